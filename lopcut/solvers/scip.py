"""SCIP through PySCIPOpt. Pyomo would state the objective as a constraint, on which SCIP proves wrong optima."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyscipopt

from lopcut.arrays import Floats
from lopcut.errors import InputError
from lopcut.run import Run
from lopcut.solvers.dialects import DIALECTS
from lopcut.solvers.linear import Answer, Extender, Linear
from lopcut.solvers.plugins import optimize
from lopcut.system.logs import printing_to_stderr

CONDITIONS = {"timelimit": "time_limit", "gaplimit": "optimal"}
# SCIP's LP interface has its own names for these parameters. Either name serves in either place.
LP_NAMES = {
    "FEASTOL": "numerics/feastol",
    "DUALFEASTOL": "numerics/dualfeastol",
    "BARRIERCONVTOL": "numerics/barrierconvtol",
    "SCALING": "lp/scaling",
    "PRESOLVING": "lp/presolving",
    "PRICING": "lp/pricing",
    "FASTMIP": "lp/fastmip",
    "LPINFO": "display/lpinfo",
    "LPITLIM": "lp/iterlim",
    "LPTILIM": "limits/time",
    "MARKOWITZ": "lp/minmarkowitz",
    "ROWREPSWITCH": "lp/rowrepswitch",
    "CONDITIONLIMIT": "lp/conditionlimit",
    "THREADS": "lp/threads",
    "RANDOMSEED": "randomization/lpseed",
    "POLISHING": "lp/solutionpolishing",
    "REFACTOR": "lp/refactorinterval",
}
# The LP interface numbers the pricing rules, and SCIP gives them letters.
PRICING_RULES = "lafpsqd"


def parameter_names(options: Mapping[str, Any]) -> dict[str, Any]:
    """Spell options as SCIP's parameters."""
    spelt = {LP_NAMES.get(key, key): value for key, value in options.items()}
    if spelt.get("lp/pricing") in range(len(PRICING_RULES)):
        spelt["lp/pricing"] = PRICING_RULES[spelt["lp/pricing"]]
    return spelt


def _set_options(model: Any, options: Mapping[str, Any]) -> None:
    known = model.getParams() if options else {}
    for key, value in parameter_names(options).items():
        try:
            if key not in known:
                raise KeyError(key)
            model.setParam(key, value)
        except (LookupError, TypeError, ValueError):
            raise InputError(f"SCIP has no parameter {key!r} that takes {value!r}") from None


def optimize_within(model: Any, run: Run, options: Mapping[str, Any]) -> str:
    """Solve with the run's time, seed and log, and return SCIP's status."""
    model.setParams(DIALECTS["scip"].settings(run, integer=True))
    _set_options(model, options)
    model.hideOutput(not run.config.solver_log)
    with printing_to_stderr(run.config.solver_log):
        optimize(model)
    status: str = model.getStatus()
    return status


def scip_options(run: Run) -> Mapping[str, Any]:
    """Return the config's options for a model of our own in SCIP."""
    return run.config.mip_options if run.config.mip_solver == "scip" else {}


def without_reductions(model: Any) -> None:
    """Solve the LP as it is stated, so that each row keeps its dual value."""
    model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.disablePropagation()


def add_rows(model: Any, x: list[Any], matrix: Any, lower: Floats, upper: Floats, run: Run, **flags: Any) -> list[Any]:
    rows = []
    for row, sides in enumerate(zip(lower.tolist(), upper.tolist(), strict=True)):
        run.check()
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = zip(matrix.data[span].tolist(), matrix.indices[span].tolist(), strict=True)
        body = pyscipopt.quicksum(entry * x[column] for entry, column in terms)
        limits = [side if math.isfinite(side) else None for side in sides]
        rows.append(model.addCons(pyscipopt.ExprCons(body, *limits), **flags))
    return rows


def solve(
    linear: Linear,
    _name: str,
    options: Mapping[str, Any],
    run: Run,
    start: Floats | None,
    duals: bool,
    extend: Extender | None = None,
) -> Answer:
    model, x = pyscipopt.Model(), []
    for cost, *bounds, integer in zip(*(column.tolist() for column in linear[:4]), strict=True):
        lower, upper = (bound if math.isfinite(bound) else None for bound in bounds)
        x.append(
            model.addVar(
                vtype=("CB" if 0 <= bounds[0] <= bounds[1] <= 1 else "CI")[integer], lb=lower, ub=upper, obj=cost
            )
        )
    # A row that may be modified is never turned into a bound, which has no dual value.
    rows = add_rows(model, x, linear.matrix, linear.row_lower, linear.row_upper, run, modifiable=duals)
    if duals:
        without_reductions(model)
        model.setParam("misc/scaleobj", False)
    if extend:
        extend(model, x)
    if start is not None:
        solution = model.createPartialSol() if np.isnan(start).any() else model.createSol()
        for column in np.flatnonzero(~np.isnan(start)):
            model.setSolVal(solution, x[column], start[column])
        model.addSol(solution)
    status = optimize_within(model, run, options)
    run.interrupted |= status == "userinterrupt" and not run.stopped  # SCIP catches Ctrl-C itself
    best, bound = model.getBestSol() if model.getNSols() else None, model.getDualbound()
    return Answer(
        CONDITIONS.get(status, status),
        None if best is None else np.array([best[variable] for variable in x]),
        -math.inf if model.isInfinity(abs(bound)) else bound,
        np.array([model.getDualsolLinear(row) for row in rows]) if duals and status == "optimal" else None,
        model.getNTotalNodes(),
    )
