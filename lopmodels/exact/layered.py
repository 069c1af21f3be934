"""The method `bnb` on two layers: merge and split the free nodes, and build a matrix only for each block."""

import itertools
from typing import Any

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.kernels.jit import jit, signed
from lopcut.limits import MAX_DENSE_ITEMS
from lopcut.run import SLICE, Run
from lopcut.status import StopReason
from lopmodels.exact.unconstrained import Options, solve_unconstrained
from lopmodels.model.components import by_blocks
from lopmodels.model.incumbent import DenseIncumbent, Incumbent
from lopmodels.model.insertion import move
from lopmodels.model.instance import Instance
from lopmodels.model.job import Steps
from lopmodels.model.layers import Layers, crossings_between, crossings_of, matrix_of
from lopmodels.model.orders import ITEM, places_of
from lopmodels.model.weights import Integers
from lopmodels.result import Found

# A larger block is first improved without a matrix, and split again.
SIFTED_ITEMS = 2_000
# Such an insertion looks no further once it has lost this many times what the node's edges can cross among themselves.
HOPELESS_LOSS = 50


def _classes(layers: Layers) -> Ints:
    """Name alike the nodes whose edges lie in the same proportions. Some optimum has them side by side."""
    names: dict[tuple[bytes, bytes], int] = {}
    owners, starts, divisors = layers.owners, layers.starts.tolist(), np.zeros(len(layers.degrees), np.int64)
    np.gcd.at(divisors, owners, layers.counts)
    shares = layers.counts // divisors[owners]
    keys = ((layers.places[a:b].tobytes(), shares[a:b].tobytes()) for a, b in itertools.pairwise(starts))
    return np.array([names.setdefault(key, len(names)) for key in keys])


def _by_median(layers: Layers) -> Array:
    passed = np.append(0, layers.counts.cumsum())
    halves, places = passed[layers.starts[:-1]] + layers.degrees / 2, np.append(layers.places, 0)
    medians = sum(places[np.searchsorted(passed, halves, side).clip(1) - 1] for side in ("left", "right"))
    means = np.bincount(layers.owners, layers.places * layers.counts, len(halves)) / np.maximum(layers.degrees, 1)
    return np.lexsort((means, np.where(layers.degrees, medians, -1))).astype(ITEM)


@jit
def _mark_ends(layers: Layers, order: Array, least_lows: Ints, ends: Array) -> None:
    """Mark each place that no pair in its worse direction reaches across."""
    reach = 0
    for place, a in enumerate(order):
        reach = max(reach, place)
        for later in range(np.searchsorted(least_lows, layers.highs[a]) - 1, reach, -1):
            if layers.lows[order[later]] < layers.highs[a]:
                forward, backward = crossings_between(layers, signed(a), signed(order[later]))
                if forward > backward:
                    reach = later
                    break
        ends[place] = reach == place


def _blocks(layers: Layers, order: Array) -> list[Array]:
    ends = np.zeros(len(order), bool)
    _mark_ends(layers, order, np.minimum.accumulate(layers.lows[order][::-1])[::-1].copy(), ends)
    return np.split(order, np.flatnonzero(ends)[:-1] + 1)


@jit
def _insert(layers: Layers, order: Array, source: int) -> tuple[int, int]:
    """Move nodes to their best places, from this place on, for a slice of work. Return the next place and the gain."""
    total = work = 0
    while source < len(order) and work < SLICE // 30:
        a, best, target = signed(order[source]), 0, source
        for step in (-1, 1):
            place, gain = source + step, 0
            while 0 <= place < len(order) and gain > best - HOPELESS_LOSS * layers.degrees[a] ** 2:
                forward, backward = crossings_between(layers, a, signed(order[place]))
                gain += step * (forward - backward)
                if gain > best:
                    best, target = gain, place
                place, work = place + step, work + 1
        move(order, source, target)
        total, source, work = total + best, source + 1, work + 1
    return source, total


class LayeredIncumbent(Incumbent):
    """An order loses its crossings beyond the unavoidable ones."""

    def __init__(self, layers: Layers, order: Array, loss: int) -> None:
        self.layers, self._unavoidable = layers, crossings_of(layers, order) - loss
        super().__init__(order, 0, 0.0)

    def loss_of(self, order: Array) -> int:
        return crossings_of(self.layers, order) - self._unavoidable

    def part(self, items: Array) -> DenseIncumbent:
        matrix, settled = matrix_of(self.layers, items)
        return DenseIncumbent(matrix - matrix.T, np.arange(len(items)), settled=settled)


def _steps(best: LayeredIncumbent, run: Run, options: Options, stats: dict[str, Any]) -> Steps:
    blocks, gained = _blocks(best.layers, best.order), True
    while gained and max(map(len, blocks)) > SIFTED_ITEMS:
        order, place, loss = best.order.copy(), 0, best.loss
        while place < len(order):
            place, gain = _insert(best.layers, order, place)
            best.order, best.loss = order.copy(), best.loss - gain
            yield
        blocks, gained = _blocks(best.layers, best.order), best.loss < loss
    stats.update(merged_items=len(best.order), largest_block=max(map(len, blocks)))
    if stats["largest_block"] <= MAX_DENSE_ITEMS:
        yield from by_blocks(best, blocks, lambda part: solve_unconstrained(part, run, options, stats))


def solve(instance: Instance, options: Options, start: Array | None, run: Run) -> Found:
    given = instance.layers
    assert given is not None
    names, stats = _classes(given), {"nodes": 0}
    layers = given.renamed(names, names.max() + 1)

    def expanded(order: Array) -> Array:
        return np.argsort(places_of(order)[names], kind="stable")

    value, _, loss = instance.sums(expanded(order := _by_median(layers)))
    best = LayeredIncumbent(layers, order, int(loss))
    if start is not None:
        best.offer(names[start][np.sort(np.unique(names[start], return_index=True)[1])])
    steps = _steps(best, run, options, stats)
    while True:
        run.report(value + loss - best.loss, value + loss - best.lower)
        if run.stopped or next(steps, StopIteration) is StopIteration:
            break
    exact = Integers(np.empty(0, np.int64), 1, 0.0)
    return Found(expanded(best.order), best.loss - best.lower, exact, 0, stats, StopReason.FINISHED)
