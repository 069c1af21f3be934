"""Cuts that are intervals of one circular order, and the search for a good order."""

import math
from collections.abc import Iterator

import numpy as np

from cutgen.projection.subset import EXACT, SubsetFit, SubsetMaster
from embedding import params
from embedding.search.families.joining import circular_order
from lopcut.arrays import Bools, Floats, Ints


def are_intervals(cuts: Bools, order: Ints) -> Bools:
    return np.asarray((cuts[:, order] != cuts[:, np.roll(order, 1)]).sum(axis=1) <= 2)


def _best_intervals(earnings: Floats, order: Ints, count: int) -> Bools:
    """Price all intervals by prefix sums, and return those that beat their neighbours, steepest first."""
    sums = np.pad(earnings[np.ix_(order, order)].cumsum(axis=0).cumsum(axis=1), (1, 0))
    leaving, corner = sums[:, -1], sums.diagonal()
    gains = np.triu(leaving - leaving[:, None] - (corner + corner[:, None] - 2 * sums), 1)
    peaks = gains > 1e-13 * np.abs(earnings).sum()
    for axis in (0, 1):
        peaks &= (gains >= np.roll(gains, 1, axis)) & (gains >= np.roll(gains, -1, axis))
    best = np.argsort(-gains[peaks], kind="stable")[:count]
    (starts, ends), places = np.nonzero(peaks), np.argsort(order)
    return np.asarray((starts[best, None] <= places) & (places < ends[best, None]))


def _fit_order(master: SubsetMaster, order: Ints, rival: float = np.inf) -> SubsetFit:
    fit = master.fit
    for turn in range(params.CIRCLE_MOST_ROUNDS):
        if master.search.run.stopped:
            break
        master.take(_best_intervals(master.earnings, order, max(len(order), 60)))
        before, fit = fit.error, master.fit
        gain = before - fit.error
        if (
            gain <= params.CIRCLE_LEAST_GAIN * fit.error
            or fit.error <= EXACT
            or (turn and fit.error - params.CIRCLE_CATCHING_UP * gain > rival)
        ):
            break
    return fit


def _nearby_orders(matrix: Floats, order: Ints) -> Iterator[tuple[frozenset[int], Ints]]:
    """Yield the orders one reversal or one short shift away, each with a name, shortest tour first.

    The order of a circular distance is a shortest tour, so a move that makes the tour much longer seldom pays.
    """
    size, here = len(order), np.arange(len(order))
    at = [np.roll(order, -step) for step in range(-1, params.CIRCLE_LONGEST_SHIFT + 1)]
    links, ahead = matrix[at[0], at[1]], (here - here[:, None]) % size  # a link lies before each place
    reversing = matrix[np.ix_(at[0], at[0])] + matrix[np.ix_(at[1], at[1])] - links - links[:, None]
    tables = [np.where((here > here[:, None]) & (ahead > 1) & (ahead < size - 1), reversing, np.inf)]
    for length in range(1, params.CIRCLE_LONGEST_SHIFT + 1):
        closing = matrix[at[0], at[length + 1]] - links - np.roll(links, -length)
        for first, last in ((at[1], at[length]), (at[length], at[1]))[: 1 + (length > 1)]:
            change = closing[:, None] + matrix[np.ix_(first, at[0])] + matrix[np.ix_(last, at[1])] - links
            tables.append(np.where((ahead > length + 1) & (ahead < size - 1), change, np.inf))
    changes = np.array(tables)
    for move in np.argsort(changes, axis=None, kind="stable")[: np.isfinite(changes).sum()]:
        kind, start, gap = np.unravel_index(move, changes.shape)
        turned, end, length = np.roll(order, -start), ahead[start, gap], kind // 2 + 1
        piece = turned[:length][:: -1 if kind % 2 else 1]
        parts = (turned[length:end], piece, turned[end:]) if kind else (turned[:end][::-1], turned[end:])
        yield (
            frozenset({-1 - int(kind), *(int(at[side][place]) for side in (0, 1) for place in (start, gap))}),
            np.concatenate(parts),
        )


def _carried(fit: SubsetFit, order: Ints) -> SubsetFit:
    kept = are_intervals(fit.cuts, order)
    return SubsetFit(fit.cuts[kept], fit.weights[kept], np.inf)


def _mended(cuts: Bools, order: Ints) -> Bools:
    """Return for each cut the interval that differs from it least."""
    sums = np.pad((2 * cuts[:, order].astype(int) - 1).cumsum(axis=1), ((0, 0), (1, 0)))
    places, found = np.argsort(order), []
    for side in (sums, -sums):
        ends = (side - np.minimum.accumulate(side, axis=1)).argmax(axis=1)[:, None]
        starts = np.where(np.arange(side.shape[1]) <= ends, side, len(order)).argmin(axis=1)[:, None]
        found.append((starts <= places) & (places < ends))
    return np.concatenate(found)


def circular_fits(master: SubsetMaster, matrix: Floats, tree: Bools) -> Iterator[tuple[SubsetFit, Ints]]:
    """Yield better and better fits with their orders, from NeighborNet's on. The master ends with the last."""
    run, size = master.search.run, len(matrix)
    order = circular_order(matrix, run)
    master.take(_mended(tree, order))
    best, tried = _fit_order(master, order), set[frozenset[int]]()
    yield best, order
    moves = _nearby_orders(matrix, order)
    trials = params.CIRCLE_TIMED_TRIALS_PER_POINT * size
    if math.isinf(run.time_limit):
        trials = min(params.CIRCLE_TRIALS_PER_POINT * size, params.CIRCLE_TRIAL_WORK // size**2)
    while len(tried) < trials and not run.stopped and best.error > EXACT:
        name, other = next(((name, other) for name, other in moves if name not in tried), (None, order))
        if name is None:
            break
        tried.add(name)
        master.resume(_carried(best, other))
        master.take(_mended(best.cuts[~are_intervals(best.cuts, other)], other))
        if (fit := _fit_order(master, other, best.error)).error < best.error * (1 - 1e-7):
            best, order, moves = fit, other, _nearby_orders(matrix, other)
            yield best, order
    if tried and not run.stopped:
        master.resume(best)
        master.take(tree[:0])


def heaviest_on_a_circle(cuts: Bools, weights: Floats) -> tuple[Ints, Bools]:
    """Return a circular order and the cuts that are intervals of it. The cuts must come heaviest first."""

    def order_of(chosen: Bools) -> Ints:
        inside = cuts[chosen].astype(float)
        leaving = (inside.T * np.sqrt(weights[chosen] / weights.max(initial=1e-300) + 1e-8)) @ (1 - inside)
        return circular_order(leaving + leaving.T)

    chosen, tries = np.zeros(len(cuts), bool), params.CIRCLE_FITTING_WORK // cuts.shape[1]
    order = first = order_of(~chosen)
    for row in range(len(cuts)):
        chosen[row] = True
        if not are_intervals(cuts[[row]], order)[0]:
            if not tries:
                break
            tries -= 1
            other = order_of(chosen)
            chosen[row] = are_intervals(cuts[chosen], other).all()
            order = other if chosen[row] else order
    order = max(order, first, key=lambda own: float(weights @ are_intervals(cuts, own)))
    return order, are_intervals(cuts, order)
