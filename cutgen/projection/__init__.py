"""Column generation with a least-squares master."""
