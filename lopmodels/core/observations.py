"""Turn what was observed into weights and labels."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from lopcut.arrays import Array, Labels, checked_labels, numeric_array
from lopcut.errors import InputError
from lopmodels.core.ballots import Ballots, ballot_of
from lopmodels.core.instance import Arcs, Number


def _index(seen: dict[Hashable, None], labels: Iterable[Hashable] | None) -> dict[Hashable, int]:
    names = list(seen if labels is None else labels)
    if not names:
        raise InputError("there are no items to order")
    index = {name: place for place, name in enumerate(checked_labels(names, len(names)))}
    for item in seen:
        if item not in index:
            raise InputError(f"the item {item!r} is not among the labels")
    return index


def _rows(table: Any) -> list[Any]:
    return list(table.itertuples(index=False) if hasattr(table, "itertuples") else table)


def tallied(
    rankings: Iterable[Iterable[Any]], counts: Iterable[Number] | None, labels: Iterable[Hashable] | None, unranked: str
) -> tuple[Array, Labels]:
    ballots = [ballot_of(ranking) for ranking in rankings]
    seen = dict.fromkeys(item for ballot in ballots for group in ballot for item in group)
    index = _index(seen, labels)
    tally = Ballots(len(index), unranked)
    weights = [1] * len(ballots) if counts is None else list(counts)
    if len(weights) != len(ballots):
        raise InputError(f"there are {len(weights)} counts for {len(ballots)} rankings")
    for number, (ballot, count) in enumerate(zip(ballots, weights, strict=True), 1):
        tally.add([[index[item] for item in group] for group in ballot], count, f"ranking {number}")
    return tally.matrix(), tuple(index)


def compared(comparisons: Iterable[Sequence[Any]], labels: Iterable[Hashable] | None) -> tuple[Arcs, Labels]:
    rows = _rows(comparisons)
    for number, row in enumerate(rows, 1):
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) not in (2, 3):
            raise InputError(f"comparison {number} is {row!r}; give (winner, loser) or (winner, loser, weight)")
    index = _index(dict.fromkeys(item for row in rows for item in row[:2]), labels)
    tails, heads = (np.array([index[row[side]] for row in rows], np.int64) for side in (0, 1))
    weights = numeric_array([row[2] if len(row) == 3 else 1 for row in rows]) if rows else tails
    if weights.ndim != 1 or not np.isfinite(weights).all():
        at = int(np.argmin(np.isfinite(weights).reshape(len(rows), -1).all(axis=1)))
        raise InputError(f"the weight of {rows[at][0]!r} over {rows[at][1]!r} is not a finite number")
    return Arcs(tails, heads, weights), checked_labels(index, len(index))


def layered(edges: Any, fixed: Iterable[Hashable], labels: Iterable[Hashable] | None) -> tuple[Any, Labels]:
    from lopmodels.core.layers import new_layers

    rows, layer = _rows(edges), list(fixed)
    places = {node: place for place, node in enumerate(checked_labels(layer, len(layer)))}
    for number, row in enumerate(rows, 1):
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) != 2:
            raise InputError(f"edge {number} is {row!r}; give (fixed node, free node)")
        if row[0] not in places:
            raise InputError(f"edge {number} starts at {row[0]!r}, which `fixed` lacks; give (fixed node, free node)")
    index = _index(dict.fromkeys(row[1] for row in rows), labels)
    ends = np.array([(index[free], places[node]) for node, free in rows], np.int64).reshape(-1, 2)
    return new_layers(len(index), ends[:, 0], ends[:, 1], np.ones(len(rows))), tuple(index)
