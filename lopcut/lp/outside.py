"""Solve a Pyomo model on a named solver, through whichever of Pyomo's two interfaces has it."""

import logging
import math
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory

from lopcut.errors import InputError, SolverError
from lopcut.run import Run, Stopped

ALIASES = {"scip": "scip_direct"}
# Offered in the message about a missing solver, if they are installed.
COMMON_SOLVERS = ("glpk", "cbc", "gurobi", "cplex", "xpress")
# The older interface has no common names for a zero gap and a time limit.
ZERO_GAP = {"glpk": {"mipgap": 0}, "cbc": {"ratio": 0}, "gurobi": {"MIPGap": 0}, "cplex": {"mipgap": 0}}
TIME_LIMIT = {"glpk": "tmlim", "cbc": "sec", "gurobi": "TimeLimit", "cplex": "timelimit"}
CONSTRAINTS_PER_CHECK = 2_000
STOP_LOGGERS = ("pyomo.core", "pyomo.opt", "pyomo.contrib.solver.solvers.highs")

# Pyomo redirects the process's output and keeps global state while it solves.
_LOCK = threading.RLock()


@contextmanager
def stop_unlogged(run: Run) -> Iterator[None]:
    """Pyomo would report the run's stop as a fault, and on standard output."""
    loggers, thread = list(map(logging.getLogger, STOP_LOGGERS)), threading.get_ident()

    def passes(record: logging.LogRecord) -> bool:
        return record.thread != thread or not run.stopped

    for logger in loggers:
        logger.addFilter(passes)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(passes)


class Outcome(NamedTuple):
    condition: str  # "optimal", "infeasible", "time_limit", or the solver's own word
    loaded: bool = False  # whether the model's variables now hold a solution
    bound: float | None = None
    nodes: int | None = None

    @property
    def optimal(self) -> bool:
        return self.condition == "optimal"


def _installed(name: str) -> Any:
    logger = logging.getLogger("pyomo")
    with _LOCK:
        level = logger.level
        logger.setLevel(logging.CRITICAL)  # Pyomo logs a traceback for an unknown name
        try:
            if name in SolverFactory:
                solver = SolverFactory(name)
                return solver if solver.available() else None
            solver = pyo.SolverFactory(name) if name in pyo.SolverFactory else None
            return solver if solver is not None and solver.available(exception_flag=False) else None
        finally:
            logger.setLevel(level)


def outside_solver(name: str) -> Any:
    """Return a new solver object: options would persist in a shared one."""
    solver = _installed(ALIASES.get(name, name))
    if solver is None:
        valid = ", ".join(["highs", "scip", *(other for other in COMMON_SOLVERS if _installed(other))])
        raise InputError(f"the solver {name!r} is unknown or not installed; choose from {valid}")
    return solver


def solve_model(model: Any, name: str, options: Mapping[str, Any], run: Run) -> Outcome:
    """Solve to a zero gap within the run's time, and load the best solution into the model."""
    with _LOCK, stop_unlogged(run):
        solver = outside_solver(name)
        try:
            run.check()
            if ALIASES.get(name, name) in SolverFactory:
                return _solve_current(solver, model, options, run)
            return _solve_legacy(solver, name, model, options, run)
        except Stopped:
            return Outcome("time_limit")


def _after(solver: Any, method: str, action: Callable[..., None]) -> None:
    original = getattr(solver, method)

    def wrapped(*arguments: Any) -> Any:
        result = original(*arguments)
        action(*arguments)
        return result

    setattr(solver, method, wrapped)


def _make_stoppable(solver: Any, options: Mapping[str, Any], run: Run) -> None:
    """Pyomo counts no time for handing the model over, cannot stop while it does, and checks no option."""
    method = "add_constraints" if hasattr(solver, "add_constraints") else "_add_constraints"
    if solver.name not in ("highs", "scip_direct"):
        return
    add = getattr(solver, method)

    def add_in_pieces(constraints: list[Any]) -> None:
        for start in range(0, len(constraints), CONSTRAINTS_PER_CHECK):
            run.check()
            add(constraints[start : start + CONSTRAINTS_PER_CHECK])

    def highs_ready(_model: Any) -> None:
        from lopcut.lp.highs import new_highs, stop_with

        new_highs(options)
        stop_with(solver._solver_model, run)
        solver._active_config.time_limit = min(run.remaining, 1e9)

    def scip_ready(_model: Any, config: Any) -> None:
        from lopcut.plugins import set_parameters

        set_parameters(solver._solver_model, options)
        config.time_limit = min(run.remaining, 1e9)

    setattr(solver, method, add_in_pieces)
    if solver.name == "highs":
        _after(solver, "set_instance", highs_ready)
    else:
        _after(solver, "_create_solver_model", scip_ready)


def _keep_objective_linear(solver: Any) -> None:
    """Pyomo gives SCIP the objective as a constraint, on which large weights make SCIP prove wrong optima."""
    as_constraint = solver._set_objective

    def set_objective(objective: Any) -> None:
        if objective is None or objective.polynomial_degree() not in (0, 1):
            as_constraint(objective)
            return
        sense = "minimize" if objective.is_minimizing() else "maximize"
        solver._solver_model.setObjective(solver._expr_visitor.walk_expression(objective.expr), sense)
        solver._objective = objective

    solver._set_objective = set_objective


def _solve_current(solver: Any, model: Any, options: Mapping[str, Any], run: Run) -> Outcome:
    if solver.name == "scip_direct":
        _keep_objective_linear(solver)
    _make_stoppable(solver, options, run)
    settings: dict[str, Any] = {"rel_gap": 0, "abs_gap": 0} if "rel_gap" in solver.config else {}
    if math.isfinite(run.remaining):
        settings["time_limit"] = run.remaining
    results = solver.solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        solver_options=dict(options),
        **settings,
    )
    loaded = results.solution_status.name in ("feasible", "optimal")
    if loaded:
        results.solution_loader.load_vars()
        if hasattr(model, "dual"):
            try:
                model.dual.update(results.solution_loader.get_duals())
            except (NotImplementedError, RuntimeError):
                model.dual.clear()
    words = {"convergenceCriteriaSatisfied": "optimal", "provenInfeasible": "infeasible", "maxTimeLimit": "time_limit"}
    condition = words.get(results.termination_condition.name, results.termination_condition.name)
    native: Any = getattr(solver, "_solver_model", None)
    nodes = None
    if solver.name == "highs":
        nodes = max(0, native.getInfo().mip_node_count)
    elif solver.name == "scip_direct":
        nodes = native.getNNodes()
        run.interrupted |= native.getStatus() == "userinterrupt"  # SCIP catches Ctrl-C itself
    return Outcome(condition, loaded, results.objective_bound, nodes)


def _solve_legacy(solver: Any, name: str, model: Any, options: Mapping[str, Any], run: Run) -> Outcome:
    settings = {**ZERO_GAP.get(name, {}), **options}
    if math.isfinite(run.remaining) and name in TIME_LIMIT:
        settings[TIME_LIMIT[name]] = math.ceil(run.remaining)
    try:
        results = solver.solve(model, load_solutions=False, options=settings)
    except Exception as error:  # each solver's plug-in raises its own kinds
        run.check()
        raise SolverError(f"{name} failed: {error}") from error
    condition = str(results.solver.termination_condition)
    loaded = len(results.solution) > 0 and condition in ("optimal", "feasible")
    if loaded:
        model.solutions.load_from(results)
    # These solvers report bounds in too many ways to trust, so only a proof at a gap that we set to zero counts.
    bound = None
    if (
        condition == "optimal"
        and name in ZERO_GAP
        and not any("gap" in key.lower() or key == "ratio" for key in options)
    ):
        bound = pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))
    return Outcome("time_limit" if condition == "maxTimeLimit" else condition, loaded, bound)
