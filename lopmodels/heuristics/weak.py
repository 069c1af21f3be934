"""Good weak orders: cut an order into its best groups, and move single items."""

import math

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.kernels.jit import jit
from lopcut.run import Steps
from lopmodels.bounds.relaxation import Relaxation
from lopmodels.heuristics.heuristic import Heuristic, Improved
from lopmodels.model.form import Form
from lopmodels.model.orders import by_score
from lopmodels.model.weak import WeakForm

WORK_PER_ITEM = 8_000  # of one grouping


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


def first_grouping(gains: Ints) -> Ints:
    return best_grouping(gains, by_score((gains - gains.T).sum(axis=1)))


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


class Regrouping(Heuristic[WeakForm]):
    @staticmethod
    def suits(form: Form) -> bool:
        return isinstance(form, WeakForm)

    @property
    def root_work(self) -> int:
        return 0

    def _descended(self, levels: Array) -> Improved:
        """Group the items in the order of their levels, and move single ones, until none gains."""
        gains, size, work, moved = self.form.gains, self.form.size, 0, True
        while moved:
            grouping = best_grouping(gains, np.argsort(levels, kind="stable"))
            levels = 2 * np.unique(grouping, return_inverse=True)[1] + 1
            moved, work = _move_each(gains, levels, np.empty(2 * size + 2, np.int64)), work + WORK_PER_ITEM * size
        return Improved(levels, self.form.loss_of(levels), work)

    def start(self, work: float) -> Steps:
        self.best.offer(self._descended(self.best.order).order)
        yield

    def improve(self, order: Array, relaxation: Relaxation) -> Improved:
        return self._descended(order)

    def search(self, work: float = math.inf, seconds: float = math.inf) -> Steps:
        """The roundings do all the searching."""
        yield from ()
