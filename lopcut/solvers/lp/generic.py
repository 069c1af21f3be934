"""Any Pyomo solver that returns duals. Pyomo keeps no basis, so every solve starts afresh."""

from typing import Any

import numpy as np
import scipy.sparse

from lopcut.arrays import Floats, Ints
from lopcut.errors import SolverError
from lopcut.run import Run
from lopcut.solvers.linear import Linear
from lopcut.solvers.lp.base import LinearProgram, Solution, Unbounded
from lopcut.solvers.outside import solve_linear


class Backend(LinearProgram):
    def __init__(self, name: str, run: Run, primal: bool) -> None:
        super().__init__(name, run, primal)
        self._matrix = scipy.sparse.csr_array((0, 0))
        self._sides, self._columns = np.empty((0, 2)), np.empty((0, 2))

    def add_rows(self, lower: Floats, upper: Floats, matrix: Any) -> None:
        self._matrix = scipy.sparse.vstack([self._matrix, matrix], format="csr")
        self._sides = np.vstack([self._sides, np.column_stack([lower, upper])])

    def add_columns(self, costs: Floats, caps: Floats, matrix: Any) -> None:
        self._matrix = scipy.sparse.hstack([self._matrix, matrix], format="csr")
        self._columns = np.vstack([self._columns, np.column_stack([costs, caps])])

    def change_columns(self, columns: Ints, costs: Floats, caps: Floats) -> None:
        self._columns[columns] = np.column_stack([costs, caps])

    def delete_columns(self, columns: Ints) -> None:
        kept = np.delete(np.arange(len(self._columns)), columns)
        self._matrix, self._columns = self._matrix[:, kept], self._columns[kept]

    def solve(self) -> Solution | None:
        costs, caps = self._columns.T
        linear = Linear(costs, np.zeros(len(costs)), caps, np.zeros(len(costs), bool), self._matrix, *self._sides.T)
        outcome = solve_linear(linear, self.name, self.run.config.lp_options, self.run, duals=True)
        if outcome.condition != "solved" or outcome.values is None:
            if self.run.stopped:
                return None
            error = Unbounded if outcome.condition == "unbounded" else SolverError
            raise error(f"{self.name} ended an LP as {outcome.condition}")
        if outcome.duals is None:
            raise SolverError(f"{self.name} returns no duals through Pyomo; choose another lp_solver")
        return Solution(outcome.values, outcome.duals)
