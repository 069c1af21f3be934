"""The data of the 3-dicycle model, which both modelling libraries state.

maximise    constant + sum over i < j of gains[i,j] x[i,j]
subject to  0 <= x[i,j] + x[j,k] - x[i,k] <= 1  for i < j < k,   x binary
"""

import math
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Bools
from lopcut.config import BUNDLED_SOLVERS
from lopcut.limits import MAX_MIP_WEIGHT
from lopmodels.job import Job
from lopmodels.problem import Problem

# A solver's bound is trusted to this much of its objective's unit, and of the total weight.
ABSOLUTE_DOUBT, RELATIVE_DOUBT = 1e-4, 2e-12
# Other solvers may prune within a relative tolerance; GLPK does at 1e-7.
OTHERS_DOUBT = 1e-6
LARGEST_COEFFICIENT = 2.0**20


class Formulation(NamedTuple):
    gains: Array
    constant: float
    before: Bools | None  # the precedences

    def pairs(self) -> list[tuple[int, int]]:
        return [(i, j) for i in range(len(self.gains)) for j in range(i + 1, len(self.gains))]

    def bounds(self, i: int, j: int) -> tuple[int, int]:
        return (0, 1) if self.before is None else (int(self.before[i, j]), 1 - int(self.before[j, i]))


def solver_unit(largest: float) -> float:
    """Return a power of two by which to divide an objective, so that absolute tolerances mean little beside it."""
    return 1.0 if largest == 0 or 1 <= largest <= 1e9 else 2.0 ** round(math.log2(largest / LARGEST_COEFFICIENT))


def of_problem(problem: Problem) -> Formulation:
    """State a problem in the caller's units, so that the objective is an order's value."""
    matrix = problem.matrix.astype(float)
    return Formulation(matrix - matrix.T, float(np.tril(matrix, -1).sum()), problem._before())


def of_job(job: Job) -> tuple[Formulation, float]:
    """State a job in numbers that suit a solver. The objective is minus the loss, over the unit that is returned."""
    net = job.best.net if job.before is None else np.where(job.before | job.before.T, 0, job.best.net)
    unit = max(1.0, float(np.abs(net).sum()) / 2 / MAX_MIP_WEIGHT)
    return Formulation(net / unit, -float(np.maximum(np.triu(net), 0).sum()) / unit, job.before), unit


def trusted_loss(bound: float, total: float, unit: float, solver: str) -> int:
    """Return a solver's lower bound on the loss, less what its floating-point arithmetic leaves in doubt."""
    doubt = ABSOLUTE_DOUBT + (RELATIVE_DOUBT if solver in BUNDLED_SOLVERS else OTHERS_DOUBT) * total
    return math.ceil((bound - doubt) * unit)


def accept_bound(job: Job, formulation: Formulation, unit: float, bound: float | None, solver: str) -> None:
    if bound is not None and math.isfinite(bound):
        job.best.prove(trusted_loss(-bound, float(np.abs(formulation.gains).sum()) / 2, unit, solver))
