"""What belongs to the whole process: its output streams, its locks, and the solvers that are installed."""
