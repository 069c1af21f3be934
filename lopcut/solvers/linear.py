"""A mixed-integer linear program in arrays, and the units in which solvers should see it."""

import math
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Bools, Floats
from lopcut.untyped import Sparse

# A solver's solution counts if it misses no row or bound by more than this, relative to the terms involved.
SOLUTION_TOLERANCE = 2e-5
# Solvers' tolerances are absolute. Objectives and rows whose largest entry lies outside this range are scaled into it.
SMALLEST_SIZE, LARGEST_SIZE, USUAL_SIZE = 1.0, 1e9, 2.0**20
# A solver takes a cost for zero if it is near its tolerance, which a large continuous variable turns into much.
SMALLEST_COST = 1e-2


class Linear(NamedTuple):
    """Minimise costs @ x subject to row_lower <= matrix @ x <= row_upper and lower <= x <= upper."""

    costs: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: Sparse  # by rows
    row_lower: Floats
    row_upper: Floats

    def as_solution(self, values: Floats | None) -> Floats | None:
        """Round the integer variables, and return the point if it is feasible."""
        if values is None or not np.isfinite(values).all():
            return None
        point: Floats = np.clip(np.where(self.integer, np.rint(values), values), self.lower, self.upper)
        rows, sizes = self.matrix @ values, abs(self.matrix) @ np.abs(values)
        whole = _is_within(values[self.integer], point[self.integer], point[self.integer], values[self.integer])
        in_bounds = _is_within(values, self.lower, self.upper, values)
        if not (whole and in_bounds and _is_within(rows, self.row_lower, self.row_upper, sizes)):
            return None
        # Sums of whole numbers are exact, so their rows need no tolerance, and with large entries must get none.
        inexact = self.matrix.copy()
        inexact.data = ~(self.integer[inexact.indices] & (inexact.data == np.rint(inexact.data))) * 1.0
        rows = self.matrix @ point
        missed = np.maximum(self.row_lower - rows, rows - self.row_upper) > 0.5
        return None if np.any(missed & (inexact.sum(axis=1) == 0) & (sizes < 2.0**53)) else point

    def directions(self) -> "Linear":
        """Return the program over the directions in which a solution can move for ever, cut off by the unit box."""
        lower, upper = np.where(np.isinf(self.lower), -1.0, 0.0), np.where(np.isinf(self.upper), 1.0, 0.0)
        sides = (np.where(np.isinf(side), side, 0.0) for side in (self.row_lower, self.row_upper))
        return Linear(self.costs, lower, upper, np.zeros_like(self.integer), self.matrix, *sides)


def _is_within(values: Floats, lower: Floats, upper: Floats, sizes: Floats) -> bool:
    missed = np.maximum(lower - values, values - upper)
    return not np.any(missed > SOLUTION_TOLERANCE * np.maximum(np.abs(sizes), 1))


def objective_unit(largest: float, least_continuous: float = math.inf) -> float:
    """Return a power of two by which to divide an objective, so that absolute tolerances mean little beside it."""
    unit = 1.0 if largest == 0 or SMALLEST_SIZE <= largest <= LARGEST_SIZE else largest / USUAL_SIZE
    unit = max(min(unit, least_continuous / SMALLEST_COST), min(unit, largest / LARGEST_SIZE))
    return float(2.0 ** round(math.log2(unit)))


def row_units(matrix: Sparse) -> Floats:
    """Return such a power of two for each row. A small row grows only to size 1, which is all that it needs."""
    largest = np.zeros(matrix.shape[0])
    np.maximum.at(largest, np.repeat(np.arange(len(largest)), np.diff(matrix.indptr)), np.abs(matrix.data))
    floor = 2.0 ** (np.frexp(largest)[1] - 1)
    small, large = (largest > 0) & (largest < SMALLEST_SIZE), largest > LARGEST_SIZE
    return np.where(small, floor, np.where(large, floor / USUAL_SIZE, 1.0))
