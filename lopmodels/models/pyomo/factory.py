"""`SolverFactory("lopcut")`."""

import math
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.opt import SolverResults, SolverStatus, TerminationCondition

from lopcut.errors import InputError
from lopcut.solvers.models import objective_of
from lopcut.status import Status, StopReason
from lopcut.untyped import PyomoModel, PyomoPart
from lopmodels.models.pyomo.extended import current_order
from lopmodels.result import Result
from lopmodels.solving import solve

# Any other option is one of the method's.
SETTINGS = ("method", "time_limit", "seed", "threads", "config", "initial", "progress")
CONDITIONS = {
    Status.OPTIMAL: TerminationCondition.optimal,
    Status.INFEASIBLE: TerminationCondition.infeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    StopReason.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    StopReason.INTERRUPTED: TerminationCondition.userInterrupt,
    Status.FEASIBLE: TerminationCondition.feasible,
    Status.UNKNOWN: TerminationCondition.noSolution,
}


class LopcutSolver:
    """`lopmodels.solve`, as Pyomo's solvers are called."""

    name = "lopcut"

    def __init__(self, options: Mapping[str, Any] | None = None, **settings: Any) -> None:
        self.options = Bunch(**(options or {}), **settings)

    def __enter__(self) -> "LopcutSolver":
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def solve(
        self,
        model: PyomoModel,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        warmstart: bool = False,
        options: Mapping[str, Any] | None = None,
        **keywords: Any,
    ) -> Any:
        """Return Pyomo's results, with ours as their attribute `lopcut`."""
        for key in keywords.keys() - set(SETTINGS):
            raise InputError(f"the solver lopcut has no keyword {key!r}; it takes options and {', '.join(SETTINGS)}")
        given = {**self.options, **(options or {}), **keywords}
        if timelimit is not None:
            given["time_limit"] = timelimit
        if warmstart and all(variable.value is not None for variable in model.x.values()):
            given["initial"] = current_order(model)
        if tee:
            given["progress"] = lambda now: print(f"{now.seconds:8.2f} s   value {now.value}   bound {now.bound}")
        variables = list(model.component_data_objects(pyo.Var))
        earlier = [variable.value for variable in variables]
        settings = {key: given.pop(key) for key in SETTINGS if key in given}
        results = _results(model, solve(model, options=given, **settings))
        if not load_solutions:
            _move_solution(results, variables, earlier)
        return results


def _results(model: PyomoModel, result: Result) -> Any:
    results, sense = SolverResults(), objective_of(model).sense
    stopped = result.stop_reason in CONDITIONS
    results.solver.name, results.solver.wallclock_time = LopcutSolver.name, result.stats["seconds"]
    results.solver.termination_condition = CONDITIONS[result.stop_reason if stopped else result.status]
    results.solver.status = (
        SolverStatus.aborted if stopped else SolverStatus.ok if result.order else SolverStatus.warning
    )
    limits = -math.inf if result.value is None else result.value, math.inf if result.bound is None else result.bound
    results.problem.sense = sense
    results.problem.lower_bound, results.problem.upper_bound = (
        limits if sense == pyo.maximize else (-limits[1], -limits[0])
    )
    vars(results)["lopcut"] = result
    return results


def _move_solution(results: Any, variables: list[PyomoPart], earlier: list[float | None]) -> None:
    """Leave the model as it was, and the solution where ``model.solutions.load_from`` finds it."""
    if results.lopcut.order:
        solution = results.solution.add()
        solution.variable = {entry.name: {"Value": entry.value} for entry in variables if entry.value is not None}
        vars(solution)["_cuid"] = False
    for variable, value in zip(variables, earlier, strict=True):
        variable.set_value(value, skip_validation=True)
