"""Fits that people can read: few cuts, a tree, or intervals of a circle."""
