"""Good weak orders. One is given as a level for each item, least first, and gains[a, b] counts if a's is below b's."""

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.kernels.jit import jit


def gain_of(gains: Ints, levels: Array) -> int:
    return int(gains[levels[:, None] < levels].sum())


def best_grouping(gains: Ints, order: Array) -> Ints:
    """Cut an order into the groups that gain most, by dynamic programming. Among equals the groups are long."""
    size, best, starts = len(order), np.zeros(len(order) + 1, np.int64), [0]
    entering = np.zeros(size, np.int64)  # [s]: what the group from s to here gains from the items before s
    for end, item in enumerate(order):
        entering[1 : end + 1] += gains[order[:end], item].cumsum()
        starts.append(int((best[: end + 1] + entering[: end + 1]).argmax()))
        best[end + 1] = best[starts[-1]] + entering[starts[-1]]
    levels, end = np.empty(size, np.int64), size
    while end:
        levels[order[starts[end] : end]], end = starts[end], starts[end]
    return levels


@jit
def _move_each(gains: Ints, levels: Ints, sums: Ints) -> bool:
    """Move each item to its best place: in a group, at an odd level, or alone between two. Tell whether any moved."""
    size, moved = len(levels), False
    for item in range(size):
        sums[:] = 0
        for other in range(size):
            if other != item:
                sums[levels[other]] -= gains[item, other]
                sums[levels[other] + 1] += gains[other, item]
        for level in range(1, len(sums)):
            sums[level] += sums[level - 1]
        best = np.argmax(sums[: 2 * size + 1])
        if sums[best] > sums[levels[item]]:
            levels[item], moved = best, True
            sums[:] = 0
            for other in range(size):
                sums[levels[other]] = 2
            for level in range(1, len(sums)):
                sums[level] += sums[level - 1]
            for other in range(size):
                levels[other] = sums[levels[other]] - 1
    return moved


def improved(gains: Ints, scores: Array) -> Ints:
    """Group the items by their scores, least first, and move single ones until none gains."""
    levels, moved = scores, True
    while moved:
        grouping = best_grouping(gains, np.argsort(levels, kind="stable"))
        levels = 2 * np.unique(grouping, return_inverse=True)[1] + 1
        moved = _move_each(gains, levels, np.empty(2 * len(gains) + 2, np.int64))
    return levels
