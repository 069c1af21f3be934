"""Shrink a graph without changing its least loss, and split it into strong components.

If one arc enters a node, and weighs as much as all that leave it, some best order has the node right after that arc's
tail: moving it there never loses. So the two merge. The same holds with all arcs reversed. Arcs between strong
components are never cut. Each rule can make room for the others, so they take turns.
"""

from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.run import Steps
from lopmodels import params
from lopmodels.model.form import Form
from lopmodels.model.graph import GraphForm, components_of, net_inflow, netted, new_graph, totals
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.orders import places_of
from lopmodels.presolve.reduction import Reduced, Reduction, Solve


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


class Contraction(Reduction[GraphForm]):
    forms = (GraphForm,)

    def prepare(self, sub_solve: Solve) -> Steps:
        graph, size, idle_turns = self.form.graph, self.form.size, 0
        tails, heads, weights = graph.tails, graph.heads, graph.weights
        self._turns: list[Turn] = []
        self._origins = np.arange(size)  # a node of the first graph for each that is left
        while True:
            components = components_of(size, tails, heads)
            inside = components[tails] == components[heads]
            tails, heads, weights = tails[inside], heads[inside], weights[inside]
            if idle_turns == 2 or not len(tails):
                break
            sign = -1 if len(self._turns) % 2 else 1
            starts, ends = (tails, heads) if sign > 0 else (heads, tails)
            roots, depths = _roots(size, starts, ends, weights, components)
            kept = np.unique(roots[tails])
            images = np.full(size, -1)
            images[kept] = np.arange(len(kept))
            images = images[roots]
            self._turns.append(Turn(components, images, sign * depths))
            tails, heads, weights = netted(images[tails], images[heads], weights)
            idle_turns = idle_turns + 1 if len(kept) > (1 - params.WORTHWHILE_CONTRACTION) * size else 0
            size, self._origins = len(kept), self._origins[kept]
            yield
        self._arcs, self._components = (tails, heads, weights), components

    def reduce(self) -> Reduced:
        """Each component that has arcs is a part, the smallest first. Its nodes are numbered by their net inflow."""
        (tails, heads, weights), components = self._arcs, self._components
        nodes = np.lexsort((net_inflow(len(components), tails, heads, weights), components))
        places, by_component = places_of(nodes), np.argsort(components[tails], kind="stable")
        sizes, arc_counts = np.bincount(components), np.bincount(components[tails])
        node_ends, arc_ends, keys = sizes.cumsum(), arc_counts.cumsum(), places_of(self.best.order)[self._origins]
        parts: list[Incumbent[Form]] = []
        stretches = []
        for component in sorted(np.flatnonzero(arc_counts), key=lambda component: arc_counts[component]):
            arcs = by_component[arc_ends[component] - arc_counts[component] : arc_ends[component]]
            size, start = int(sizes[component]), int(node_ends[component] - sizes[component])
            form = GraphForm(new_graph(size, places[tails[arcs]] - start, places[heads[arcs]] - start, weights[arcs]))
            form.slack = self.form.slack and self.form.slack * form.total // self.form.total
            stretches.append(slice(start, start + size))
            parts.append(Incumbent(form, form.allowed_order(np.arange(size))))
            parts[-1].offer(form.from_keys(keys[nodes[stretches[-1]]]))

        def lift(orders: list[Array]) -> Array:
            lifted = nodes.copy()
            for stretch, order in zip(stretches, orders, strict=True):
                lifted[stretch] = nodes[stretch][order]
            for turn in reversed(self._turns):
                lifted = np.lexsort((turn.offsets, np.append(places_of(lifted), 0)[turn.images], turn.components))
            return lifted

        offset = self.form.loss_of(lift([part.order for part in parts])) - sum(part.loss for part in parts)
        return Reduced(parts, lift, offset)
