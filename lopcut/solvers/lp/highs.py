"""HiGHS through highspy, which keeps its basis as the program grows."""

from typing import Any

import highspy
import numpy as np

from lopcut.arrays import Floats, Ints
from lopcut.errors import SolverError
from lopcut.run import Run
from lopcut.solvers.highs import checked, new_highs, set_options, stop_with
from lopcut.solvers.lp.base import FEASIBILITY_TOLERANCE, LinearProgram, Solution, Unbounded
from lopcut.system.logs import printing_to_stderr

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4


def _parts(matrix: Any) -> tuple[Any, ...]:
    return matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data.astype(float)


class Backend(LinearProgram):
    def __init__(self, name: str, run: Run, primal: bool) -> None:
        super().__init__(name, run, primal)
        self._options = {
            "presolve": "off",
            "solver": "simplex",
            "simplex_strategy": PRIMAL_SIMPLEX if primal else DUAL_SIMPLEX,
            "primal_feasibility_tolerance": FEASIBILITY_TOLERANCE,
            "dual_feasibility_tolerance": FEASIBILITY_TOLERANCE,
            **run.config.lp_options,
        }
        self.highs = new_highs(self._options)
        stop_with(self.highs, run)

    def add_rows(self, lower: Floats, upper: Floats, matrix: Any) -> None:
        checked(self.highs.addRows(len(lower), lower, upper, *_parts(matrix.tocsr())))

    def add_columns(self, costs: Floats, caps: Floats, matrix: Any) -> None:
        checked(self.highs.addCols(len(costs), costs, np.zeros(len(costs)), caps, *_parts(matrix.tocsc())))

    def change_columns(self, columns: Ints, costs: Floats, caps: Floats) -> None:
        indices = columns.astype(np.int32)
        checked(self.highs.changeColsCost(len(indices), indices, costs))
        checked(self.highs.changeColsBounds(len(indices), indices, np.zeros(len(indices)), caps))

    def delete_columns(self, columns: Ints) -> None:
        checked(self.highs.deleteCols(len(columns), columns.astype(np.int32)))

    def _run(self) -> None:
        """The log is on only here, where it can be diverted."""
        log = self.run.config.solver_log
        with printing_to_stderr(log):
            set_options(self.highs, {"output_flag": True} if log else {})
            self.highs.run()
            set_options(self.highs, {"output_flag": False} if log else {})

    def solve(self) -> Solution | None:
        highs, unbounded = self.highs, 0
        # A degenerate program can defeat one simplex method from one basis, and yield to a fresh start.
        for rescue in ({}, {"simplex_strategy": DUAL_SIMPLEX}, {"solver": "ipm", "presolve": "on"}):
            set_options(highs, rescue)
            self._run()
            status = highs.getModelStatus()
            set_options(highs, {key: self._options[key] for key in rescue})
            if status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kModelEmpty):
                solution = highs.getSolution()
                return Solution(np.array(solution.col_value), np.array(solution.row_dual))
            if self.run.stopped:
                return None
            highs.clearSolver()
            unbounded += status == highspy.HighsModelStatus.kUnbounded
        if unbounded > 1:
            raise Unbounded("HiGHS found an LP unbounded")
        raise SolverError(f"HiGHS ended an LP with the status {highs.modelStatusToString(status)!r}")
