"""Depth-first search that branches on a pair, for problems with many items and a narrow gap.

Each node closes its pairs under transitivity, fixes more by reduced cost, and starts from its parent's multipliers.
"""

from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Bools, Ints
from lopcut.run import Run
from lopmodels.bounds.relaxation import Relaxation, Snapshot
from lopmodels.core.closure import closure
from lopmodels.core.insertion import descend
from lopmodels.core.orders import loss_of

NODE_CYCLES = 30
ERROR_MULTIPLE = 1.0
# Strong branching tries this many pairs, for this many cycles each way.
CANDIDATES = 2
PROBE_CYCLES = 2


class _Node(NamedTuple):
    bound: int
    before: Bools
    start: Snapshot


def _with_pair(before: Bools, first: int, second: int) -> Bools:
    """Add a free pair to a transitive relation, and keep it transitive."""
    earlier, later = before[:, first].copy(), before[second].copy()
    earlier[first] = later[second] = True
    return before | np.outer(earlier, later)


class PairSearch:
    """One thread's part of the search. It is idle until it is started or takes work from another."""

    def __init__(self, net: Ints, root: Snapshot, run: Run) -> None:
        self._net, self._root = net, root
        self._relaxation = Relaxation(net, run.stream())
        self._open: list[_Node] = []
        self._loss = self._target = 0
        self.nodes = 0
        self.found: Array | None = None

    @property
    def idle(self) -> bool:
        return not self._open

    def aim(self, loss: int, target: int) -> None:
        self._loss, self._target = loss, target

    def start(self) -> None:
        self._open.append(_Node(0, np.zeros(self._net.shape, bool), self._root))

    def advance(self, work: int) -> None:
        self.found = None
        end = self._relaxation.work + work
        while self._open and self._relaxation.work < end:
            node = self._open.pop()
            if node.bound < self._target:
                self._study(node)

    def open_bounds(self) -> list[int]:
        return [node.bound for node in self._open]

    def give(self, other: "PairSearch") -> bool:
        """Hand an idle search the highest open node."""
        if len(self._open) < 2:
            return False
        other._open.append(self._open.pop(0))
        return True

    def _solve(self, node: _Node, cycles: int) -> None:
        relaxation = self._relaxation
        relaxation.restore(node.start)
        relaxation.fix(node.before)
        relaxation.ascend(self._target, min(cycles, 4 * relaxation.cycles_per_slice), ERROR_MULTIPLE)
        relaxation.work += 50_000 + 5 * self._net.size

    def _offer(self, order: Array) -> None:
        descend(self._net, order)
        loss = loss_of(self._net, order)
        if loss < self._loss:
            self.found = order
            self.aim(loss, self._target - (self._loss - loss))

    def _study(self, node: _Node) -> None:
        relaxation = self._relaxation
        self.nodes += 1
        self._solve(node, NODE_CYCLES)
        if relaxation.bound < self._target:
            self._offer(relaxation.rounded())
        before = closure(relaxation.implied(self._target)) if relaxation.bound < self._target else None
        if before is None:
            return
        free = np.triu(~(before | before.T), 1)
        if free.any():
            self._branch(_Node(max(node.bound, relaxation.bound), before, relaxation.save()), free)
        else:
            self._offer(np.argsort(before.sum(axis=0)).astype(np.uint32))

    def _candidates(self, node: _Node, free: Bools) -> Ints:
        """Pick fractional pairs on which heavy multipliers bear, between items that have many such pairs."""
        size, centre = len(free), node.start.centre
        i, j, k = node.start.triples.T.astype(np.int64)
        places = np.concatenate([i * size + j, j * size + k, i * size + k])
        pressure = np.bincount(places, np.tile(np.abs(node.start.multipliers), 3), size * size)
        pairs = np.flatnonzero(free)
        first, second = np.divmod(pairs, size)
        fractionality = np.minimum(centre[pairs], 1 - centre[pairs]) + 1e-9
        strain = fractionality * (pressure[pairs] + 1e-9)
        load = np.bincount(first, strain, size) + np.bincount(second, strain, size)
        return pairs[np.argsort(-fractionality * strain * load[first] * load[second])[:CANDIDATES]]

    def _branch(self, node: _Node, free: Bools) -> None:
        """Probe a few pairs both ways, and open the children of the pair that raises both bounds most."""
        relaxation = self._relaxation
        value, best, children = relaxation.value, -1.0, []
        floor = 0.01 * (self._target - value)
        for pair in self._candidates(node, free):
            first, second = divmod(int(pair), len(free))
            merit, probed = 1.0, []
            for before in (_with_pair(node.before, first, second), _with_pair(node.before, second, first)):
                self._solve(node._replace(before=before), PROBE_CYCLES)
                merit *= max(relaxation.value - value, 0) + floor
                if relaxation.bound < self._target:
                    probed.append(_Node(max(node.bound, relaxation.bound), before, relaxation.save()))
            if merit > best or len(probed) < 2:
                best, children = merit, probed
            if len(probed) < 2:
                break
        self._open.extend(sorted(children, key=lambda child: -child.bound))
