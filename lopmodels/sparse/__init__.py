"""Ordering on a list of arcs, for graphs too sparse or too large for a matrix."""
