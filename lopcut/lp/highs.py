"""HiGHS through highspy, which keeps its basis as the program grows."""

from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

from lopcut.arrays import Floats, Ints
from lopcut.errors import InputError, SolverError
from lopcut.lp.base import FEASIBILITY_TOLERANCE, LinearProgram, Solution
from lopcut.run import Run

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4


def checked(status: Any) -> None:
    """HiGHS raises nothing itself."""
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS rejected a call")


def set_options(highs: Any, options: Mapping[str, Any]) -> None:
    for key, value in options.items():
        if highs.setOptionValue(key, value) != highspy.HighsStatus.kOk:
            raise InputError(f"HiGHS has no option {key!r} that takes {value!r}")


def new_highs(options: Mapping[str, Any]) -> Any:
    highs = highspy.Highs()
    set_options(highs, {"output_flag": False, **options})
    return highs


def stop_with(highs: Any, run: Run) -> None:
    """Make HiGHS poll the run. Its calls into Python also let the handler of Ctrl-C run."""

    def poll(event: Any) -> None:
        event.interrupt(run.stopped)

    for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        callback.subscribe(poll)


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

    def solve(self) -> Solution | None:
        highs = self.highs
        # A degenerate program can defeat one simplex method from one basis, and yield to a fresh start.
        for rescue in ({}, {"simplex_strategy": DUAL_SIMPLEX}, {"solver": "ipm", "presolve": "on"}):
            set_options(highs, rescue)
            highs.run()
            status = highs.getModelStatus()
            set_options(highs, {key: self._options[key] for key in rescue})
            if status == highspy.HighsModelStatus.kOptimal:
                solution = highs.getSolution()
                return Solution(np.array(solution.col_value), np.array(solution.row_dual))
            if self.run.stopped:
                return None
            highs.clearSolver()
        raise SolverError(f"HiGHS ended an LP with the status {highs.modelStatusToString(status)!r}")
