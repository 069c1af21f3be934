"""SCIP's LP solver, through its LP interface."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyscipopt

from lopcut.arrays import Floats, Ints
from lopcut.errors import InputError, SolverError, choose
from lopcut.run import Run
from lopcut.solvers.lp.base import FEASIBILITY_TOLERANCE, LinearProgram, Solution, Unbounded
from lopcut.solvers.scip import LP_NAMES, PRICING_RULES
from lopcut.system.logs import printing_to_stderr

PARAMETERS = {name: getattr(pyscipopt.SCIP_LPPARAM, name) for name in dir(pyscipopt.SCIP_LPPARAM) if name.isupper()}
PARAMETERS |= {LP_NAMES[name]: parameter for name, parameter in PARAMETERS.items() if name in LP_NAMES}
# The interface has no callback, so a solve is cut into pieces of this many iterations.
ITERATIONS_PER_PIECE = 300
MAX_RESTARTS = 2


def _entries(matrix: Any) -> Iterator[list[tuple[int, float]]]:
    indices, data = matrix.indices.tolist(), matrix.data.astype(float).tolist()
    for start, end in zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True):
        yield list(zip(indices[start:end], data[start:end], strict=True))


class Backend(LinearProgram):
    def __init__(self, name: str, run: Run, primal: bool) -> None:
        super().__init__(name, run, primal)
        self._lp = pyscipopt.LP()
        tolerances = dict.fromkeys(("FEASTOL", "DUALFEASTOL"), FEASIBILITY_TOLERANCE)
        for key, value in {**tolerances, "LPINFO": int(run.config.solver_log), **run.config.lp_options}.items():
            parameter = choose("option of SCIP's LP solver", key, PARAMETERS)
            try:
                if parameter == PARAMETERS["PRICING"] and isinstance(value, str):
                    value = PRICING_RULES.index(value)
                (self._lp.setRealParam if isinstance(value, float) else self._lp.setIntParam)(parameter, value)
            except (KeyError, TypeError, ValueError):
                raise InputError(f"SCIP's LP solver has no option {key!r} that takes {value!r}") from None

    def _finite(self, values: Floats) -> list[float]:
        clipped: list[float] = np.clip(values, -self._lp.infinity(), self._lp.infinity()).tolist()
        return clipped

    def add_rows(self, lower: Floats, upper: Floats, matrix: Any) -> None:
        for entries, low, high in zip(_entries(matrix.tocsr()), self._finite(lower), self._finite(upper), strict=True):
            self._lp.addRow(entries, low, high)

    def add_columns(self, costs: Floats, caps: Floats, matrix: Any) -> None:
        if len(costs):
            self._lp.addCols(list(_entries(matrix.tocsc())), costs.tolist(), None, self._finite(caps))

    def change_columns(self, columns: Ints, costs: Floats, caps: Floats) -> None:
        for column, cost, cap in zip(columns.tolist(), costs.tolist(), self._finite(caps), strict=True):
            self._lp.chgObj(column, cost)
            self._lp.chgBound(column, 0.0, cap)

    def delete_columns(self, columns: Ints) -> None:
        for column in columns[::-1].tolist():
            self._lp.delCols(column, column)

    def solve(self) -> Solution | None:
        lp, restarts, piece = self._lp, 0, float(ITERATIONS_PER_PIECE)
        while not self.run.stopped:
            lp.setIntParam(PARAMETERS["LPITLIM"], int(piece))
            lp.setRealParam(PARAMETERS["LPTILIM"], min(self.run.remaining + 0.01, 1e20))
            try:
                with printing_to_stderr(self.run.config.solver_log):
                    lp.solve(dual=self.primal == (restarts == 1))
                failed = lp.getNIterations() < int(piece)
            except Exception:  # PySCIPOpt raises nothing more precise for numerical trouble
                failed = True
            lp.setIntParam(PARAMETERS["FROMSCRATCH"], 0)
            if lp.isOptimal():
                return Solution(np.array(lp.getPrimal()), np.array(lp.getDual()))
            if failed and not self.run.stopped:
                restarts += 1
                if restarts > MAX_RESTARTS:
                    error = SolverError if lp.getPrimalRay() is None else Unbounded
                    raise error("SCIP's LP solver found no optimal solution")
                lp.setIntParam(PARAMETERS["FROMSCRATCH"], 1)
            piece *= 1.05  # a restart loses the solver's defence against cycling, so pieces must grow
        return None
