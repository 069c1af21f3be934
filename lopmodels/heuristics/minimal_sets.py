"""Put arcs back one by one, each unless it closes a cycle.

A search for each arc would visit much of a large graph. So the arcs go in batches, with a bit for each. One sweep
against the order finds whose heads reach whose tails, and Warshall's algorithm on those bits decides the batch.
"""

import numpy as np

from lopcut.arrays import Array, Bools, Ints
from lopcut.kernels.jit import jit, jit_inline
from lopmodels.bounds.cycle_packing import on_short_cycles
from lopmodels.model.graph import OUT, Graph, new_graph, sort_kept
from lopmodels.model.instance import Instance, paired
from lopmodels.model.orders import places_of

# The words of 64 bits that each node gets, and that all get together.
WORDS_PER_NODE, MOST_WORDS = 32, 1 << 25


@jit_inline
def _bit(index: int) -> np.uint64:
    return np.uint64(1) << np.uint64(index & 63)


@jit_inline
def _include(bits: Array, row: int, source: int) -> None:
    into, added = bits[row], bits[source]
    for word in range(len(into)):
        into[word] |= added[word]


@jit
def _sweep(graph: Graph, kept: Bools, order: Ints, batch: Ints, reached: Array) -> None:
    """Set bit k of each node from which kept arcs lead to the tail of the batch's k-th arc."""
    for index in range(len(batch)):
        reached[graph.tails[batch[index]], index >> 6] |= _bit(index)
    for node in order[::-1]:
        for slot in range(graph.starts[OUT, node], graph.starts[OUT, node + 1]):
            if kept[graph.arcs[OUT, slot]]:
                _include(reached, node, graph.others[OUT, slot])


@jit
def _decide(batch: Ints, reached: Array, kept: Bools) -> None:
    """Row k of `reached` is that of the k-th arc's head."""
    for index in range(len(batch)):
        if not reached[index, index >> 6] & _bit(index):
            kept[batch[index]] = True
            for later in range(index + 1, len(batch)):
                if reached[later, index >> 6] & _bit(index):
                    _include(reached, later, index)


def restored(order: Ints, tails: Ints, heads: Ints, kept: Bools) -> Ints:
    """Add the other arcs in turn to the kept ones, which lead forwards. Return an order in which all kept arcs do."""
    nodes, places, order = order, places_of(order), np.arange(len(order))  # sweeps then run through memory in order
    graph = new_graph(len(order), places[tails], places[heads], tails)
    kept, waiting = kept.copy(), np.flatnonzero(~kept)
    words = max(1, min(WORDS_PER_NODE, MOST_WORDS // len(order), -(-len(waiting) // 64)))
    if len(waiting) > 64 * words:
        waiting = waiting[~on_short_cycles(graph, kept, order, waiting)]
    reached = np.empty((len(order), words), np.uint64)
    for start in range(0, len(waiting), 64 * words):
        batch, reached[:] = waiting[start : start + 64 * words], 0
        _sweep(graph, kept, order, batch, reached)
        _decide(batch, reached[graph.heads[batch]], kept)
        if kept[batch].any():
            found = sort_kept(graph, kept, order)
            assert found is not None
            order = found
    return nodes[order]


def minimal(order: Ints, tails: Ints, heads: Ints) -> Ints:
    """Return an order that cuts no other arcs, and only such as would close a cycle. Earlier arcs are tried first."""
    places = places_of(order)
    return restored(order, tails, heads, places[tails] < places[heads])


def made_minimal(instance: Instance, order: Array) -> Ints:
    """Restore each backward arc that closes no cycle, heaviest first. With negative weights, arcs are net weights."""
    tails, heads, weights = instance.arcs()
    if weights.min(initial=0) < 0:
        low, high, up, down = paired(instance.arcs())
        tails, heads = np.where(up > down, (low, high), (high, low))[:, up != down]
        weights = np.abs(up.astype(float) - down)[up != down]
    arcs = np.argsort(-weights, kind="stable")
    arcs, (first, second) = arcs[tails[arcs] != heads[arcs]], instance.precedences.T
    return minimal(order.astype(np.int64), np.append(tails[arcs], first), np.append(heads[arcs], second))
