"""Questions about all optimal orders, each answered by solving again with a reward too small to change the optimum."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lopcut.arrays import Array, Bools
from lopcut.run import Run
from lopmodels.analysis.counting import Counter, OptimaCounter
from lopmodels.model.closure import closure
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.matrix import MatrixForm
from lopmodels.model.weights import simple_ratios
from lopmodels.search.engine import Engine
from lopmodels.search.job import Job


def as_whole_numbers(matrix: Array) -> Array:
    """Scale floats to integers if they are all simple fractions of the largest, so that 1/3 + 1/3 ties with 2/3."""
    if matrix.dtype.kind != "f" or not (apart := matrix * (1 - np.eye(len(matrix)))).any():
        return matrix
    if np.abs(apart).max() < 2.0**53 and np.array_equal(apart, np.rint(apart)):
        return matrix  # whole already, and a difference of 1 is no noise
    whole = simple_ratios(apart)
    return matrix if whole is None else whole


def prove(best: Incumbent[MatrixForm], run: Run) -> None:
    """Solve to the end, or raise Stopped."""
    job = Job(best, run)
    job.drive(Engine(job).steps())
    if not best.proven:
        run.expire()  # the search gives up only when it has used its time
        run.check()


def stretches(order: Array, agreed: Bools) -> Iterator[Array]:
    """Cut an order wherever each item before the cut is agreed to precede each item after it."""
    start, in_doubt = 0, np.triu(~agreed[np.ix_(order, order)])
    reach = np.maximum.accumulate(len(order) - 1 - in_doubt[:, ::-1].argmax(axis=1))
    for end in np.flatnonzero(reach == np.arange(len(order))).tolist():
        yield order[start : end + 1]
        start = end + 1


class Witnesses:
    """What the optimal orders found so far show. `agreed` can only shrink, and the places only spread."""

    def __init__(self, net: Array, order: Array, slack: int = 0) -> None:
        """With a `slack`, the settled pairs hold in every order that loses at most that much more than an optimum."""
        self.net, self.slack, self.orders = net, slack, list[Array]()
        self.agreed: Bools = np.ones(net.shape, bool)
        self.earliest, self.latest = np.full(len(net), len(net)), np.full(len(net), -1)
        self.add(order)

    def allows(self, order: Array) -> bool:
        return True

    def _bound_pairs(self) -> Bools:
        """Return the pairs that cannot be turned freely."""
        linked: Bools = self.net != 0
        return linked

    def counter(self, block: Array, run: Run) -> Counter[Any]:
        return OptimaCounter(self.net[np.ix_(block, block)], self.agreed[np.ix_(block, block)], run)

    def add(self, order: Array) -> None:
        """Any order that keeps the bound pairs as this one has them is optimal too."""
        places = np.argsort(order)
        held = closure((places[:, None] < places) & self._bound_pairs())
        assert held is not None
        self.orders.append(order)
        self.agreed &= held
        self.earliest = np.minimum(self.earliest, held.sum(axis=0))
        self.latest = np.maximum(self.latest, len(order) - 1 - held.sum(axis=1))

    def _favour(self, block: Array, first: Array | int, second: Array | int, run: Run) -> bool:
        """Among the optima, seek one with each `first` before its `second`. Tell if one beats the first order at it.

        The block holds consecutive items of that order, and the pairs count within it. There are at most n of them.
        """
        net = self.net[np.ix_(block, block)] * (len(self.net) + 1)
        reward = self.slack * (len(self.net) + 1) + 1
        net[first, second] += reward
        net[second, first] -= reward
        better = self._improved(net, block, run)
        if better is not None:
            order = self.orders[0].copy()
            order[np.isin(order, block)] = block[better]
            self.add(order)
        return better is not None

    def _improved(self, net: Array, block: Array, run: Run) -> Array | None:
        """Return the best order of a block's places under these weights, or None if none beats the present one."""
        best = Incumbent(MatrixForm(net), np.arange(len(block)))
        before = best.loss
        prove(best, run)
        return best.order if best.loss < before else None

    def settle_pairs(self, run: Run) -> None:
        """Make `agreed` exact. A pair with an item agreed to lie between its two needs no test of its own."""
        order, sure = self.orders[0], np.zeros(self.net.shape, bool)
        while True:
            steps = self.agreed[np.ix_(order, order)].astype(np.float32)
            first, second = np.argwhere((steps > 0) & (steps @ steps == 0) & ~sure)[: len(order)].T
            if not len(first):
                return
            if not self._favour(order, second, first, run):
                sure[first, second] = True

    def blocks(self) -> Iterator[Array]:
        """Yield the shortest stretches that every optimum has in the same places. The pairs must be settled."""
        return stretches(self.orders[0], self.agreed)

    def settle_places(self, run: Run) -> None:
        """Make `earliest` and `latest` exact. The agreed pairs bound them, which spares most items a test."""
        ahead, behind = self.agreed.sum(axis=0), self.agreed.sum(axis=1)
        for block in self.blocks():
            for place, item in enumerate(block):
                others = np.delete(np.arange(len(block)), place)
                if self.earliest[item] > ahead[item]:
                    self._favour(block, place, others, run)
                if self.latest[item] < len(self.net) - 1 - behind[item]:
                    self._favour(block, others, place, run)
