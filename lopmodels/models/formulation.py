"""The data of the 3-dicycle model, which both modelling libraries state.

maximise    constant + sum over i < j of gains[i,j] x[i,j]
subject to  0 <= x[i,j] + x[j,k] - x[i,k] <= 1  for i < j < k,   x binary
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse

from lopcut.arrays import Array, Bools
from lopcut.limits import MAX_MIP_WEIGHT
from lopcut.solvers.linear import Linear
from lopmodels.core.job import Job
from lopmodels.problem import Problem, instance_of


class Formulation(NamedTuple):
    gains: Array
    constant: float
    before: Bools | None  # the precedences

    def pairs(self) -> list[tuple[int, int]]:
        return [(i, j) for i in range(len(self.gains)) for j in range(i + 1, len(self.gains))]

    def bounds(self, i: int, j: int) -> tuple[int, int]:
        return (0, 1) if self.before is None else (int(self.before[i, j]), 1 - int(self.before[j, i]))

    def linear(self) -> Linear:
        """Return the full model, with a column for each pair. It minimises the constant less the objective."""
        size, upper = len(self.gains), np.triu_indices(len(self.gains), 1)
        column = np.zeros((size, size), np.int32)
        column[upper] = np.arange(len(upper[0]))
        pair, k = np.nonzero(upper[1][:, None] < np.arange(size))
        i, j = upper[0][pair], upper[1][pair]
        entries = np.column_stack([column[i, j], column[i, k], column[j, k]]).ravel()
        matrix = scipy.sparse.csr_array(
            (np.tile([1.0, -1.0, 1.0], len(i)), entries, np.arange(0, 3 * len(i) + 1, 3)), shape=(len(i), len(upper[0]))
        )
        before = np.zeros((size, size), bool) if self.before is None else self.before
        lower, caps = before[upper].astype(float), (~before.T[upper]).astype(float)
        return Linear(
            -self.gains[upper], lower, caps, np.ones(len(lower), bool), matrix, np.zeros(len(i)), np.ones(len(i))
        )


def of_problem(problem: Problem) -> Formulation:
    """State a problem in the caller's units, so that the objective is an order's value."""
    matrix = problem.matrix
    gains = (matrix.astype(object) - matrix.T if matrix.dtype.kind == "i" else matrix - matrix.T).astype(float)
    return Formulation(gains, float(np.tril(matrix, -1).sum(dtype=float)), instance_of(problem).before())


def of_job(job: Job) -> tuple[Formulation, float]:
    """State a job in numbers that suit a solver. The objective is minus the loss, over the unit that is returned."""
    net = job.best.net if job.before is None else np.where(job.before | job.before.T, 0, job.best.net)
    unit = max(1.0, float(np.abs(net).sum()) / 2 / MAX_MIP_WEIGHT)
    return Formulation(net / unit, -float(np.maximum(np.triu(net), 0).sum()) / unit, job.before), unit


def accept_bound(job: Job, unit: float, bound: float, margin: float) -> None:
    """Take a solver's upper bound on that objective, less what its floating-point arithmetic leaves in doubt."""
    if math.isfinite(bound):
        job.best.prove(math.ceil((-bound - margin) * unit))
