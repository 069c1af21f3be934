"""Solve on any solver that Pyomo reaches, through whichever of its three kinds of interface has it."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
import scipy.sparse
from pyomo.contrib.appsi.base import Solver as AppsiSolver
from pyomo.opt import SolverStatus
from pyomo.opt.solver import SystemCallSolver
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from lopcut.arrays import Floats, Ints
from lopcut.errors import InputError, SolverError
from lopcut.run import Run
from lopcut.solvers import highs, scip
from lopcut.solvers.adapter import (
    Dialect,
    IncrementalLp,
    LpSolution,
    RawResult,
    SolverCall,
    SolverOptions,
    entries_of,
    finite_or_none,
    no_optimum,
)
from lopcut.solvers.linear import Linear
from lopcut.solvers.outside import solve_linear
from lopcut.system.installed import interface_of, pyomo_to_itself
from lopcut.untyped import PyomoModel, PyomoSolver, Sparse

DIALECTS = {
    "highs": highs.DIALECT,
    "scip": scip.DIALECT,
    "glpk": Dialect(
        zero_gap={"mipgap": 0},
        time_limit=lambda seconds: {"tmlim": min(math.ceil(seconds), 2_000_000)},
        threads=lambda _count: {},  # it has just one
        for_lp={"nopresol": ""},  # the presolver does not say why an LP has no optimum
    ),
    "cbc": Dialect(
        zero_gap={"ratio": 0, "allow": 0},
        time_limit=lambda seconds: {"sec": seconds, "timeMode": "elapsed"},
        threads=lambda count: {"threads": 100 + min(count, 99)} if count > 1 else {},  # the hundred makes runs repeat
        seed=lambda seed: {"randomSeed": seed + 1, "randomCbcSeed": seed + 1},  # 0 would take the time of day
        margin=1e-9,
        hides_gap=True,
    ),
    "gurobi": Dialect(
        zero_gap={"MIPGap": 0, "MIPGapAbs": 0},
        time_limit=lambda seconds: {"TimeLimit": seconds},
        threads=lambda count: {"Threads": count},
        seed=lambda seed: {"Seed": seed},
        margin=1e-9,
    ),
    "cplex": Dialect(
        zero_gap={"mip_tolerances_mipgap": 0, "mip_tolerances_absmipgap": 0},
        time_limit=lambda seconds: {"timelimit": seconds},
        threads=lambda count: {"threads": count},
        seed=lambda seed: {"randomseed": seed},
        margin=1e-9,
    ),
    "xpress": Dialect(
        zero_gap={"miprelstop": 0.0, "mipabsstop": 0.0, "miprelcutoff": 0.0},
        time_limit=lambda seconds: {"timelimit": seconds},
        threads=lambda count: {"threads": count},
        seed=lambda seed: {"randomseed": seed},
        margin=1e-9,
        hides_gap=True,
    ),
}
UNKNOWN = Dialect()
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


def family_of(name: str) -> str:
    """Name the solver behind an interface, as "highs" for "appsi_highs"."""
    return next((word for word in name.split("_") if word in DIALECTS), name)


def dialect_of(name: str) -> Dialect:
    return DIALECTS.get(family_of(name), UNKNOWN)


def _loosens_gap(options: SolverOptions) -> bool:
    """Tell whether the user's options may end a search short of a proof."""
    words = ("gap", "ratio", "allow", "inc", "stop", "cutoff")
    return any(value not in (0, "0") and any(word in key.lower() for word in words) for key, value in options.items())


def _stated(linear: Linear, start: Floats | None, run: Run) -> PyomoModel:
    matrix, model = linear.matrix, pyo.ConcreteModel()
    model.x = pyo.Var(range(len(linear.costs)))
    x = list(model.x.values())
    for variable, *bounds, integer in zip(x, linear.lower.tolist(), linear.upper.tolist(), linear.integer, strict=True):
        variable.bounds = bounds
        variable.domain = pyo.Reals if not integer else pyo.Binary if bounds == [0, 1] else pyo.Integers
    if start is not None:
        for column in np.flatnonzero(~np.isnan(start)):
            x[column].set_value(float(start[column]), skip_validation=True)
    model.cost = pyo.Objective(
        expr=sum(cost * variable for cost, variable in zip(linear.costs.tolist(), x, strict=True))
    )
    model.rows = pyo.ConstraintList()
    for entries, lower, upper in zip(
        entries_of(matrix), linear.row_lower.tolist(), linear.row_upper.tolist(), strict=True
    ):
        run.check()
        body = sum(entry * x[column] for column, entry in entries)
        model.rows.add(body == lower if lower == upper else (finite_or_none(lower), body, finite_or_none(upper)))
    return model


def solve(call: SolverCall) -> RawResult:
    """State the program afresh, so that every solver meets the same plain model."""
    linear = call.linear
    model = _stated(linear, call.start, call.run)
    if call.duals:
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    answer, loaded = solve_in_place(
        model, call.name, call.options, call.run, bool(linear.integer.any()), call.start is not None
    )
    if not loaded:
        return answer
    values = np.array([variable.value for variable in model.x.values()], float)
    values = np.where(np.isnan(values), np.clip(0.0, linear.lower, linear.upper), values)  # those that nothing uses
    priced = call.duals and len(model.dual) == len(model.rows)
    return answer._replace(
        values=values, duals=np.array([model.dual[row] for row in model.rows.values()], float) if priced else None
    )


def solve_in_place(
    model: PyomoModel, name: str, options: SolverOptions, run: Run, integer: bool, warm: bool
) -> tuple[RawResult, bool]:
    """Solve a model that minimises. Also tell whether its variables now hold the solver's point."""
    dialect = dialect_of(name)
    options = scip.parameter_names(options) if family_of(name) == "scip" else options
    spelt = {key.lower() for key in options}
    settings = {key: value for key, value in dialect.settings(run, integer).items() if key.lower() not in spelt}
    with pyomo_to_itself(run.config.solver_log), highs.own_threads(family_of(name) == "highs"):
        try:
            answer, loaded = _call(name, model, settings | dict(options), run, integer, warm)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # each solver's plug-in raises its own kinds
            run.check()
            raise SolverError(f"{name} failed: {error}; solver_log in the config shows its log") from error
    if answer.condition not in ("optimal", "infeasible") and run.remaining < NEARLY_OUT_OF_TIME:
        answer = answer._replace(condition="time_limit")
    if dialect.hides_gap and _loosens_gap(options) and answer.condition == "optimal":
        answer = answer._replace(bound=-math.inf)
    if dialect.seed is None:
        answer = answer._replace(not_passed=("seed", *answer.not_passed))
    return answer, loaded


def _call(
    name: str, model: PyomoModel, options: SolverOptions, run: Run, integer: bool, warm: bool
) -> tuple[RawResult, bool]:
    solver, current = interface_of(name)
    run.check()
    if current:
        return _call_current(solver, model, options, run, integer, warm)
    return _call_older(solver, name, model, options, run, warm)


def _finite(bound: object) -> float:
    return float(bound) if isinstance(bound, int | float) and abs(bound) < 1e20 else -math.inf


def _call_current(
    solver: PyomoSolver, model: PyomoModel, options: SolverOptions, run: Run, integer: bool, warm: bool
) -> tuple[RawResult, bool]:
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
    unused = ("initial",) if warm and not starts else ()
    return RawResult(condition, bound=_finite(results.objective_bound), not_passed=unused), loaded


def _call_older(
    solver: PyomoSolver, name: str, model: PyomoModel, options: SolverOptions, run: Run, warm: bool
) -> tuple[RawResult, bool]:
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
    unused = ["threads"] if dialect.threads is None else []
    if warm and "warmstart" not in settings:
        unused.append("initial")
    return RawResult(condition, bound=bound, not_passed=tuple(unused)), loaded


class RestatedProgram(IncrementalLp):
    """For any solver that returns duals. Pyomo keeps no basis, so every solve starts afresh."""

    def __init__(self, name: str, run: Run, primal: bool) -> None:
        super().__init__(name, run, primal)
        self._matrix = scipy.sparse.csr_array((0, 0))
        self._sides, self._columns = np.empty((0, 2)), np.empty((0, 2))

    def add_rows(self, lower: Floats, upper: Floats, matrix: Sparse) -> None:
        self._matrix = scipy.sparse.vstack([self._matrix, matrix], format="csr")
        self._sides = np.vstack([self._sides, np.column_stack([lower, upper])])

    def add_columns(self, costs: Floats, caps: Floats, matrix: Sparse) -> None:
        self._matrix = scipy.sparse.hstack([self._matrix, matrix], format="csr")
        self._columns = np.vstack([self._columns, np.column_stack([costs, caps])])

    def change_columns(self, columns: Ints, costs: Floats, caps: Floats) -> None:
        self._columns[columns] = np.column_stack([costs, caps])

    def delete_columns(self, columns: Ints) -> None:
        kept = np.delete(np.arange(len(self._columns)), columns)
        self._matrix, self._columns = self._matrix[:, kept], self._columns[kept]

    def solve(self) -> LpSolution | None:
        costs, caps = self._columns.T
        linear = Linear(costs, np.zeros(len(costs)), caps, np.zeros(len(costs), bool), self._matrix, *self._sides.T)
        outcome = solve_linear(linear, self.name, self.run.config.lp_options, self.run, duals=True)
        if outcome.condition != "solved" or outcome.values is None:
            if self.run.stopped:
                return None
            raise no_optimum(
                f"{self.name} ended an LP as {outcome.condition}", unbounded=outcome.condition == "unbounded"
            )
        if outcome.duals is None:
            raise SolverError(f"{self.name} returns no duals through Pyomo; choose another lp_solver")
        return LpSolution(outcome.values, outcome.duals)


new_program = RestatedProgram
