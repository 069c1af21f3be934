"""The steps of a solve, and the best that they have found."""
