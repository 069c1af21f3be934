"""What the shape of a metric gives away without a search. Matrices here have the largest entry 1."""

import numpy as np

from cutgen.cuts import clusters, combined, linkage, merged, pairs
from embedding.objectives import Sum
from lopcut.arrays import Bools, Floats, Ints
from lopcut.kernels.jit import jit
from lopcut.run import Run

# Differences below this are rounding noise.
EQUAL = 1e-12
MAX_LISTED_CUTS, MAX_LISTING_WORK = 10_000, 30_000_000
MAX_SPLIT_WORK = 3_000_000_000
# Clusters this many times smaller than the distances between them are fitted on their own.
SEPARATION = 1e6


def equal_points(matrix: Floats) -> tuple[Ints, Ints]:
    """Return one point from each class of coinciding points, and the class of every point."""
    first = (matrix <= EQUAL).argmax(axis=1)
    same = (np.abs(matrix - matrix[first]).max(axis=1) <= EQUAL) & (first[first] == first)
    kept, classes = np.unique(np.where(same, first, np.arange(len(matrix))), return_inverse=True)
    return kept, classes


def tree_cuts(matrix: Floats) -> Sum | None:
    """Return the edges of the tree whose path lengths are the distances, if there is one.

    With point 0 as the root, two points part at the depth of their Gromov product. Prim's algorithm on those depths
    lists every subtree as an interval.
    """
    points = len(matrix)
    depths = (matrix[0] + matrix[0, :, None] - matrix) / 2
    order, joins, reach, waiting = [0], [0.0], depths[0].copy(), np.arange(points) > 0
    while waiting.any():
        order.append(point := int(np.argmax(np.where(waiting, reach, -np.inf))))
        joins.append(reach[point])
        waiting[point], reach = False, np.maximum(reach, depths[point])
    cuts, weights, intervals = [np.zeros(points, bool)], [0.0], [(1, points, 0.0)] * (points > 1)
    while intervals:
        start, end, above = intervals.pop()
        middle = start + 1 + int(np.argmin(joins[start + 1 : end])) if end > start + 1 else end
        depth = joins[middle] if middle < end else matrix[0, order[start]]
        if depth > above + EQUAL:
            cuts.append(np.zeros(points, bool))
            cuts[-1][order[start:end]] = True
            weights.append(depth - above)
        if middle < end:
            intervals += [(start, middle, max(depth, above)), (middle, end, max(depth, above))]
    tree = Sum(*merged(np.array(cuts), np.array(weights)))
    return tree if np.abs(tree.fitted - matrix[pairs(points)]).max(initial=0) <= 1e3 * EQUAL else None


def nested_tree_cuts(matrix: Floats) -> Sum | None:
    """Fit a tree to the clusters, and one within each at its own scale, so that small distances keep their digits."""
    parents, lengths = linkage(matrix)
    steps = np.unique(lengths[lengths > 0])
    below_gap = steps[:-1][steps[:-1] * SEPARATION < steps[1:]]
    if not len(below_gap):
        return tree_cuts(matrix)
    kept, classes = clusters(parents, lengths <= below_gap[-1])
    outer = tree_cuts(matrix[np.ix_(kept, kept)])
    if outer is None:
        return None
    fit = Sum(outer.cuts[:, classes], outer.weights)
    for cluster in np.flatnonzero(np.bincount(classes) > 1):
        members = np.flatnonzero(classes == cluster)
        inside = matrix[np.ix_(members, members)]
        inner = nested_tree_cuts(inside / (inside.max() or 1.0))
        if inner is None:
            return None
        cuts = np.zeros((len(inner.cuts), len(matrix)), bool)
        cuts[:, members] = inner.cuts ^ inner.cuts[:, members == kept[cluster]]
        fit = fit.plus(cuts, inner.weights * inside.max())
    return fit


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


def split_decomposition(matrix: Floats, run: Run) -> Sum | None:
    """Return Bandelt and Dress's splits if the metric is totally decomposable, adding one point at a time."""
    points, work = len(matrix), 0
    cuts, weights = np.zeros((0, points), bool), np.zeros(0)
    for new in range(1, points):
        alone = np.arange(points) == new
        cuts, weights = np.vstack([cuts, cuts | alone, alone]), np.concatenate([weights, weights, [np.inf]])
        work += _isolate(matrix, new, cuts, weights, np.empty(points, np.int64))
        cuts, weights = cuts[weights > EQUAL], weights[weights > EQUAL]
        missed = combined(cuts[:, : new + 1], weights) - matrix[pairs(new + 1)]
        if np.abs(missed).max() > 1e3 * EQUAL or work > MAX_SPLIT_WORK or run.stopped:
            return None
    return Sum(cuts, weights)


def convex_cuts(matrix: Floats) -> Bools | None:
    """List the cuts that part no point from both ends of a tight triangle, if they are few.

    Any other cut would put slack into that triangle, so it is in no decomposition.
    """
    points, work = len(matrix), 0
    cuts = np.zeros((1, points), bool)
    for new in range(1, points):
        known, row = matrix[:new, :new], matrix[new, :new]
        cuts = np.vstack([cuts, cuts | (np.arange(points) == new)])
        ends = np.nonzero(np.triu(np.abs(row + row[:, None] - known) <= EQUAL, 1))  # `new` lies between these
        middle, end = np.nonzero((np.abs(row[:, None] + known - row) <= EQUAL) & ~np.eye(new, dtype=bool))
        work += len(cuts) * (len(ends[0]) + len(end))
        if work > MAX_LISTING_WORK:
            return None
        apart = cuts[:, :new] ^ cuts[:, new, None]
        cuts = cuts[
            ~((apart[:, ends[0]] & apart[:, ends[1]]).any(axis=1) | (apart[:, middle] & ~apart[:, end]).any(axis=1))
        ]
        if len(cuts) > MAX_LISTED_CUTS:
            return None
    return cuts[1:] if work else None
