"""The search that branches on a pair, for problems with many items and a narrow gap, and for those with rows.

Each node closes its pairs under transitivity, fixes more by reduced cost, and starts from its parent's multipliers and
cuts. The search goes down from the open node of least bound, so that the bound of a stopped search rises. Once the open
nodes fill their memory, it goes on depth first.
"""

import heapq
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array
from lopcut.run import SLICE, Run
from lopmodels.bounds.relaxation import Relaxation
from lopmodels.bounds.storage import Snapshot
from lopmodels.exact.branching import candidates, leaning_pairs
from lopmodels.exact.root import Improver
from lopmodels.exact.team import Path, Subproblem
from lopmodels.model.incumbent import DenseIncumbent
from lopmodels.model.orders import ITEM

NODE_CYCLES, NODE_WORK = 30, 4 * SLICE
ERROR_MULTIPLE = 1.0
# Seeking ladders takes this much work at a node, and this share of all.
CUT_WORK, CUT_SHARE = 2 * SLICE, 0.1
# Strong branching tries this many pairs, for this many cycles each way.
CANDIDATES = 2
PROBE_CYCLES = 2
# A dive fixes a few pairs at a time, and rounds on the way down. From this size on each node has one, until so many in
# a row have been in vain. After that they get this share of the work.
DIVE_ITEMS, DIVE_PATIENCE, DIVE_SHARE = 65, 10, 0.15
DIVE_CYCLES, DIVE_WORK = 5, 25 * SLICE
# A later candidate must be this much better.
CLEARLY = 1.3
# Rounding gets about this share of the work.
ROUNDING_SHARE = 0.1
# The open nodes of all threads may take this many bytes.
NODE_MEMORY = 1 << 30


class Node(NamedTuple):
    bound: int
    value: float  # the bound before it is rounded up
    number: int
    start: Snapshot  # the parent's
    path: Path
    done: int  # how many of its pairs the start has fixed
    size: int  # in bytes


class PairSearch:
    """One thread's part of the search. It is idle until it is started or takes work from another."""

    def __init__(
        self, relaxation: Relaxation, root: Snapshot, loss_of: Callable[[Array], int], improve: Improver, memory: int
    ) -> None:
        self._relaxation, self._root, self._loss_of, self._improve = relaxation, root, loss_of, improve
        self._heap: list[Node] = []
        self._stack: list[Node] = []  # the way down, and what the heap has no room for
        self._numbers, self._memory = itertools.count(), memory
        self._loss = self._target = self._rounding_work = 0
        self.nodes = self._cut_work = self._dive_work = self._vain_dives = 0
        self._rng = np.random.default_rng(relaxation.stream)
        self.found: Array | None = None

    @property
    def idle(self) -> bool:
        return not (self._heap or self._stack)

    def aim(self, loss: int, target: int) -> None:
        self._loss, self._target = loss, target

    def start(self, subproblem: Subproblem) -> None:
        self._stack.append(Node(subproblem.bound, subproblem.bound, 0, self._root, subproblem.path, 0, 0))

    def give_up(self) -> list[Subproblem]:
        nodes, self._stack = [self._pop() for _ in range(len(self._heap))][::-1] + self._stack, []
        return [Subproblem(node.bound, node.path) for node in nodes]

    def advance(self, work: int) -> None:
        self.found = None
        end = self._relaxation.work + work
        while not self.idle and self._relaxation.work < end:
            node = self._stack.pop() if self._stack else self._pop()
            if node.bound < self._target:
                self._open(self._study(node))

    def open_bounds(self) -> list[int]:
        return [node.bound for node in self._stack + self._heap[:1]]

    def give(self, other: "PairSearch") -> bool:
        """Hand an idle search the open node of least bound."""
        if len(self._heap) + len(self._stack) < 2:
            return False
        other._stack.append(self._pop() if self._heap else self._stack.pop(0))
        return True

    def _pop(self) -> Node:
        node = heapq.heappop(self._heap)
        self._memory += node.size
        return node

    def _open(self, children: list[Node]) -> None:
        children.sort(reverse=True)
        if len(children) == 2 and children[0].size < self._memory:
            self._memory -= children[0].size
            heapq.heappush(self._heap, children.pop(0))
        self._stack += children

    def _solve(self, node: Node, cycles: int) -> bool:
        """Bound a node, and tell whether it stays open."""
        relaxation = self._relaxation
        relaxation.restore(node.start)
        if len(node.path) > node.done and not relaxation.fix_all(node.path[node.done :]):
            return False
        relaxation.ascend(self._target, cycles, ERROR_MULTIPLE, NODE_WORK)
        return relaxation.bound < self._target

    def _offer(self, order: Array, loss: int) -> None:
        if loss < self._loss:
            self.found = order
            self.aim(loss, self._target - (self._loss - loss))

    def _round(self, surely: bool = False) -> None:
        relaxation = self._relaxation
        if surely or self._rounding_work <= ROUNDING_SHARE * relaxation.work:
            order = relaxation.rounded()
            loss, work = self._improve(order, relaxation)
            self._offer(order, loss)
            self._rounding_work, relaxation.work = self._rounding_work + work, relaxation.work + work

    def _study(self, node: Node) -> list[Node]:
        relaxation = self._relaxation
        self.nodes += 1
        if not self._solve(node, NODE_CYCLES):
            return []
        began = relaxation.work
        added = relaxation.separate(CUT_WORK if self._cut_work <= CUT_SHARE * began else 0)
        self._cut_work += relaxation.work - began
        if added:
            relaxation.ascend(self._target, NODE_CYCLES, ERROR_MULTIPLE, NODE_WORK)
        self._round()
        node = self._raised(node)
        if not self._stays_open(node):
            return []
        if pairs := candidates(relaxation.dual, CANDIDATES):
            return self._branch(node, pairs)
        self._take_only_order(node)
        return []

    def _stays_open(self, node: Node) -> bool:
        return node.bound < self._target and self._relaxation.fix_by_cost(self._target)

    def _take_only_order(self, _node: Node) -> None:
        order = np.argsort(self._relaxation.fixed().sum(axis=0)).astype(ITEM)
        self._offer(order, self._loss_of(order))

    def _dive(self) -> None:
        relaxation, began, loss = self._relaxation, self._relaxation.work, self._loss
        while relaxation.bound < self._target and relaxation.work < began + DIVE_WORK:
            pairs = leaning_pairs(relaxation.dual, self._rng)
            if not relaxation.fix_pairs(pairs):
                break
            relaxation.ascend(self._target, DIVE_CYCLES, 1e12)
            self._round(surely=len(pairs) < 4)
        self._round(surely=True)
        self._dive_work += relaxation.work - began
        self._vain_dives = 0 if self._loss < loss else self._vain_dives + 1

    def _raised(self, node: Node) -> Node:
        relaxation = self._relaxation
        return node._replace(value=max(node.value, relaxation.value), bound=max(node.bound, relaxation.bound))

    def _branch(self, node: Node, pairs: list[list[int]]) -> list[Node]:
        """Probe a few pairs both ways, and return the children of the pair that raises both bounds most."""
        relaxation = self._relaxation
        value, start, best, children = relaxation.value, relaxation.save(), -1.0, []
        if relaxation.size >= DIVE_ITEMS and (
            self._vain_dives < DIVE_PATIENCE or self._dive_work < DIVE_SHARE * relaxation.work
        ):
            self._dive()
        floor, size = 0.01 * (self._target - value), sum(part.nbytes for part in start[1:])
        for first, second in pairs:
            merit, probed = 1.0, []
            for pair in ((first, second), (second, first)):
                child = Node(*node[:2], next(self._numbers), start, (*node.path, pair), len(node.path), size)
                if self._solve(child, PROBE_CYCLES):
                    merit *= max(relaxation.value - value, 0) + floor
                    probed.append(self._raised(child))
            if len(probed) < 2:
                return probed
            if merit > CLEARLY * best:
                best, children = merit, probed
        return children


def pair_team(best: DenseIncumbent, relaxation: Relaxation, improve: Improver, run: Run) -> list[PairSearch]:
    """Return a search for each thread, with the relaxation's present state as their root."""
    root, relaxations = (
        relaxation.save(),
        [relaxation, *(relaxation.twin(run.stream()) for _ in range(run.threads - 1))],
    )
    return [PairSearch(own, root, best.loss_of, improve, NODE_MEMORY // run.threads) for own in relaxations]
