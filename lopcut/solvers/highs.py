"""HiGHS through highspy."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np

from lopcut.arrays import Floats
from lopcut.errors import InputError, SolverError
from lopcut.run import Run
from lopcut.solvers.dialects import DIALECTS
from lopcut.solvers.linear import Answer, Linear
from lopcut.system.logs import printing_to_stderr

CONDITIONS = {"kOptimal": "optimal", "kInfeasible": "infeasible", "kTimeLimit": "time_limit"}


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


@contextmanager
def own_threads(wanted: bool = True) -> Iterator[None]:
    """HiGHS keeps a pool for each calling thread, and fails if a later solve asks for another size."""
    if wanted:
        highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        if wanted:
            highspy.Highs.resetGlobalScheduler(True)


def stated(linear: Linear) -> Any:
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = linear.matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = linear.costs, linear.lower, linear.upper
    lp.row_lower_, lp.row_upper_ = linear.row_lower, linear.row_upper
    if linear.integer.any():
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        lp.integrality_ = [kinds[integer] for integer in linear.integer.tolist()]
    lp.a_matrix_.format_, lp.a_matrix_.start_ = highspy.MatrixFormat.kRowwise, linear.matrix.indptr
    lp.a_matrix_.index_, lp.a_matrix_.value_ = linear.matrix.indices, linear.matrix.data
    return lp


def solve(linear: Linear, name: str, options: Mapping[str, Any], run: Run, start: Floats | None, duals: bool) -> Answer:
    lp, integer = stated(linear), bool(linear.integer.any())
    run.check()
    with printing_to_stderr(run.config.solver_log), own_threads():
        highs = new_highs({**DIALECTS[name].settings(run, integer), "output_flag": run.config.solver_log, **options})
        checked(highs.passModel(lp))
        if start is not None:
            known = np.flatnonzero(~np.isnan(start))
            highs.setSolution(len(known), known.astype(np.int32), start[known])
        stop_with(highs, run)
        highs.run()
    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    return Answer(
        CONDITIONS.get(status.name, highs.modelStatusToString(status)),
        np.array(solution.col_value) if solution.value_valid else None,
        info.mip_dual_bound if integer and info.valid else -math.inf,
        np.array(solution.row_dual) if duals and solution.dual_valid else None,
        max(0, info.mip_node_count),
    )
