"""What a fractional solution of the cycle-covering model says: its uncovered cycles, an arc to branch on, an order.

`cut[arc]` is the share of an arc that is cut. An order cuts an arc exactly when it keeps the arc's reverse, so a cycle
may use reverses too, each cut by 1 - cut[arc]. They do not raise the first bound, but they make branching bite: once
(u, v) is cut, so is every path from u to v. The reverse of an arc has that arc's number plus the number of arcs.
"""

from collections.abc import Iterator

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import dijkstra

from lopcut.arrays import Floats, Ints
from lopcut.run import Run
from lopmodels import params
from lopmodels.heuristics.minimal_sets import restored
from lopmodels.model.graph import GraphForm
from lopmodels.model.incumbent import Incumbent

# A cycle is worth a row if it is cut less than this much.
UNCOVERED = 0.99
# An arc this close to 0 or 1 is no candidate for branching.
INTEGRAL = 1e-5


class FractionalCover:
    """Reads fractional solutions of one graph."""

    def __init__(self, best: Incumbent[GraphForm], run: Run) -> None:
        self.best, self.form, self.run, graph = best, best.form, run, best.form.graph
        ends = np.array([graph.tails, graph.heads], np.int32)  # scipy 1.14 finds paths on no wider indices
        self._tails, self._heads = ends.ravel(), ends[::-1].ravel()
        pairs = zip(self._tails.tolist(), self._heads.tolist(), strict=True)
        self._arc_between = {pair: arc for arc, pair in enumerate(pairs)}

    def _lengths(self, cut: Floats) -> tuple[Floats, scipy.sparse.csr_array]:
        size = self.form.size
        lengths = np.clip(np.append(cut, 1 - cut), 0, 1) + params.PATH_TOLL / size
        return lengths, scipy.sparse.csr_array((lengths, (self._tails, self._heads)), shape=(size, size))

    def _cycles_into(self, sources: Ints, lengths: Floats, matrix: scipy.sparse.csr_array) -> Iterator[tuple[int, ...]]:
        """Yield the least covered cycle through each arc into a source, the least covered first."""
        distances, previous = dijkstra(matrix, indices=sources, return_predecessors=True, limit=UNCOVERED)
        rows = np.full(self.form.size, -1)
        rows[sources] = np.arange(len(sources))
        closing = np.flatnonzero(rows[self._heads] >= 0)
        around = distances[rows[self._heads[closing]], self._tails[closing]] + lengths[closing]
        count = min(params.CYCLES_PER_CALL, int((around < UNCOVERED).sum()))
        for arc in closing[np.argsort(around, kind="stable")[:count]].tolist():
            before, node, arcs = previous[rows[self._heads[arc]]], int(self._tails[arc]), [arc]
            while (earlier := int(before[node])) >= 0:
                arcs.append(self._arc_between[earlier, node])
                node = earlier
            yield tuple(sorted(arcs))

    def uncovered_cycles(self, cut: Floats) -> list[tuple[int, ...]]:
        """Return cycles as their arcs. If the arcs that are not cut at all hold a cycle, there is at least one."""
        (lengths, matrix), sources = self._lengths(cut), self.run.rng.permutation(self.form.size)
        found: set[tuple[int, ...]] = set()
        for start in range(0, len(sources), params.SOURCES_PER_CALL):
            found.update(self._cycles_into(sources[start : start + params.SOURCES_PER_CALL], lengths, matrix))
            if len(found) >= params.CYCLES_PER_NODE * self.form.size or (found and self.run.stopped):
                break
        return sorted(found)

    def branching_arc(self, cut: Floats) -> int | None:
        """Choose where both directions settle the most: u before v puts all that precedes u before all that follows v.

        The bound is often too flat for pseudocosts or strong branching to tell the arcs aform.
        """
        graph, matrix = self.form.graph, self._lengths(cut)[1]
        sample, reach = self.run.rng.permutation(self.form.size)[: params.SOURCES_PER_CALL], np.ones(self.form.size)
        for side in (matrix, matrix.T):
            reach *= 1 + (np.maximum(1 - dijkstra(side, indices=sample, limit=1), 0) ** 2).sum(axis=0)
        fractionality = np.where(np.minimum(cut, 1 - cut) > INTEGRAL, cut * (1 - cut), 0)
        scores = fractionality * graph.weights * reach[graph.tails] * reach[graph.heads]
        return int(scores.argmax()) if scores.any() else None

    def rounded(self, cut: Floats) -> Ints:
        """Keep each arc that closes no cycle, from the least cut to the most."""
        form = self.form
        arcs = np.argsort(np.where(form.cuttable, cut + params.COVER_NOISE * self.run.rng.random(len(cut)), -1))
        return restored(self.best.order, form.graph.tails[arcs], form.graph.heads[arcs], np.zeros(len(arcs), bool))
