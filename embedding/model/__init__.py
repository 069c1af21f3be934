"""Sums of cuts, the objectives that judge them, and what a distance shows by itself: a tree, or tight triangles."""
