"""Questions beyond one best order: all optima, rankings with ties, rank intervals, facts and comparisons."""
