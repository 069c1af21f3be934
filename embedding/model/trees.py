"""Recognise the path lengths of a tree. Matrices here have the largest entry 1."""

import numpy as np

from cutgen.cuts import clusters, linkage, merged, pairs
from embedding.model.cut_sum import CutSum
from embedding.model.tight import EQUAL
from lopcut.arrays import Floats

# Clusters this many times smaller than the distances between them are fitted on their own.
SEPARATION = 1e6


def tree_cuts(matrix: Floats) -> CutSum | None:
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
    tree = CutSum(*merged(np.array(cuts), np.array(weights)))
    return tree if np.abs(tree.fitted - matrix[pairs(points)]).max(initial=0) <= 1e3 * EQUAL else None


def nested_tree_cuts(matrix: Floats) -> CutSum | None:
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
    fit = CutSum(outer.cuts[:, classes], outer.weights)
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
