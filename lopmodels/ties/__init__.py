"""All the optimal orders of a problem: what they share, how many there are, and a list of them."""
