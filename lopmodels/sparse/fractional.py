"""What a fractional solution of the cycle-covering model says: its uncovered cycles, an arc to branch on, an order.

`cut[arc]` is the share of an arc that is cut. An order cuts an arc exactly when it keeps the arc's reverse, so a cycle
may use reverses too, each cut by 1 - cut[arc]. They do not raise the first bound, but they make branching bite: once
(u, v) is cut, so is every path from u to v. The reverse of an arc has that arc's number plus the number of arcs.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import dijkstra

from lopcut.arrays import Floats, Ints
from lopcut.run import Run
from lopmodels.model.graph import SparseIncumbent
from lopmodels.sparse.restoring import restored

# A cycle is worth a row if it is cut less than this much.
UNCOVERED = 0.99
# A path through all nodes gets this much extra length, so that of two cycles the one with fewer arcs comes first.
STEP_LENGTH = 0.2
SOURCES_PER_CALL, CYCLES_PER_CALL, CYCLES_PER_NODE = 128, 1024, 2
ROUNDING_NOISE = 0.05
# An arc this close to 0 or 1 is no candidate for branching.
INTEGRAL = 1e-5


class FractionalCover:
    """Reads fractional solutions of one part."""

    def __init__(self, part: SparseIncumbent, run: Run) -> None:
        self.part, self.run, graph = part, run, part.graph
        ends = np.array([graph.tails, graph.heads], np.int32)  # scipy 1.14 finds paths on no wider indices
        self._tails, self._heads = ends.ravel(), ends[::-1].ravel()
        pairs = zip(self._tails.tolist(), self._heads.tolist(), strict=True)
        self._arc_between = {pair: arc for arc, pair in enumerate(pairs)}

    def _lengths(self, cut: Floats) -> tuple[Floats, Any]:
        size = self.part.size
        lengths = np.clip(np.append(cut, 1 - cut), 0, 1) + STEP_LENGTH / size
        return lengths, scipy.sparse.csr_array((lengths, (self._tails, self._heads)), shape=(size, size))

    def _cycles_into(self, sources: Ints, lengths: Floats, matrix: Any) -> Iterator[tuple[int, ...]]:
        """Yield the least covered cycle through each arc into a source, the least covered first."""
        distances, previous = dijkstra(matrix, indices=sources, return_predecessors=True, limit=UNCOVERED)
        rows = np.full(self.part.size, -1)
        rows[sources] = np.arange(len(sources))
        closing = np.flatnonzero(rows[self._heads] >= 0)
        around = distances[rows[self._heads[closing]], self._tails[closing]] + lengths[closing]
        count = min(CYCLES_PER_CALL, int((around < UNCOVERED).sum()))
        for arc in closing[np.argsort(around, kind="stable")[:count]].tolist():
            before, node, arcs = previous[rows[self._heads[arc]]], int(self._tails[arc]), [arc]
            while (earlier := int(before[node])) >= 0:
                arcs.append(self._arc_between[earlier, node])
                node = earlier
            yield tuple(sorted(arcs))

    def uncovered_cycles(self, cut: Floats) -> list[tuple[int, ...]]:
        """Return cycles as their arcs. If the arcs that are not cut at all hold a cycle, there is at least one."""
        (lengths, matrix), sources = self._lengths(cut), self.run.rng.permutation(self.part.size)
        found: set[tuple[int, ...]] = set()
        for start in range(0, len(sources), SOURCES_PER_CALL):
            found.update(self._cycles_into(sources[start : start + SOURCES_PER_CALL], lengths, matrix))
            if len(found) >= CYCLES_PER_NODE * self.part.size or (found and self.run.stopped):
                break
        return sorted(found)

    def branching_arc(self, cut: Floats) -> int | None:
        """Choose where both directions settle the most: u before v puts all that precedes u before all that follows v.

        The bound is often too flat for pseudocosts or strong branching to tell the arcs apart.
        """
        graph, matrix = self.part.graph, self._lengths(cut)[1]
        sample, reach = self.run.rng.permutation(self.part.size)[:SOURCES_PER_CALL], np.ones(self.part.size)
        for side in (matrix, matrix.T):
            reach *= 1 + (np.maximum(1 - dijkstra(side, indices=sample, limit=1), 0) ** 2).sum(axis=0)
        fractionality = np.where(np.minimum(cut, 1 - cut) > INTEGRAL, cut * (1 - cut), 0)
        scores = fractionality * graph.weights * reach[graph.tails] * reach[graph.heads]
        return int(scores.argmax()) if scores.any() else None

    def rounded(self, cut: Floats) -> Ints:
        """Keep each arc that closes no cycle, from the least cut to the most."""
        part = self.part
        arcs = np.argsort(np.where(part.cuttable, cut + ROUNDING_NOISE * self.run.rng.random(len(cut)), -1))
        return restored(part.order, part.graph.tails[arcs], part.graph.heads[arcs], np.zeros(len(arcs), bool))
