"""Our branch-and-bound."""
