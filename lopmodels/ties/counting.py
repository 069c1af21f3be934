"""Count and list the optimal orders of a block, by dynamic programming over the sets of items still to be placed.

Sets are bit masks. Only orders that keep the agreed pairs are tried, which leaves out no optimum. Two kinds of
structure are counted without a search: groups of items with no net weight between them interleave freely, and items
with the same weights to all others trade places freely.
"""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Bools
from lopcut.limits import MAX_COUNTED_SETS
from lopcut.run import Run, Stopped


class Best(NamedTuple):
    """The least loss within a set, how many orders have it, and the items that can come first in one."""

    loss: float
    ways: int
    firsts: int


NO_ORDER = Best(math.inf, 0, 0)


def _masks(relation: Bools) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(relation, axis=1, bitorder="little")]


def _members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class OptimaCounter:
    def __init__(self, net: Array, agreed: Bools, run: Run) -> None:
        """The net weights may be Python's integers, of any size."""
        self.run, self.everything = run, (1 << len(net)) - 1
        self._ahead, self._linked = _masks(agreed.T), _masks(net != 0)
        self._nets, self._totals = net.tolist(), net.sum(axis=1).tolist()
        first_alike: dict[tuple[int, ...], int] = {}
        kinds = np.array([first_alike.setdefault(tuple(row), item) for item, row in enumerate(self._nets)])
        self._twins = _masks(kinds[:, None] == kinds)
        self._known: dict[int, Best] = {0: Best(0, 1, 0)}

    def best(self, items: int) -> Best:
        """Raises Stopped when time or the table runs out. The recursion keeps a stack of its own, as it runs deep."""
        stack = [] if items in self._known else [(items, self._work_out(items))]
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
        return self._known[items]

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
        """Yield each smaller set that must be known first."""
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
        for item in _members(items):
            twins = self._twins[item] & items
            if self._ahead[item] & items or twins & -twins != 1 << item:
                continue
            nets = [self._nets[item][other] for other in _members(items & self._linked[item])]
            if sum(nets) < max(0, self._totals[item]):  # it would do better last, or first of all
                continue
            yield items ^ 1 << item
            rest = self._known[items ^ 1 << item]
            if not rest.ways:  # an integer past the range of floats cannot be added to its infinite loss
                continue
            loss, count = rest.loss - sum(net for net in nets if net < 0), rest.ways * twins.bit_count()
            if loss < best.loss:
                best = Best(loss, count, twins)
            elif loss == best.loss:
                best = Best(loss, best.ways + count, best.firsts | twins)
        return best

    def orders(self) -> Iterator[list[int]]:
        """Yield the optimal orders, in lexicographic order."""
        order: list[int] = []
        left, choices = self.everything, [_members(self.best(self.everything).firsts)]
        while choices:
            item = next(choices[-1], None)
            if item is None:
                choices.pop()
                left |= 1 << order.pop() if order else 0
                continue
            order.append(item)
            left ^= 1 << item
            if not left:
                yield order.copy()
            choices.append(_members(self.best(left).firsts))
