"""Good fits for a linear program long before its optimum, by the alternating direction method of multipliers.

The levels of `levels.py` come from below, so their fits are poor until the end. Here each round projects a moving
target onto the cone. The first target is the distance itself, so the first fits are those of least squares.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cutgen import params
from cutgen.cuts import combined
from cutgen.projection.gram import LostAccuracy
from cutgen.projection.nearest import Projection
from cutgen.search import CutSearch


def admm_fits(search: CutSearch) -> Iterator[None]:
    """Yield each time that the search has another fit. Each pair must have slacks of its own."""
    program = search.program
    plain = CutSearch(replace(program, slacks=(), scales=None), search.settings, search.run, search.stats)
    plain.pricer = search.pricer
    projection = Projection(plain)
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
        patience, gain = (
            (params.ADMM_LAST_PATIENCE, params.ADMM_LAST_GAIN)
            if step
            else (params.ADMM_PATIENCE, params.ADMM_LEAST_GAIN)
        )
        if len(changes) > patience and min(changes[-patience:]) >= (1 - gain) * min(changes[:-patience]):
            if step:
                return
            step, changes = params.ADMM_STEP * changes[-1] + 1e-12, []
        duals = target - fitted
        free = fitted - duals
        # Until there is a step, only the pairs that are left out follow the fit.
        target = free + program.pull(free, step) + duals if step else free + program.pull(free, 1e6)
