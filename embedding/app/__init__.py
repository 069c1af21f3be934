"""The command `l1embed`, printing, writing and batches."""
