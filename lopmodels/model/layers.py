"""Two layers of a graph, whose crossings are the weights.

Put the free node a before b, and an edge of a crosses each edge of b that ends further left in the fixed layer. So
`matrix[a, b]` is the crossings of b before a, which that spares, and an order's disagreement is its crossings. Two
nodes whose spans do not overlap have no crossings one way round, so nearly all work follows the overlapping pairs.
"""

import functools
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Bools, Ints
from lopcut.kernels.jit import jit, jit_inline
from lopmodels.model.form import Form
from lopmodels.model.matrix import MatrixForm


class Layers(NamedTuple):
    """The edges of the free node a are `starts[a]` up to `starts[a + 1]`, sorted by their distinct `places`."""

    starts: Ints
    places: Ints  # in the fixed layer
    counts: Ints  # of parallel edges
    degrees: Ints  # by node
    lows: Ints  # the first and the last place; a node without edges lies left of all
    highs: Ints

    @property
    def owners(self) -> Ints:
        return np.repeat(np.arange(len(self.degrees)), np.diff(self.starts))

    def renamed(self, names: Array, size: int) -> "Layers":
        """Nodes that get one name merge."""
        return new_layers(size, names[self.owners], self.places, self.counts)


def new_layers(size: int, nodes: Array, places: Array, counts: Array) -> Layers:
    keys, slots = np.unique(nodes.astype(np.int64) << 32 | places, return_inverse=True)
    starts, places = np.searchsorted(keys >> 32, np.arange(size + 1)), keys & 0xFFFFFFFF
    lows, highs = (np.append(places, 0)[np.where(np.diff(starts), ends, -1)] for ends in (starts[:-1], starts[1:] - 1))
    summed, degrees = np.bincount(slots, counts), np.bincount(nodes, counts, size)
    return Layers(starts, places, summed.astype(np.int64), degrees.astype(np.int64), lows, highs)


@jit
def crossings_between(layers: Layers, a: int, b: int) -> tuple[int, int]:
    """Return the crossings with a before b, and those with b before a."""
    edge, passed, forward, shared = layers.starts[b], 0, 0, 0
    for own in range(layers.starts[a], layers.starts[a + 1]):
        while edge < layers.starts[b + 1] and layers.places[edge] < layers.places[own]:
            passed, edge = passed + layers.counts[edge], edge + 1
        forward += layers.counts[own] * passed
        if edge < layers.starts[b + 1] and layers.places[edge] == layers.places[own]:
            shared += layers.counts[own] * layers.counts[edge]
    return forward, layers.degrees[a] * layers.degrees[b] - shared - forward


@jit_inline
def _lies_left(layers: Layers, a: int, b: int) -> bool:
    """Tell whether at each place a has passed at least as great a share of its edges as b has."""
    edge, own, other = layers.starts[a], 0, 0
    for theirs in range(layers.starts[b], layers.starts[b + 1]):
        other += layers.counts[theirs]
        while edge < layers.starts[a + 1] and layers.places[edge] <= layers.places[theirs]:
            own, edge = own + layers.counts[edge], edge + 1
        if own * layers.degrees[b] < other * layers.degrees[a]:
            return False
    return True


@jit
def _fill(layers: Layers, items: Ints, matrix: Ints, left: Bools) -> None:
    for row, a in enumerate(items):
        for column, b in enumerate(items):
            if layers.highs[a] < layers.lows[b]:
                matrix[row, column], left[row, column] = layers.degrees[a] * layers.degrees[b], True
            elif layers.highs[b] >= layers.lows[a] and a != b:
                matrix[row, column], left[row, column] = crossings_between(layers, a, b)[1], _lies_left(layers, a, b)


def matrix_of(layers: Layers, items: Array) -> tuple[Ints, Bools]:
    """Return the weights among some nodes, and pairs that every optimal order has.

    Let a lie left of b, share by share. Then each third node gains no less for each edge by following a than by
    following b. So with b before a, one of the two can pass what lies between them without loss, and then they swap.
    That gains unless their pair is a tie.
    """
    matrix, left = np.zeros((len(items), len(items)), np.int64), np.zeros((len(items), len(items)), bool)
    _fill(layers, items.astype(np.int64), matrix, left)
    return matrix, left & (matrix > matrix.T)


@jit
def _inversions(layers: Layers, order: Ints, tree: Ints) -> int:
    """`tree` is Fenwick's, over the places, of the edges passed so far."""
    total = passed = 0
    for node in order:
        for edge in range(layers.starts[node], layers.starts[node + 1]):
            slot, further = layers.places[edge] + 1, passed
            while slot:
                further, slot = further - tree[slot], slot & (slot - 1)
            total += further * layers.counts[edge]
        for edge in range(layers.starts[node], layers.starts[node + 1]):
            slot = layers.places[edge] + 1
            while slot < len(tree):
                tree[slot] += layers.counts[edge]
                slot += slot & -slot
        passed += layers.degrees[node]
    return total


def crossings_of(layers: Layers, order: Array) -> int:
    return int(_inversions(layers, order.astype(np.int64), np.zeros(layers.highs.max() + 2, np.int64)))


@jit
def _unavoidable(layers: Layers, by_low: Ints) -> int:
    total = 0
    for place, a in enumerate(by_low):
        for b in by_low[place + 1 :]:
            if layers.lows[b] >= layers.highs[a]:
                break
            total += min(crossings_between(layers, a, b))
    return total


def unavoidable_crossings(layers: Layers) -> int:
    """Give each pair its better direction."""
    return int(_unavoidable(layers, np.argsort(layers.lows)))


class LayerForm(Form):
    """An order loses its crossings beyond a number that none can avoid."""

    def __init__(self, layers: Layers, unavoidable: int) -> None:
        self.layers, self.size, self.unavoidable = layers, len(layers.degrees), unavoidable

    def loss_of(self, order: Array) -> int:
        return crossings_of(self.layers, order) - self.unavoidable

    def arrays(self) -> tuple[Array, ...]:
        return self.layers.starts, self.layers.places, self.layers.counts, np.array(self.unavoidable)

    @functools.cached_property
    def total(self) -> int:
        return int(self.layers.degrees.sum()) ** 2 // 2

    def good_order(self) -> Array:
        """Order the nodes by the medians of their edges' places, and then by the means."""
        layers, passed = self.layers, np.append(0, self.layers.counts.cumsum())
        halves, places = passed[layers.starts[:-1]] + layers.degrees / 2, np.append(layers.places, 0)
        medians = sum(places[np.searchsorted(passed, halves, side).clip(1) - 1] for side in ("left", "right"))
        means = np.bincount(layers.owners, layers.places * layers.counts, self.size) / np.maximum(layers.degrees, 1)
        return np.lexsort((means, np.where(layers.degrees, medians, -1))).astype(self.item_type)

    def part(self, items: Array) -> MatrixForm:
        matrix, settled = matrix_of(self.layers, items)
        return MatrixForm(matrix - matrix.T, before=settled)
