"""Branch-and-bound over weak orders, on integer gains: [a, b] is gained if a comes strictly before b."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.run import Run
from lopmodels.bounds.weak import State, WeakRelaxation
from lopmodels.exact.unconstrained import Options, solve_unconstrained
from lopmodels.heuristics.weak import best_grouping, gain_of, improved
from lopmodels.model.components import strong_components
from lopmodels.model.incumbent import DenseIncumbent
from lopmodels.model.job import Steps
from lopmodels.model.orders import by_score, places_of

ROOT_CYCLES, NODE_CYCLES, CYCLES_PER_ROUNDING = 1_000, 40, 20
ROOT_ERROR_MULTIPLE, NODE_ERROR_MULTIPLE = 30.0, 1.0
# The open nodes keep their parents' multipliers up to this many bytes. Past that, they start from the root's.
NODE_MEMORY = 1 << 29


class Block:
    """Its loss is what a weak order falls short of all positive gains. Losses within `slack` are not told apart."""

    def __init__(self, gains: Ints, tolerance: float) -> None:
        self.gains, self.ideal = gains, int(np.maximum(gains, 0).sum())
        self.tolerance, self.slack = tolerance, int(tolerance * self.ideal)
        self.levels: Array = best_grouping(gains, by_score((gains - gains.T).sum(axis=1)))
        self.loss = self.ideal - gain_of(gains, self.levels)
        self.lower = int(np.maximum(np.minimum(gains, gains.T), 0).sum()) // 2

    @property
    def target(self) -> int:
        return self.loss - self.slack

    def offer(self, levels: Array) -> None:
        if (loss := self.ideal - gain_of(self.gains, levels)) < self.loss:
            self.levels, self.loss = levels, loss

    def steps(self, run: Run, stats: dict[str, Any]) -> Steps:
        if self.lower < self.target:
            yield from (self._strictly if (self.gains + self.gains.T >= 0).all() else self._search)(run, stats)

    def _strictly(self, run: Run, stats: dict[str, Any]) -> Steps:
        """If no tie beats the mean of its two directions, no group beats both an order of it and the reverse."""
        floor, best = self.lower, DenseIncumbent(self.gains - self.gains.T, np.argsort(self.levels), self.tolerance / 2)
        for _ in itertools.chain(solve_unconstrained(best, run, Options(), stats), [None]):
            self.offer(places_of(best.order))
            self.lower = max(floor, self.ideal - gain_of(self.gains, places_of(best.order)) - (best.loss - best.lower))
            yield

    def _ascend(self, relaxation: WeakRelaxation, cycles: int, error_multiple: float) -> Iterator[None]:
        for turn in range(1, cycles + 1):
            hopeful = relaxation.bound < self.target and relaxation.rise(self.target, error_multiple)
            if relaxation.bound < self.target and (turn % CYCLES_PER_ROUNDING == 0 or not hopeful):
                self.offer(improved(self.gains, relaxation.centre.sum(axis=0) - relaxation.centre.sum(axis=1)))
            yield
            if not hopeful:
                return

    def _search(self, run: Run, stats: dict[str, Any]) -> Steps:
        self.offer(improved(self.gains, self.levels))
        relaxation = WeakRelaxation(self.gains, run.stream())
        for _ in self._ascend(relaxation, ROOT_CYCLES, ROOT_ERROR_MULTIPLE):
            self.lower = max(self.lower, min(relaxation.bound, self.loss))
            yield
        stack: list[tuple[int, State, int, bool]] = []
        bound, is_open, root = self.lower, True, relaxation.save()
        while True:
            stats["nodes"] += 1
            if (
                is_open
                and (bound := max(bound, relaxation.bound)) < self.target
                and relaxation.fix_by_cost(self.target)
            ):
                if (column := relaxation.doubtful_column()) is None:
                    self.offer(np.rint(relaxation.centre.sum(axis=0)).astype(np.int64))
                else:
                    state, first = relaxation.save(), bool(relaxation.dual.centre[column] > 0.5)
                    if len(stack) * sum(part.nbytes for part in state) > NODE_MEMORY:
                        state = (*root[:2], state[2], *root[3:])
                    stack += [(bound, state, column, not first), (bound, state, column, first)]
            self.lower = max(self.lower, min([self.target, *(node[0] for node in stack)]))
            if self.lower >= self.target:
                return
            bound, state, column, value = stack.pop()
            relaxation.restore(state)
            if is_open := bound < self.target and relaxation.fix(column, value):
                yield from self._ascend(relaxation, NODE_CYCLES, NODE_ERROR_MULTIPLE)


def interchangeable(gains: Ints) -> Ints:
    """Name alike the items that gain the same with all others, and nothing by an order among themselves.

    Each gains the same in a given place among the others, so all can tie with the one whose place is best.
    """
    names, firsts = np.arange(len(gains)), dict[tuple[int, int], list[int]]()
    for item, key in enumerate(zip(gains.sum(axis=0).tolist(), gains.sum(axis=1).tolist(), strict=True)):
        for first in firsts.setdefault(key, []):
            same = (gains[item] == gains[first]) & (gains[:, item] == gains[:, first])
            if (
                same.sum() - same[[item, first]].sum() == len(gains) - 2
                and gains[item, first] == gains[first, item] <= 0
            ):
                names[item] = first
                break
        else:
            firsts[key].append(item)
    return np.unique(names, return_inverse=True)[1]


def blocks_of(gains: Ints) -> list[Array]:
    """Split the items so that, across two blocks, the earlier item strictly first is the best that a pair can do."""
    unsure = np.maximum(gains, 0) > gains.T
    return strong_components(unsure, by_score((gains - gains.T).sum(axis=1)))
