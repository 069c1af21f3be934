"""Our memetic search."""
