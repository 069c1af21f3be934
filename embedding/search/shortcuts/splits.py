"""Recognise a totally decomposable metric. Matrices here have the largest entry 1."""

import numpy as np

from cutgen.cuts import combined, pairs
from embedding import params
from embedding.model.cut_sum import CutSum
from embedding.model.tight import EQUAL
from lopcut.arrays import Bools, Floats, Ints
from lopcut.kernels.jit import jit
from lopcut.run import Run


@jit
def _isolate(matrix: Floats, new: int, cuts: Bools, weights: Floats, far: Ints) -> int:
    """Lower each weight to the cut's isolation index, counting the quartets that hold the point `new`."""
    work = 0
    for row in range(len(cuts)):
        cut, count = cuts[row], 0
        for point in range(new):
            far[count] = point
            count += cut[point] != cut[new]
        for a in range(new, -1, -1):
            if cut[a] == cut[new] and weights[row] > EQUAL:
                work += count * count // 2
                for index in range(count):
                    b = far[index]
                    for c in far[: index + 1]:
                        apart = max(matrix[new, b] + matrix[a, c], matrix[new, c] + matrix[a, b])
                        weights[row] = min(weights[row], (apart - matrix[new, a] - matrix[b, c]) / 2)
    return work


def split_decomposition(matrix: Floats, run: Run) -> CutSum | None:
    """Return Bandelt and Dress's splits if the metric is totally decomposable, adding one point at a time."""
    points, work = len(matrix), 0
    cuts, weights = np.zeros((0, points), bool), np.zeros(0)
    for new in range(1, points):
        alone = np.arange(points) == new
        cuts, weights = np.vstack([cuts, cuts | alone, alone]), np.concatenate([weights, weights, [np.inf]])
        work += _isolate(matrix, new, cuts, weights, np.empty(points, np.int64))
        cuts, weights = cuts[weights > EQUAL], weights[weights > EQUAL]
        missed = combined(cuts[:, : new + 1], weights) - matrix[pairs(new + 1)]
        if np.abs(missed).max() > 1e3 * EQUAL or work > params.MAX_SPLIT_WORK or run.stopped:
            return None
    return CutSum(cuts, weights)
