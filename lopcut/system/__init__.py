"""What belongs to the whole process: its output streams, and the solvers that are installed."""
