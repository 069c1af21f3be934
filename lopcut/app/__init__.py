"""What the two applications share: options, written files, batches and figures."""
