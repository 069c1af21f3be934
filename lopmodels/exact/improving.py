"""The heuristics of a search without rows: insertions and the memetic search, or on a sparse matrix annealing."""

import math

import numpy as np

from lopcut.arrays import Array
from lopcut.run import Run
from lopmodels.bounds.relaxation import Relaxation
from lopmodels.heuristics.evolution import evolve
from lopmodels.model.incumbent import DenseIncumbent
from lopmodels.model.insertion import polish
from lopmodels.model.job import Steps

# Annealing serves from this size on, if at most this share of the pairs has a net weight.
ANNEALED_ITEMS, ANNEALED_SHARE = 60, 0.2
ROUNDING_SWEEPS = 20


class Insertions:
    def __init__(self, best: DenseIncumbent, run: Run) -> None:
        self.best, self.run = best, run

    def improve(self, order: Array, _relaxation: Relaxation) -> tuple[int, int]:
        """Improve a rounded order in place. Return its loss and the work. Several threads may call this at once."""
        polish(self.best.net, order, self.run)
        return self.best.loss_of(order), 5 * self.best.net.size

    def search(self, work: float = math.inf, seconds: float = math.inf) -> Steps:
        return evolve(self.best, self.run, work, seconds)


class Annealing(Insertions):
    """On a sparse matrix most insertions change nothing, and a descent ends far from the best."""

    def __init__(self, best: DenseIncumbent, run: Run) -> None:
        from lopmodels.heuristics.annealing import WORK_PER_ARC
        from lopmodels.model.graph import SparseIncumbent, new_graph

        super().__init__(best, run)
        tails, heads = np.nonzero(best.net > 0)
        self._part = SparseIncumbent(new_graph(len(best.net), tails, heads, best.net[tails, heads]), 0.0)
        self._sweep = 2 * WORK_PER_ARC * len(tails)

    def improve(self, order: Array, relaxation: Relaxation) -> tuple[int, int]:
        from lopmodels.heuristics.annealing import warmed

        order[:] = warmed(self._part, order.astype(np.int64), ROUNDING_SWEEPS, relaxation.stream)
        return self._part.loss_of(order), ROUNDING_SWEEPS * self._sweep

    def search(self, work: float = math.inf, seconds: float = math.inf) -> Steps:
        from lopmodels.heuristics.annealing import anneal

        best, part = self.best, self._part
        part.offer(best.order)
        if seconds > 0 and not best.proven:
            start = None if math.isfinite(seconds) else part.order  # a long run does better to forget the outline
            for _ in anneal(part, self.run, min(max(work / self._sweep, 1), 1e15), seconds, start):
                best.offer(part.order)
                yield


def heuristics_for(best: DenseIncumbent, run: Run) -> Insertions:
    size = len(best.net)
    is_sparse = size >= ANNEALED_ITEMS and np.count_nonzero(best.net) <= ANNEALED_SHARE * size * size
    return (Annealing if is_sparse else Insertions)(best, run)
