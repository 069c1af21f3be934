"""Any Pyomo solver that returns duals. Pyomo keeps no basis, so every solve starts afresh."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
import scipy.sparse

from lopcut.arrays import Floats, Ints
from lopcut.errors import SolverError
from lopcut.lp.base import LinearProgram, Solution
from lopcut.lp.outside import solve_model
from lopcut.run import Run

GROSSLY_NEGATIVE = -1e-5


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

    def _model(self) -> Any:
        matrix, (costs, caps) = self._matrix, self._columns.T.tolist()
        model = pyo.ConcreteModel()
        model.x = pyo.Var(range(len(costs)), bounds=lambda _, column: (0, caps[column]), initialize=0)
        model.cost = pyo.Objective(expr=pyo.quicksum(cost * model.x[column] for column, cost in enumerate(costs)))

        def row(model: Any, index: int) -> Any:
            span = slice(matrix.indptr[index], matrix.indptr[index + 1])
            terms = zip(matrix.data[span].tolist(), matrix.indices[span].tolist(), strict=True)
            lower, upper = self._sides[index].tolist()
            body = pyo.quicksum(value * model.x[column] for value, column in terms)
            return body == lower if lower == upper else pyo.inequality(lower, body, upper)

        model.rows = pyo.Constraint(range(len(self._sides)), rule=row)
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        return model

    def solve(self) -> Solution | None:
        model = self._model()
        outcome = solve_model(model, self.name, self.run.config.lp_options, self.run)
        if not outcome.optimal:
            if self.run.stopped or outcome.condition == "time_limit":
                self.run.expire()
                return None
            raise SolverError(f"{self.name} ended an LP with the status {outcome.condition!r}")
        if len(model.dual) < len(model.rows):
            raise SolverError(f"{self.name} returns no duals through Pyomo; choose another lp_solver")
        values = np.array([variable.value or 0.0 for variable in model.x.values()])
        if values.min(initial=0) < GROSSLY_NEGATIVE:
            raise SolverError(f"{self.name} returned a solution that breaks its bounds; choose another lp_solver")
        return Solution(values, np.array([model.dual[row] for row in model.rows.values()]))
