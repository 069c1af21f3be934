"""Bound a graph's loss by cycles that share no weight, each found by breadth-first search from both ends."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Bools, Ints
from lopcut.kernels.jit import jit
from lopcut.run import SLICE
from lopmodels import params
from lopmodels.bounds.relaxation import Relaxation
from lopmodels.model.graph import IN, OUT, Graph, GraphForm
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.orders import places_of

NO_PATH = -1
# On a graph that is large enough for the time to matter, each arc of a search misses the cache.
WORK_PER_ARC = 60


class Frontier(NamedTuple):
    room: Ints  # an arc with none is closed
    keys: Ints  # the order
    seen: Ints  # this and the next three have a row for each side
    via: Ints
    queue: Ints
    sizes: Ints
    counters: Ints  # the number of this search, and the work so far


def _new_frontier(room: Ints, keys: Ints) -> Frontier:
    seen, via, queue = np.zeros((3, 2, len(keys)), np.int64)
    return Frontier(room, keys, seen, via, queue, np.zeros(2, np.int64), np.zeros(2, np.int64))


@jit
def _meet(graph: Graph, frontier: Frontier, closing: int, most: int, forwards: bool) -> int:
    """Look for a path from an arc's head to its tail among `most` nodes. Return where the two searches meet."""
    keys, seen, queue, sizes = frontier.keys, frontier.seen, frontier.queue, frontier.sizes
    frontier.counters[0] += 1
    stamp, source, target = frontier.counters[0], graph.heads[closing], graph.tails[closing]
    queue[OUT, 0], queue[IN, 0], seen[OUT, source], seen[IN, target] = source, target, stamp, stamp
    sizes[:] = 1
    done_out = done_in = 0
    while sizes[OUT] + sizes[IN] <= most:
        side = OUT if sizes[OUT] - done_out <= sizes[IN] - done_in else IN
        done = done_out if side == OUT else done_in
        if done == sizes[side]:
            return NO_PATH
        node, done_out, done_in = queue[side, done], done_out + (side == OUT), done_in + (side == IN)
        low, high = (keys[node] + 1, keys[target]) if side == OUT else (keys[source], keys[node] - 1)
        for slot in range(graph.starts[side, node], graph.starts[side, node + 1]):
            other = graph.others[side, slot]
            frontier.counters[1] += WORK_PER_ARC
            if (not forwards or low <= keys[other] <= high) and seen[side, other] != stamp:
                if frontier.room[graph.arcs[side, slot]] > 0:
                    seen[side, other], frontier.via[side, other] = stamp, graph.arcs[side, slot]
                    if seen[1 - side, other] == stamp:
                        return int(other)
                    queue[side, sizes[side]] = other
                    sizes[side] += 1
    return NO_PATH


@jit
def _use_cycle(graph: Graph, frontier: Frontier, closing: int, meeting: int, amount: int) -> int:
    """Take an amount from the room of each arc of the cycle just found. Return the least room that is left."""
    frontier.room[closing] -= amount
    least: int = frontier.room[closing]
    for side in range(2):
        node = meeting
        while node != frontier.queue[side, 0]:
            arc = frontier.via[side, node]
            frontier.room[arc] -= amount
            least, node = min(least, frontier.room[arc]), graph.tails[arc] if side == OUT else graph.heads[arc]
    return least


@jit
def _pack(graph: Graph, frontier: Frontier, arcs: Ints, most: int, forwards: bool) -> tuple[int, int]:
    """Pack cycles through these arcs for one slice. Return how many arcs are done, and the weight packed."""
    packed = done = frontier.counters[1] = 0
    while done < len(arcs) and frontier.counters[1] < SLICE:
        meeting = _meet(graph, frontier, arcs[done], most, forwards) if frontier.room[arcs[done]] > 0 else NO_PATH
        if meeting < 0:
            done += 1
        else:
            amount = _use_cycle(graph, frontier, arcs[done], meeting, 0)
            _use_cycle(graph, frontier, arcs[done], meeting, amount)
            packed += amount
    return done, packed


class CyclePacking(Relaxation):
    """Every cycle has a backward arc, and in a packing that meets the best order's loss, it has just one.

    So the packing is built along the best order, and begins again once a better one has come.
    """

    def __init__(self, best: Incumbent[GraphForm]) -> None:
        self._best, self._bound = best, 0
        self._loss: int | None = None  # of the order along which the present packing runs
        self._slices: Iterator[int] = iter(())

    @property
    def bound(self) -> int:
        return self._bound

    def ascend(self, target: int, cycles: int, error_multiple: float) -> bool:
        end = self.work + cycles * SLICE
        while self._bound < target and self.work < end:
            if (packed := next(self._slices, None)) is not None:
                self._bound = max(self._bound, packed)
            elif self._loss == self._best.loss:
                return True
            else:
                self._loss, self._slices = self._best.loss, self._pack_along(self._best.order)
        return False

    def _pack_along(self, order: Ints) -> Iterator[int]:
        """Yield the weight that is packed after each slice of work."""
        form, packed = self._best.form, 0
        frontier = _new_frontier(form.graph.weights.copy(), places_of(order))
        backward = np.flatnonzero(form.backward(order))
        for most, forwards in params.PACKING_ROUNDS:
            arcs = backward[frontier.room[backward] > 0]
            while len(arcs):
                done, more = _pack(form.graph, frontier, arcs, most, forwards)
                arcs, packed, self.work = arcs[done:], packed + more, self.work + int(frontier.counters[1])
                yield packed


@jit
def _try_each(graph: Graph, frontier: Frontier, arcs: Ints, found: Bools) -> None:
    for index in range(len(arcs)):
        found[index] = _meet(graph, frontier, arcs[index], params.NEARBY_NODES, True) >= 0


def on_short_cycles(graph: Graph, kept: Bools, order: Ints, arcs: Ints) -> Bools:
    """Mark the arcs for which a brief search finds a way back along kept arcs, which lead forwards."""
    found = np.empty(len(arcs), bool)
    _try_each(graph, _new_frontier(kept.astype(np.int64), places_of(order)), arcs, found)
    return found
