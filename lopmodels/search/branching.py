"""Choose the pairs on which a node might branch, and those that a dive fixes."""

import numpy as np

from lopcut.arrays import Floats, Ints
from lopcut.kernels.jit import jit, jit_inline
from lopmodels import params
from lopmodels.bounds.dual import COLUMNS, SIZE, Dual, is_before, pressures


@jit_inline
def _fractionality(dual: Dual, column: int) -> float:
    return float((min(dual.centre[column], 1 - dual.centre[column]) + 1e-9) * (dual.fixed[column] == 0))


@jit_inline
def _certainty(share: float) -> float:
    return max(0.0, share - params.NEARLY_SURE) / (1 - params.NEARLY_SURE)


@jit_inline
def _weigh_items(dual: Dual, scores: Floats, items: Floats) -> None:
    """Give each item a load, from its columns' scores, and a reach, from those nearly sure to precede and follow."""
    loads, ahead, behind = items[0], items[1], items[2]
    for item in range(len(loads)):
        loads[item], ahead[item], behind[item] = 0.0, 1 + item, len(loads) - item
    for column in range(dual.counts[COLUMNS]):
        i, j = dual.ends[column, 0], dual.ends[column, 1]
        lacking, backward = 1 - _certainty(dual.centre[column]), _certainty(1 - dual.centre[column])
        loads[i], ahead[i], behind[i] = loads[i] + scores[column], ahead[i] + backward, behind[i] - lacking
        loads[j], ahead[j], behind[j] = loads[j] + scores[column], ahead[j] - lacking, behind[j] + backward
    for item in range(len(loads)):
        ahead[item] = (ahead[item] * behind[item]) ** 2


@jit
def list_candidates(dual: Dual, scores: Floats, items: Floats, pairs: Ints) -> int:
    """Pick fractional pairs on which heavy multipliers bear, between items that have many such pairs.

    The first pick also weighs how many pairs a branching would settle, which is all that helps where the bound is flat.
    Returns how many it has put in `pairs`; none only if every pair is fixed.
    """
    pressures(dual, scores)
    for column in range(dual.counts[COLUMNS]):
        scores[column] *= _fractionality(dual, column)
    _weigh_items(dual, scores, items)
    for column in range(dual.counts[COLUMNS]):
        scores[column] *= _fractionality(dual, column) * items[0, dual.ends[column, 0]] * items[0, dual.ends[column, 1]]
    for count in range(len(pairs)):
        best, most = -1, 0.0
        for column in range(dual.counts[COLUMNS]):
            reach = items[1, dual.ends[column, 0]] * items[1, dual.ends[column, 1]] if count == 0 else 1.0
            if scores[column] * reach > most:
                best, most = column, scores[column] * reach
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
    found: list[list[int]] = pairs[: list_candidates(dual, dual.point, np.empty((3, len(dual.net))), pairs)].tolist()
    return found


def leaning_pairs(dual: Dual, rng: np.random.Generator) -> list[list[int]]:
    """Return a few fractional pairs with a net weight that lean most their better way, as they then stand."""
    weights, centre = dual.weights[: dual.counts[COLUMNS]], dual.centre[: dual.counts[COLUMNS]]
    columns = np.flatnonzero((weights != 0) & (np.abs(centre - 0.5) < 0.5 - params.DIVE_FAINT))
    leaning = np.where(weights[columns] > 0, centre[columns], 1 - centre[columns])
    leaning += params.DIVE_NOISE * rng.random(len(columns))
    chosen = columns[np.argsort(-leaning)[: 1 + int(params.DIVE_STEP * len(columns))]]
    pairs: list[list[int]] = np.where(weights[chosen, None] > 0, dual.ends[chosen], dual.ends[chosen, ::-1]).tolist()
    return pairs
