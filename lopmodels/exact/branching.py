"""Choose the pairs on which a node might branch."""

import numpy as np

from lopcut.arrays import Floats, Ints
from lopcut.kernels.jit import jit, jit_inline
from lopmodels.bounds.dual import COLUMNS, ROWS, SIZE, TRIPLES, Dual, is_before


@jit_inline
def _pressures(dual: Dual, pressure: Floats) -> None:
    """Sum the multipliers that bear on each column."""
    for column in range(dual.counts[COLUMNS]):
        pressure[column] = 1e-9
    for triple in range(dual.counts[TRIPLES]):
        for side in range(3):
            pressure[dual.triples[triple, side]] += abs(dual.multipliers[triple])
    for row in range(dual.counts[ROWS]):
        for entry in range(dual.starts[row], dual.starts[row + 1]):
            pressure[dual.members[entry]] += dual.prices[row] * abs(dual.entries[entry])


@jit_inline
def _fractionality(dual: Dual, column: int) -> float:
    return float((min(dual.centre[column], 1 - dual.centre[column]) + 1e-9) * (dual.fixed[column] == 0))


@jit
def list_candidates(dual: Dual, scores: Floats, loads: Floats, pairs: Ints) -> int:
    """Pick fractional pairs on which heavy multipliers bear, between items that have many such pairs.

    Returns how many it has put in `pairs`, the best first; none only if every pair is fixed.
    """
    _pressures(dual, scores)
    loads[:] = 0.0
    for column in range(dual.counts[COLUMNS]):
        scores[column] *= _fractionality(dual, column)
        loads[dual.ends[column, 0]] += scores[column]
        loads[dual.ends[column, 1]] += scores[column]
    for column in range(dual.counts[COLUMNS]):
        scores[column] *= _fractionality(dual, column) * loads[dual.ends[column, 0]] * loads[dual.ends[column, 1]]
    for count in range(len(pairs)):
        best, most = -1, 0.0
        for column in range(dual.counts[COLUMNS]):
            if scores[column] > most:
                best, most = column, scores[column]
        if best < 0:
            return count if count else _any_free_pair(dual, pairs)
        pairs[count, 0], pairs[count, 1], scores[best] = dual.ends[best, 0], dual.ends[best, 1], 0.0
    return len(pairs)


@jit_inline
def _any_free_pair(dual: Dual, pairs: Ints) -> int:
    for j in range(dual.counts[SIZE]):
        for i in range(j):
            if not (is_before(dual.before, i, j) or is_before(dual.before, j, i)):
                pairs[0, 0], pairs[0, 1] = i, j
                return 1
    return 0


def candidates(dual: Dual, count: int) -> list[list[int]]:
    """The dual's points serve as scratch space: each ascent sets them anew."""
    pairs = np.empty((count, 2), np.int64)
    found: list[list[int]] = pairs[: list_candidates(dual, dual.point, np.empty(len(dual.net)), pairs)].tolist()
    return found
