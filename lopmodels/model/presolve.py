"""Simplify a problem with rows, by steps that lose no order that meets them.

- A pair is fixed if its other direction would break some row, and a row goes once nothing can break it.
- Items that must be adjacent become one, whose weights and entries are their sums.
- Limits on ranks are recognised, for the cuts of `bounds.quotas`.

Dominance, decomposition and the merging of equal items would all move items that a row may hold in place. They serve
only the problem without its rows, which gives a bound, and the answer if its order happens to meet them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Bools, Ints
from lopcut.limits import MAX_EXACT_WEIGHT
from lopmodels.model.closure import closure
from lopmodels.model.incumbent import ConstrainedIncumbent, DenseIncumbent
from lopmodels.model.insertion import improve_each
from lopmodels.model.orders import ITEM, by_score, loss_of, places_of
from lopmodels.model.rows import Quota, Rows, joined, precedence_rows

# Each quota costs a pass over all pairs whenever cuts are sought.
MOST_QUOTAS = 8


class Infeasible(Exception):
    """No order meets the rows. It never reaches the caller."""


def _position_rows(rows: Rows, size: int) -> Iterator[tuple[int, list[int], list[int], int]]:
    """Find the rows that limit the position of one item, or the difference of two. Positions count from 0.

    Yields the row, the items whose positions are added, those whose are subtracted, and the limit.
    """
    for row in np.flatnonzero(np.isin(np.diff(rows.starts), (size - 1, 2 * size - 3))).tolist():
        first, second, entries = (part[rows.starts[row] : rows.starts[row + 1]] for part in rows[1:4])
        scores = np.bincount(second, entries, size) - np.bincount(first, entries, size)
        factors = np.rint((scores - np.sort(scores)[size // 2]) / size).astype(np.int64)
        added, subtracted = np.flatnonzero(factors == 1).tolist(), np.flatnonzero(factors == -1).tolist()
        count = len(added) + len(subtracted)
        if max(len(added), len(subtracted)) == 1 and count == np.count_nonzero(factors):
            if (
                len(entries) == (size - 1, 2 * size - 3)[count - 1]
                and (factors[second] - factors[first] == entries).all()
            ):
                yield row, added, subtracted, int(rows.sides[row] + factors @ np.arange(size)[::-1])


def _propagated(rows: Rows, before: Bools) -> tuple[Rows, Bools]:
    while True:
        closed = closure(before) if before.any() else before
        if closed is None:
            raise Infeasible
        before, (least, most) = closed, rows.extremes(closed)
        if (least > rows.sides).any():
            raise Infeasible
        free = ~(before[rows.first, rows.second] | before[rows.second, rows.first])
        forced = free & (np.abs(rows.entries) > (rows.sides - least)[rows.owners])
        if not forced.any():
            return rows.taken(most > rows.sides), before
        ends = np.array([rows.first, rows.second])[:, forced]
        before[tuple(np.where(rows.entries[forced] < 0, ends, ends[::-1]))] = True


def _chains(size: int, neighbours: set[tuple[int, int]]) -> tuple[Ints, Ints]:
    """Return the chain of each item, and its place in that. The pairs hold no circuit."""
    following = dict(neighbours)
    if not len(neighbours) == len(following) == len(set(following.values())):
        raise Infeasible
    names, places = np.zeros((2, size), np.int64)
    for name, item in enumerate(sorted(set(range(size)) - set(following.values()))):
        names[item] = name
        while item in following:
            names[following[item]], places[following[item]], item = name, places[item] + 1, following[item]
    return names, places


def _quotas(limits: Ints, sizes: Ints, from_last: bool) -> list[Quota]:
    """Each chain must end within so many places from the front, or from the back."""
    quotas = []
    for limit in np.unique(limits[limits < sizes.sum()]).tolist():
        quotas.append(Quota(limits <= limit, sizes, limit - int(sizes[limits <= limit].sum()), from_last))
        if quotas[-1].room < 0:
            raise Infeasible
    return quotas[:: len(quotas) // MOST_QUOTAS + 1]


def _summed(matrix: Array, grouped: Ints, starts: Ints) -> Array:
    """Sum a matrix over chains, and clear the diagonal."""
    summed: Array = np.add.reduceat(np.add.reduceat(matrix[np.ix_(grouped, grouped)], starts, 0), starts, 1)
    np.fill_diagonal(summed, 0)
    return summed


class Reduced(NamedTuple):
    """A problem over chains of items. Its losses are those of the first problem less `offset`."""

    best: ConstrainedIncumbent  # its rows include the fixed pairs
    before: Bools
    quotas: list[Quota]
    names: Ints  # the chain of each first item, and its place in that
    places: Ints
    offset: int
    has_rows: bool  # beside the fixed pairs

    def expanded(self, order: Array) -> Array:
        return np.lexsort((self.places, places_of(order)[self.names])).astype(ITEM)

    def contracted(self, order: Array) -> Array:
        return np.asarray(self.names[order][self.places[order] == 0], ITEM)

    def between_chains(self, relation: Bools) -> Bools:
        joint = np.zeros(self.before.shape, bool)
        first, second = self.names[np.array(np.nonzero(relation))]
        joint[first, second] = first != second
        return joint

    def renumbered(self, order: Array) -> "Reduced":
        """Number the chains in this order."""
        old, names, inside = self.best, places_of(order), np.ix_(order, order)
        best = ConstrainedIncumbent(old.net[inside], old.rows.renamed(names), names[old.order], old.slack)
        best.lower = old.lower
        quotas = [quota._replace(members=quota.members[order], sizes=quota.sizes[order]) for quota in self.quotas]
        return self._replace(best=best, before=self.before[inside], quotas=quotas, names=names[self.names])

    def report_to(self, outer: ConstrainedIncumbent) -> None:
        best = self.best
        if best.feasible and best.loss + self.offset < outer.loss:
            outer.offer(self.expanded(best.order))
        outer.prove(outer.target if best.proven and not best.feasible else best.lower + self.offset)

    def without_rows(self) -> tuple[DenseIncumbent, int]:
        """Return a problem that no order loses more in, and what it loses less. See `Scaled` on the fixed pairs."""
        net, before, forced = self.best.net, self.before, int(self.before.sum())
        penalty, offset = int(np.abs(net).sum(axis=1).max()) + 1, 0
        if forced and self.best.total + forced * penalty <= MAX_EXACT_WEIGHT:
            offset = int(np.maximum(-net[before], 0).sum())
            net = np.where(before, penalty, np.where(before.T, -penalty, net))
        order = by_score(net.sum(axis=1))
        improve_each(net, order)
        return DenseIncumbent(net, order, 0.99 * self.best.slack / (self.best.total + forced * penalty + 1)), offset


def reduced(outer: ConstrainedIncumbent) -> Reduced:
    """Raises Infeasible."""
    size, rows = len(outer.net), outer.rows
    before, kept, found = np.zeros((size, size), bool), np.ones(len(rows.sides), bool), list(_position_rows(rows, size))
    for row, added, subtracted, limit in found:
        if added and subtracted and limit <= 0:
            before[added[0], subtracted[0]], kept[row] = True, limit < -1
    before = _propagated(rows, before)[1]
    neighbours = {(b[0], a[0]) for _, a, b, limit in found if a and b and limit == 1 and before[b[0], a[0]]}
    names, places = _chains(size, neighbours)
    sizes, grouped = np.bincount(names), np.lexsort((places, names))
    net, rows, starts = outer.net, rows.taken(kept), sizes.cumsum() - sizes
    if neighbours:
        net, before = _summed(net, grouped, starts), _summed(before, grouped, starts) > 0
        rows = rows.renamed(names, places)
    rows, before = _propagated(rows, before)
    limits = np.full((2, len(sizes)), size)
    for _, added, subtracted, limit in found:
        if len(added) + len(subtracted) == 1:
            item = (added or subtracted)[0]
            reach = limit + sizes[names[item]] - places[item] if added else size + limit + places[item]
            limits[int(not added), names[item]] = min(limits[int(not added), names[item]], reach)
    quotas = _quotas(limits[0], sizes, False) + _quotas(limits[1], sizes, True)
    steps = before.astype(np.float32)
    direct = precedence_rows(np.argwhere(before & (steps @ steps == 0) if before.any() else before))
    order = np.arange(len(sizes), dtype=ITEM)
    offset = int(loss_of(outer.net, grouped.astype(ITEM))) - int(loss_of(net, order))
    best = ConstrainedIncumbent(net, joined(rows, direct), order, outer.slack)
    problem = Reduced(best, before, quotas, names, places, offset, bool(len(rows.sides)))
    best.offer(problem.contracted(outer.order))
    return problem
