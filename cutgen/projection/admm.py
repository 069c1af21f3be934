"""Good fits for a linear program long before its optimum, by the alternating direction method of multipliers.

The levels of `levels.py` come from below, so their fits are poor until the end. Here each round projects a moving
target onto the cone. The first target is the distance itself, so the first fits are those of least squares.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cutgen.cuts import combined
from cutgen.projection.gram import LostAccuracy
from cutgen.projection.levels import Projection
from cutgen.search import CutSearch

# Least squares goes on until this many rounds gain less than this share.
PATIENCE, LEAST_GAIN = 10, 0.02
# The proximal step, beside the mean change of the least-squares fit.
STEP = 1.0
# The method ends when this many rounds gain less than this share.
LAST_PATIENCE, LAST_GAIN = 100, 1e-3


def admm_fits(search: CutSearch) -> Iterator[None]:
    """Yield each time that the search has another fit. Each pair must have slacks of its own."""
    program = search.program
    plain = CutSearch(replace(program, slacks=(), scales=None), search.settings, search.run, search.stats)
    plain.pricer, projection = search.pricer, Projection(plain)
    target, step, changes = program.target, 0.0, []
    while not search.run.stopped:
        try:
            projection.pursue(target)
        except LostAccuracy:
            return
        search.cuts, search.weights = plain.cuts, plain.weights
        yield
        fitted = combined(plain.cuts, plain.weights)
        changes.append(float(np.abs(program.scaled(fitted - program.target)).mean()))
        patience, gain = (LAST_PATIENCE, LAST_GAIN) if step else (PATIENCE, LEAST_GAIN)
        if len(changes) > patience and min(changes[-patience:]) >= (1 - gain) * min(changes[:-patience]):
            if step:
                return
            step, changes = STEP * changes[-1] + 1e-12, []
        duals = target - fitted
        free = fitted - duals
        # Until there is a step, only the pairs that are left out follow the fit.
        target = free + program.pull(free, step or 1e6) + duals * bool(step)
