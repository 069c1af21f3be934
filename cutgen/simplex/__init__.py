"""Column generation with an LP master."""
