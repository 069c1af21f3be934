"""The 3-dicycle LP bound by cutting planes."""

import numpy as np
import scipy.sparse

from lopcut.arrays import Floats, Ints
from lopcut.kernels.jit import jit
from lopcut.solvers import new_program
from lopmodels.published.dual import ACTIVE, GRID, evaluate, new_dual
from lopmodels.search.job import Job

VIOLATED = 1e-6
ROWS_PER_ITEM = 20


@jit
def _worst_middles(values: Floats, excess: Floats, middles: Ints) -> None:
    for i in range(len(values)):
        for j in range(i + 1, len(values)):
            for k in range(j + 1, len(values)):
                own = abs(values[i, j] + values[j, k] - values[i, k] - 0.5) - 0.5
                if own > excess[i, k]:
                    excess[i, k], middles[i, k] = own, j


def violated_triples(values: Floats, limit: int, least: float = VIOLATED) -> Ints:
    """Return the most violated triples i < j < k of x, given above the diagonal: at most one for each outer pair."""
    excess, middles = np.zeros(values.shape), np.zeros(values.shape, np.int64)
    _worst_middles(values, excess, middles)
    i, k = np.nonzero(excess > least)
    return np.column_stack([i, middles[i, k], k])[np.argsort(-excess[i, k], kind="stable")[:limit]]


def cutting_plane_bound(job: Job) -> float:
    """Bound the loss. The solver's duals go through our exact dual function, so no tolerance can spoil it."""
    net, size = job.net, len(job.net)
    upper, largest = np.triu_indices(size, 1), float(np.abs(net).max())
    column, values = np.zeros(net.shape, np.int64), (net > 0).astype(float)
    column[upper] = np.arange(len(upper[0]))
    program, triples, duals = new_program(job.run, primal=False), np.zeros((0, 3), np.int64), np.zeros(0)
    scale = max(1.0, largest / 1e6)
    program.add_columns(-net[upper] / scale, np.ones(len(upper[0])), scipy.sparse.csc_array((0, len(upper[0]))))
    while len(new := violated_triples(values, ROWS_PER_ITEM * size)):
        i, j, k = new.T
        places = np.tile(np.arange(len(new)), 3), np.concatenate([column[i, j], column[j, k], column[i, k]])
        rows = scipy.sparse.csr_array((np.repeat([1.0, 1.0, -1.0], len(new)), places), shape=(len(new), len(upper[0])))
        program.add_rows(np.zeros(len(new)), np.ones(len(new)), rows)
        solution = program.solve()
        if solution is None:
            break
        triples, (values[upper], duals) = np.concatenate([triples, new]), solution
    dual = new_dual(net, len(triples))
    dual.triples[:], dual.multipliers[:] = triples, -duals * scale * dual.counts[GRID]
    dual.counts[ACTIVE] = len(triples)
    return max(0.0, evaluate(dual) / int(dual.counts[GRID]))
