"""Check what a saved result claims, by code that shares nothing with the solvers."""
