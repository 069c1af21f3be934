"""The engine that proves an order best, with its trees, its pool of open nodes, and its files."""
