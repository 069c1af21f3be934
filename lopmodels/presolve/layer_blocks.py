"""Split two layers into blocks, without a matrix of them all. Each block then gets a matrix of its own."""

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.kernels.jit import jit, signed
from lopcut.limits import MAX_DENSE_ITEMS
from lopcut.run import SLICE, Steps
from lopmodels import params
from lopmodels.model.insertion import move
from lopmodels.model.layers import LayerForm, Layers, crossings_between
from lopmodels.presolve.reduction import Reduced, Reduction, Solve, Split, split_into

WORK_PER_PAIR = 30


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


def blocks_of(layers: Layers, order: Array) -> list[Array]:
    ends = np.zeros(len(order), bool)
    _mark_ends(layers, order, np.minimum.accumulate(layers.lows[order][::-1])[::-1].copy(), ends)
    return np.split(order, np.flatnonzero(ends)[:-1] + 1)


@jit
def _insert(layers: Layers, order: Array, source: int) -> tuple[int, int]:
    """Move nodes to their best places, from this place on, for a slice of work. Return the next place and the gain."""
    total = work = 0
    while source < len(order) and work < SLICE // WORK_PER_PAIR:
        a, best, target = signed(order[source]), 0, source
        for step in (-1, 1):
            place, gain = source + step, 0
            while 0 <= place < len(order) and gain > best - params.HOPELESS_INSERTION * layers.degrees[a] ** 2:
                forward, backward = crossings_between(layers, a, signed(order[place]))
                gain += step * (forward - backward)
                if gain > best:
                    best, target = gain, place
                place, work = place + step, work + 1
        move(order, source, target)
        total, source, work = total + best, source + 1, work + 1
    return source, total


class LayerBlocks(Reduction[LayerForm]):
    forms = (LayerForm,)

    def prepare(self, sub_solve: Solve) -> Steps:
        """Improve the order by insertions, until its blocks are short or none gains."""
        best, layers, has_gained = self.best, self.form.layers, True
        self._blocks = blocks_of(layers, best.order)
        while has_gained and max(map(len, self._blocks)) > params.SIFTED_ITEMS:
            order, place, loss = best.order.copy(), 0, best.loss
            while place < len(order):
                place, gain = _insert(layers, order, place)
                best.offer_unlifted(best.loss - gain, order.copy)
                yield
            best.settle()
            self._blocks, has_gained = blocks_of(layers, best.order), best.loss < loss

    def reduce(self) -> Reduced | None:
        return split_into(self.best, Split(self._blocks)) if max(map(len, self._blocks)) <= MAX_DENSE_ITEMS else None
