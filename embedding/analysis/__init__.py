"""Questions about a decomposition: whether it is the only one, and what its cuts show."""
