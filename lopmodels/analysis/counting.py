"""Count and list the optimal orders of a block, by dynamic programming over the sets of items still to be placed.

Sets are bit masks. Only orders that keep the agreed pairs are tried, which leaves out no optimum. Two kinds of
structure are counted without a search: groups of items with no net weight between them interleave freely, and items
with the same weights to all others trade places freely.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from lopcut.arrays import Array, Bools
from lopcut.limits import MAX_COUNTED_SETS
from lopcut.run import Run, Stopped

State = TypeVar("State")


class Best(NamedTuple):
    """The least loss within a set, how many orders have it, and the items that can come first in one."""

    loss: float
    ways: int
    firsts: int

    def beside(self, loss: float, ways: int, firsts: int) -> "Best":
        if loss == self.loss:
            return Best(loss, self.ways + ways, self.firsts | firsts)
        return Best(loss, ways, firsts) if loss < self.loss else self


NO_ORDER = Best(math.inf, 0, 0)


def masks(relation: Bools) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(relation, axis=1, bitorder="little")]


def members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class Counter(ABC, Generic[State]):
    """A dynamic program that places one item after another, from the state `everything`."""

    def __init__(self, everything: State, nothing: State, run: Run) -> None:
        self.everything, self._nothing, self.run = everything, nothing, run
        self._known: dict[State, Best] = {nothing: Best(0, 1, 0)}

    @abstractmethod
    def _after(self, state: State, item: int) -> State: ...

    @abstractmethod
    def _work_out(self, state: State) -> Generator[State, None, Best]:
        """Yield each later state that must be known first."""

    def best(self, state: State) -> Best:
        """Raises Stopped when time or the table runs out. The recursion keeps a stack of its own, as it runs deep."""
        stack = [] if state in self._known else [(state, self._work_out(state))]
        while stack:
            self.run.check()
            if len(self._known) > MAX_COUNTED_SETS:
                raise Stopped
            try:
                needed = next(stack[-1][1])
                if needed not in self._known:
                    stack.append((needed, self._work_out(needed)))
            except StopIteration as ended:
                self._known[stack.pop()[0]] = ended.value
        return self._known[state]

    def orders(self) -> Iterator[list[int]]:
        """Yield the optimal orders, in lexicographic order."""
        order: list[int] = []
        stack = [(self.everything, members(self.best(self.everything).firsts))]
        while stack:
            del order[len(stack) - 1 :]
            if (item := next(stack[-1][1], None)) is None:
                stack.pop()
                continue
            order.append(item)
            if (state := self._after(stack[-1][0], item)) == self._nothing:
                yield order.copy()
            stack.append((state, members(self.best(state).firsts)))


class OptimaCounter(Counter[int]):
    def __init__(self, net: Array, agreed: Bools, run: Run) -> None:
        """The net weights may be Python's integers, of any size."""
        super().__init__((1 << len(net)) - 1, 0, run)
        self._ahead, self._linked = masks(agreed.T), masks(net != 0)
        self._nets, self._totals = net.tolist(), net.sum(axis=1).tolist()
        first_alike: dict[tuple[int, ...], int] = {}
        kinds = np.array([first_alike.setdefault(tuple(row), item) for item, row in enumerate(self._nets)])
        self._twins = masks(kinds[:, None] == kinds)

    def _after(self, state: int, item: int) -> int:
        return state ^ 1 << item

    def _groups(self, items: int) -> list[int]:
        groups = []
        while items:
            group = waiting = items & -items
            while waiting and group != items:
                new = self._linked[(waiting & -waiting).bit_length() - 1] & items & ~group
                group, waiting = group | new, waiting & (waiting - 1) | new
            groups.append(group)
            items ^= group
        return groups

    def _work_out(self, items: int) -> Generator[int, None, Best]:
        groups = self._groups(items)
        if len(groups) > 1:
            yield from groups
            parts = [self._known[group] for group in groups]
            if NO_ORDER in parts:
                return NO_ORDER
            ways = math.factorial(items.bit_count()) // math.prod(math.factorial(group.bit_count()) for group in groups)
            losses, counts, firsts = zip(*parts, strict=True)
            return Best(sum(losses), ways * math.prod(counts), sum(firsts))
        best = NO_ORDER
        for item in members(items):
            twins = self._twins[item] & items
            if self._ahead[item] & items or twins & -twins != 1 << item:
                continue
            nets = [self._nets[item][other] for other in members(items & self._linked[item])]
            if sum(nets) < max(0, self._totals[item]):  # it would do better last, or first of all
                continue
            yield items ^ 1 << item
            rest = self._known[items ^ 1 << item]
            if not rest.ways:  # an integer past the range of floats cannot be added to its infinite loss
                continue
            best = best.beside(rest.loss - sum(net for net in nets if net < 0), rest.ways * twins.bit_count(), twins)
        return best
