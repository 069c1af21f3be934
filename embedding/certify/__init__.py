"""Recheck a result against its input, with code that shares nothing with the solver."""
