"""Count, for each pair of items, the ballots that put the first before the second."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from lopcut.arrays import Array, numeric_array
from lopcut.errors import InputError, choose
from lopcut.limits import MAX_DENSE_ITEMS, require_size

UNRANKED = {"ignore": "items left off a ballot are not compared", "last": "items left off a ballot tie for last"}
PAIRS_PER_BATCH = 1 << 21


def _group_of(entry: Any) -> list[Hashable]:
    if isinstance(entry, set | frozenset):
        return sorted(entry, key=str)
    return list(entry) if isinstance(entry, list) else [entry]


def ballot_of(ranking: Iterable[Any]) -> list[list[Hashable]]:
    """Split a ranking into groups of tied items."""
    if not isinstance(ranking, Iterable):
        raise InputError(f"a ranking must be a list of items, not {ranking!r}")
    return list(map(_group_of, ranking))


class Ballots:
    """Collects ballots over the items 0..size-1. The work is linear in the pairs that they compare."""

    def __init__(self, size: int, unranked: str) -> None:
        choose("value for unranked", unranked, UNRANKED)
        require_size(
            size, MAX_DENSE_ITEMS, "the number of items on ballots", "leave out the items that are seldom ranked"
        )
        self.size, self.unranked = size, unranked
        self.total: int | float = 0
        self._by_length: dict[int, tuple[list[int], list[int], list[Any]]] = {}

    def add(self, groups: list[list[int]], count: Any, place: str) -> None:
        items = [item for group in groups for item in group]
        if len(set(items)) < len(items):
            raise InputError(f"{place}: an item is ranked twice")
        if not (isinstance(count, int | float | np.integer | np.floating) and 0 <= count < 2**53):
            raise InputError(f"{place}: the count {count!r} is not a number from 0 to 2^53")
        self.total += count.item() if isinstance(count, np.generic) else count
        all_items, all_ranks, counts = self._by_length.setdefault(len(items), ([], [], []))
        all_items += items
        all_ranks += (
            range(len(items))
            if len(groups) == len(items) and all(groups)
            else (rank for rank, group in enumerate(groups) for _ in group)
        )
        counts.append(count)

    def matrix(self) -> Array:
        if self.total >= 2**62:
            raise InputError("the counts of the ballots sum to more than 64 bits hold")
        batches = [(length, *lists[:2], numeric_array(lists[2])) for length, lists in self._by_length.items() if length]
        matrix = np.zeros((self.size, self.size), np.result_type(np.int64, *(batch[3] for batch in batches)))
        for length, flat_items, flat_ranks, counts in batches:
            items, ranks = np.reshape(flat_items, (-1, length)), np.reshape(flat_ranks, (-1, length))
            step = max(1, PAIRS_PER_BATCH // length**2)
            for start in range(0, len(items), step):
                self._count(
                    matrix, items[start : start + step], ranks[start : start + step], counts[start : start + step]
                )
        if self.unranked == "last":  # a beats b whenever a is ranked, except where b is ranked at least as high
            matrix = matrix.diagonal()[:, None] - matrix.T
        np.fill_diagonal(matrix, 0)
        return matrix

    def _count(self, matrix: Array, items: Array, ranks: Array, counts: Array) -> None:
        compare = np.less_equal if self.unranked == "last" else np.less
        weights = compare(ranks[:, :, None], ranks[:, None, :]) * counts[:, None, None]
        places = items[:, :, None] * self.size + items[:, None, :]
        np.add.at(matrix.reshape(-1), places.ravel(), weights.ravel().astype(matrix.dtype, copy=False))
