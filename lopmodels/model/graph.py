"""A weighted digraph in arrays."""

import functools
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Bools, Ints
from lopcut.kernels.jit import jit
from lopmodels.model.form import Form
from lopmodels.model.orders import places_of

# The weight of an arc that may never be cut. All other weights together stay far below it.
FOREVER = 1 << 60
OUT, IN = 0, 1


class Graph(NamedTuple):
    """`starts[side, node]` begins a node's stretch of `arcs[side]` and of `others[side]`, their far ends."""

    tails: Ints
    heads: Ints
    weights: Ints
    starts: Ints
    arcs: Ints
    others: Ints


def new_graph(size: int, tails: Ints, heads: Ints, weights: Ints) -> Graph:
    ends = np.array([tails, heads], np.int64)
    arcs = np.argsort(ends, axis=1, kind="stable")
    starts = np.array([np.bincount(side + 1, minlength=size + 1).cumsum() for side in ends])
    others = np.take_along_axis(ends[::-1], arcs, axis=1)
    return Graph(ends[0], ends[1], np.ascontiguousarray(weights), starts, arcs, others)


def totals(groups: Ints, weights: Ints, count: int) -> Ints:
    """Sum the weights in each group. A sum that includes FOREVER is FOREVER."""
    sums, cuttable = np.zeros(count, np.int64), weights < FOREVER
    np.add.at(sums, groups[cuttable], weights[cuttable])
    sums[groups[~cuttable]] = FOREVER
    return sums


def netted(tails: Ints, heads: Ints, weights: Ints) -> tuple[Ints, Ints, Ints]:
    """Leave at most one arc between two nodes, and no loops. That lowers the loss of every order alike."""
    tails, heads, weights = (column[tails != heads] for column in (tails, heads, weights))
    keys, pair = np.unique(np.minimum(tails, heads) << 32 | np.maximum(tails, heads), return_inverse=True)
    up, down = totals(2 * pair + (tails > heads), weights, 2 * len(keys)).reshape(-1, 2).T
    net = np.where(np.maximum(up, down) == FOREVER, FOREVER, np.abs(up - down))
    low, high, used = keys >> 32, keys & 0xFFFFFFFF, net > 0
    return np.where(up > down, low, high)[used], np.where(up > down, high, low)[used], net[used]


@jit
def _kahn(graph: Graph, kept: Bools, preferred: Ints, waiting: Ints, order: Ints) -> int:
    """Take the nodes in their preferred order, holding each back until its predecessors are placed."""
    count = done = 0
    for arc in range(len(kept)):
        waiting[graph.heads[arc]] += kept[arc]
    for node in preferred:
        waiting[node] -= 1
        if waiting[node] == 0:
            order[count], count = node, count + 1
        while done < count:
            for slot in range(graph.starts[OUT, order[done]], graph.starts[OUT, order[done] + 1]):
                if kept[graph.arcs[OUT, slot]]:
                    other = graph.others[OUT, slot]
                    waiting[other] -= 1
                    if waiting[other] == 0:
                        order[count], count = other, count + 1
            done += 1
    return count


def sort_kept(graph: Graph, kept: Bools, preferred: Array) -> Ints | None:
    """Return an order near the preferred one in which the kept arcs lead forwards, or None if they hold a cycle."""
    waiting, order = np.ones((2, len(preferred)), np.int64)
    return order if _kahn(graph, kept, preferred.astype(np.int64), waiting, order) == len(order) else None


def components_of(size: int, tails: Ints, heads: Ints) -> Ints:
    """Number the strong components so that no arc leads to a lower number."""
    import scipy.sparse  # it takes longer to load than most matrices take to solve
    from scipy.sparse.csgraph import connected_components

    matrix = scipy.sparse.csr_array((np.ones(len(tails), bool), (tails, heads)), shape=(size, size))
    count, labels = connected_components(matrix, connection="strong")
    between = labels[tails] != labels[heads]
    condensed = new_graph(count, labels[tails[between]], labels[heads[between]], tails[between])
    sequence = sort_kept(condensed, between[between], np.arange(count))
    assert sequence is not None
    ranks: Ints = places_of(sequence)[labels]
    return ranks


def net_inflow(size: int, tails: Ints, heads: Ints, weights: Ints) -> Array:
    return np.bincount(heads, weights, size) - np.bincount(tails, weights, size)


class GraphForm(Form):
    """At most one arc joins two nodes. An order loses what it cuts, or FOREVER if it cuts an arc that must stay."""

    item_type = np.int64

    def __init__(self, graph: Graph, slack: int = 0) -> None:
        self.graph, self.size, self.slack = graph, int(graph.starts.shape[1]) - 1, slack
        self.cuttable = graph.weights < FOREVER
        self.arc_count = len(graph.weights)

    def backward(self, order: Array) -> Bools:
        places = places_of(order)
        return places[self.graph.tails] > places[self.graph.heads]

    def loss_of(self, order: Array) -> int:
        cut = self.backward(order)
        return int(self.graph.weights[cut].sum()) if self.cuttable[cut].all() else FOREVER

    def arrays(self) -> tuple[Array, ...]:
        return self.graph.starts, self.graph.tails, self.graph.heads, self.graph.weights

    @functools.cached_property
    def total(self) -> int:
        return int(self.graph.weights[self.cuttable].sum())

    @functools.cached_property
    def light_and_typical(self) -> Array:
        return np.quantile(self.graph.weights[self.cuttable], (0.1, 0.6))

    def allowed_order(self, preferred: Array) -> Ints:
        """Return an order as near to this one as the arcs that must stay allow."""
        order = sort_kept(self.graph, ~self.cuttable, preferred)
        assert order is not None
        return order

    def good_order(self) -> Ints:
        """Keep the strong components in sequence, and order each by net inflow."""
        tails, heads, weights = self.graph.tails, self.graph.heads, self.graph.weights
        inflow = net_inflow(self.size, tails, heads, weights)
        return self.allowed_order(np.lexsort((inflow, components_of(self.size, tails, heads))))
