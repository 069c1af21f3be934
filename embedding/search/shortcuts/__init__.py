"""Answers that need no search over cuts."""
