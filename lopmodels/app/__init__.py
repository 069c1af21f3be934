"""The command `lop`, printing, writing and batches."""
