"""Shrink a graph without changing which orders are best, and split it into strong components.

If one arc enters a node, and weighs as much as all that leave it, some best order has the node right after that arc's
tail: moving it there never loses. So the two merge. The same holds with all arcs reversed. Arcs between strong
components are never cut. Each rule can make room for the others, so they take turns.
"""

from typing import NamedTuple

import numpy as np

from lopcut.arrays import Ints
from lopcut.run import Run
from lopmodels.model.graph import SparseIncumbent, components_of, netted, new_graph, totals
from lopmodels.model.orders import places_of

# The rules stop when two turns in a row have each removed less than this share of the nodes.
WORTHWHILE = 0.005


class Turn(NamedTuple):
    """For each node before the turn: its component, the node that it merged into (or -1), and its place beside that."""

    components: Ints
    images: Ints
    offsets: Ints


def _roots(size: int, tails: Ints, heads: Ints, weights: Ints, components: Ints) -> tuple[Ints, Ints]:
    """Follow the entering arcs that are never worth cutting. Return where each node ends up, and after how many."""
    roots = np.arange(size)
    merges = (np.bincount(heads, minlength=size)[heads] == 1) & (weights >= totals(tails, weights, size)[heads])
    roots[heads[merges]] = tails[merges]
    # A component in which every node would merge is a bare cycle, and one of its nodes must stay.
    staying = np.bincount(components, roots == np.arange(size))
    firsts = np.unique(components, return_index=True)[1][staying == 0]
    roots[firsts] = firsts
    depths = (roots != np.arange(size)).astype(np.int64)
    while (roots[roots] != roots).any():
        roots, depths = roots[roots], depths + depths[roots]
    return roots, depths


class Reduction:
    """`parts` are what is left to solve, and `order` puts their orders together."""

    def __init__(
        self, size: int, arcs: tuple[Ints, Ints, Ints], start: Ints | None, tolerance: float, run: Run
    ) -> None:
        self._turns: list[Turn] = []
        tails, heads, weights = netted(*arcs)
        places, idle = None if start is None else places_of(start), 0
        while True:
            components = components_of(size, tails, heads)
            inside = components[tails] == components[heads]
            tails, heads, weights = tails[inside], heads[inside], weights[inside]
            if idle == 2 or not len(tails) or run.stopped:
                break
            sign = -1 if len(self._turns) % 2 else 1
            starts, ends = (tails, heads)[::sign]
            roots, depths = _roots(size, starts, ends, weights, components)
            kept = np.unique(roots[tails])
            images = np.full(size, -1)
            images[kept] = np.arange(len(kept))
            images = images[roots]
            self._turns.append(Turn(components, images, sign * depths))
            tails, heads, weights = netted(images[tails], images[heads], weights)
            idle = idle + 1 if len(kept) > (1 - WORTHWHILE) * size else 0
            size, places = len(kept), None if places is None else places[kept]
        if places is None:
            places = np.bincount(heads, weights, size) - np.bincount(tails, weights, size)
        self._order = np.lexsort((places, components))
        self._split(tails, heads, weights, components, tolerance)

    def _split(self, tails: Ints, heads: Ints, weights: Ints, components: Ints, tolerance: float) -> None:
        places, by_component = places_of(self._order), np.argsort(components[tails], kind="stable")
        sizes, arc_counts = np.bincount(components), np.bincount(components[tails])
        node_ends, arc_ends = sizes.cumsum(), arc_counts.cumsum()
        self.parts: list[SparseIncumbent] = []
        self._starts: list[int] = []
        for component in np.flatnonzero(arc_counts):
            arcs = by_component[arc_ends[component] - arc_counts[component] : arc_ends[component]]
            size, start = int(sizes[component]), int(node_ends[component] - sizes[component])
            graph = new_graph(size, places[tails[arcs]] - start, places[heads[arcs]] - start, weights[arcs])
            self.parts.append(SparseIncumbent(graph, tolerance))
            self._starts.append(start)

    def order(self) -> Ints:
        """Return an order of the first graph. It is as far from the best as the parts' orders are, together."""
        order = self._order.copy()
        for part, start in zip(self.parts, self._starts, strict=True):
            order[start : start + part.size] = self._order[start + part.order]
        for components, images, offsets in reversed(self._turns):
            order = np.lexsort((offsets, np.append(places_of(order), 0)[images], components))
        return order
