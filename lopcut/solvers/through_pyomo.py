"""Solve on any solver that Pyomo reaches, through whichever of its three kinds of interface has it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.appsi.base import Solver as AppsiSolver
from pyomo.opt import SolverStatus
from pyomo.opt.solver import SystemCallSolver
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from lopcut.arrays import Floats
from lopcut.errors import InputError, SolverError
from lopcut.run import Run
from lopcut.solvers.dialects import dialect_of, family_of, loosens_gap
from lopcut.solvers.highs import own_threads
from lopcut.solvers.linear import Answer, Linear
from lopcut.solvers.scip import parameter_names
from lopcut.system.installed import interface_of, pyomo_to_itself

CONDITIONS = {
    "convergenceCriteriaSatisfied": "optimal",
    "provenInfeasible": "infeasible",
    "maxTimeLimit": "time_limit",
    "intermediateNonInteger": "time_limit",
}
# A bound that was read from a log has about six digits.
LOG_ROUNDING = 1e-5
# A solver that ends without a proof this close to the time limit was stopped by it, whatever it says.
NEARLY_OUT_OF_TIME = 0.1


def _stated(linear: Linear, start: Floats | None, run: Run) -> Any:
    matrix, model = linear.matrix, pyo.ConcreteModel()
    model.x = pyo.Var(range(len(linear.costs)))
    x = list(model.x.values())
    for variable, *bounds, integer in zip(x, linear.lower.tolist(), linear.upper.tolist(), linear.integer, strict=True):
        variable.bounds = bounds
        variable.domain = pyo.Reals if not integer else pyo.Binary if bounds == [0, 1] else pyo.Integers
    for column in () if start is None else np.flatnonzero(~np.isnan(start)):
        x[column].set_value(float(start[column]), skip_validation=True)  # type: ignore[index]
    model.cost = pyo.Objective(
        expr=sum(cost * variable for cost, variable in zip(linear.costs.tolist(), x, strict=True))
    )
    model.rows = pyo.ConstraintList()
    for row, (lower, upper) in enumerate(zip(linear.row_lower.tolist(), linear.row_upper.tolist(), strict=True)):
        run.check()
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = zip(matrix.data[span].tolist(), matrix.indices[span].tolist(), strict=True)
        body = sum(entry * x[column] for entry, column in terms)
        sides = [side if math.isfinite(side) else None for side in (lower, upper)]
        model.rows.add(body == lower if lower == upper else (sides[0], body, sides[1]))
    return model


def solve(linear: Linear, name: str, options: Mapping[str, Any], run: Run, start: Floats | None, duals: bool) -> Answer:
    """State the program afresh, so that every solver meets the same plain model."""
    model = _stated(linear, start, run)
    if duals:
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    answer, loaded = solve_in_place(model, name, options, run, bool(linear.integer.any()), start is not None)
    if not loaded:
        return answer
    values = np.array([variable.value for variable in model.x.values()], float)
    values = np.where(np.isnan(values), np.clip(0.0, linear.lower, linear.upper), values)  # those that nothing uses
    priced = duals and len(model.dual) == len(model.rows)
    return answer._replace(
        values=values, duals=np.array([model.dual[row] for row in model.rows.values()], float) if priced else None
    )


def solve_in_place(
    model: Any, name: str, options: Mapping[str, Any], run: Run, integer: bool, warm: bool
) -> tuple[Answer, bool]:
    """Solve a model that minimises. Also tell whether its variables now hold the solver's point."""
    dialect = dialect_of(name)
    options = parameter_names(options) if family_of(name) == "scip" else options
    spelt = {key.lower() for key in options}
    settings = {key: value for key, value in dialect.settings(run, integer).items() if key.lower() not in spelt}
    with pyomo_to_itself(run.config.solver_log), own_threads(family_of(name) == "highs"):
        try:
            answer, loaded = _call(name, model, settings | dict(options), run, integer, warm)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # each solver's plug-in raises its own kinds
            run.check()
            raise SolverError(f"{name} failed: {error}; solver_log in the config shows its log") from error
    if answer.condition not in ("optimal", "infeasible") and run.remaining < NEARLY_OUT_OF_TIME:
        answer = answer._replace(condition="time_limit")
    if dialect.hides_gap and loosens_gap(options) and answer.condition == "optimal":
        answer = answer._replace(bound=-math.inf)
    return answer._replace(not_passed=("seed",) * (dialect.seed is None) + answer.not_passed), loaded


def _call(name: str, model: Any, options: dict[str, Any], run: Run, integer: bool, warm: bool) -> tuple[Answer, bool]:
    solver, current = interface_of(name)
    run.check()
    if current:
        return _call_current(solver, model, options, run, integer, warm)
    return _call_older(solver, name, model, options, run, warm)


def _finite(bound: Any) -> float:
    return float(bound) if isinstance(bound, int | float) and abs(bound) < 1e20 else -math.inf


def _call_current(
    solver: Any, model: Any, options: dict[str, Any], run: Run, integer: bool, warm: bool
) -> tuple[Answer, bool]:
    """This interface has common names for most settings. The solver's own options come after them, and win."""
    starts = {key: True for key in ("warmstart_discrete_vars", "warmstart") if warm and key in solver.config}
    settings: dict[str, Any] = {"rel_gap": 0, "abs_gap": 0} if integer and "rel_gap" in solver.config else {}
    results = solver.solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        tee=run.config.solver_log,
        threads=run.threads,
        time_limit=run.remaining if math.isfinite(run.remaining) else None,
        solver_options=options,
        **settings,
        **starts,
    )
    condition = CONDITIONS.get(results.termination_condition.name, results.termination_condition.name)
    loaded = results.solution_status.name in ("feasible", "optimal")
    if loaded:
        results.solution_loader.load_vars()
    if loaded and condition == "optimal" and not integer and model.component("dual") is not None:
        try:
            model.dual.update(results.solution_loader.get_duals())
        except (NotImplementedError, RuntimeError):
            model.dual.clear()
    unused = ("initial",) * (warm and not starts)
    return Answer(condition, bound=_finite(results.objective_bound), not_passed=unused), loaded


def _call_older(
    solver: Any, name: str, model: Any, options: dict[str, Any], run: Run, warm: bool
) -> tuple[Answer, bool]:
    dialect, separate, appsi = dialect_of(name), isinstance(solver, SystemCallSolver), isinstance(solver, AppsiSolver)
    settings: dict[str, Any] = {}
    if math.isfinite(run.remaining) and dialect.time_limit is None:
        if not (separate or appsi):  # of the others, Pyomo takes a limit and drops it
            raise InputError(
                f"no time limit can be passed to {name}; give none, and put the solver's own among its options"
            )
        settings["timelimit"] = math.ceil(run.remaining)
    if warm and getattr(solver, "warm_start_capable", lambda: False)():
        settings["warmstart"] = True
    if isinstance(solver, PersistentSolver):
        solver.set_instance(model)
    results = solver.solve(model, load_solutions=False, tee=run.config.solver_log, options=options, **settings)
    word = str(results.solver.termination_condition)
    condition, bound = CONDITIONS.get(word, word), _finite(results.problem.lower_bound)
    if condition != "optimal" and (separate or dialect.hides_gap):
        bound -= LOG_ROUNDING * abs(bound)
    if loaded := len(results.solution) > 0:
        results.solver.status = SolverStatus.ok  # or Pyomo would refuse the best solution of a stopped run
        model.solutions.load_from(results)
    unused = ("threads",) * (dialect.threads is None) + ("initial",) * (warm and "warmstart" not in settings)
    return Answer(condition, bound=bound, not_passed=unused), loaded
