"""The 3-dicycle model in Pyomo, and the method `mip`."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from lopcut.config import Config
from lopcut.errors import SolverError
from lopcut.limits import MAX_FULL_MODEL_ITEMS, require_size
from lopcut.lp import outside
from lopcut.run import Run, Stopped
from lopmodels.heuristics.insertion import order_from
from lopmodels.job import Job, Steps
from lopmodels.models.formulation import Formulation, accept_bound, of_job, of_problem, solver_unit
from lopmodels.problem import as_problem

__all__ = ["build_model", "order_of", "solve_model"]


@dataclass(frozen=True)
class Options:
    pass


def build_model(problem: Any) -> Any:
    """Return the full model as an ordinary Pyomo model, to inspect or extend.

    ``x[i, j]`` is 1 if item i comes before item j, for indices i < j. ``before[a, b]`` says the same for any two
    indices, and ``position[a]`` counts the items before a. The constraints are ``dicycle[i, j, k]``, and ``objective``
    is the order's value.
    """
    problem = as_problem(problem)
    require_size(len(problem), MAX_FULL_MODEL_ITEMS, "the number of items in the full model", "use the method bnb")
    model = _state(of_problem(problem), lambda: None)
    model.before = pyo.Expression(
        list(itertools.permutations(model.indices, 2)), rule=lambda m, a, b: m.x[a, b] if a < b else 1 - m.x[b, a]
    )
    model.position = pyo.Expression(
        model.indices, rule=lambda m, a: pyo.quicksum(m.before[b, a] for b in m.indices if b != a)
    )
    return model


def _state(formulation: Formulation, poll: Callable[[], None]) -> Any:
    gains = formulation.gains.tolist()

    def triples(model: Any) -> Any:
        for i, j in model.pairs:
            poll()
            yield from ((i, j, k) for k in range(j + 1, len(gains)))

    def dicycle(model: Any, i: int, j: int, k: int) -> Any:
        if k == j + 1:
            poll()
        return (0, model.x[i, j] + model.x[j, k] - model.x[i, k], 1)

    def value(model: Any) -> Any:
        return formulation.constant + pyo.quicksum(gains[i][j] * model.x[i, j] for i, j in model.pairs)

    model = pyo.ConcreteModel("linear ordering")
    model.indices = pyo.Set(initialize=range(len(gains)))
    model.pairs = pyo.Set(initialize=formulation.pairs(), dimen=2)
    model.triples = pyo.Set(initialize=list(triples(model)), dimen=3)
    model.x = pyo.Var(
        model.pairs,
        domain=pyo.Binary,
        bounds=lambda _, i, j: formulation.bounds(i, j),
        initialize=lambda _, i, j: formulation.bounds(i, j)[0],
    )
    model.dicycle = pyo.Constraint(model.triples, rule=dicycle)
    model.objective = pyo.Objective(rule=value, sense=pyo.maximize)
    return model


def order_of(model: Any) -> list[int]:
    """Read the order, as item indices, from a solved model."""
    values = np.zeros((len(model.indices), len(model.indices)))
    for pair, variable in model.x.items():
        values[pair] = variable.value
    order: list[int] = order_from(values).tolist()
    return order


def solve_model(model: Any, config: Config | None = None, time_limit: float | None = None) -> str:
    """Solve a model from `build_model`, extended or not, on ``config.mip_solver``, and load the solution into it.

    Unlike a bare call to a solver, this sets the gap to zero and scales the objective, without which "optimal" may be
    false. Returns "optimal", "feasible", "infeasible", or "unknown" if time ran out before any solution.
    """
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    original = objective.expr
    objective.expr = original / solver_unit(max(map(abs, generate_standard_repn(original).linear_coefs), default=0))
    try:
        with Run(time_limit, config=config) as run:
            outcome = _optimise(model, run)
    finally:
        objective.expr = original
    if outcome.condition in ("optimal", "infeasible"):
        return outcome.condition
    return "feasible" if outcome.loaded else "unknown"


def _optimise(model: Any, run: Run) -> outside.Outcome:
    if len(model.indices) <= 2 and not any(model.component_data_objects(pyo.Constraint, active=True)):
        model.unused = pyo.Var(domain=pyo.Binary)  # solvers refuse a model without variables or rows
        model.placeholder = pyo.Constraint(expr=model.unused <= 1)
    return outside.solve_model(model, run.config.mip_solver or "highs", run.config.mip_options, run)


def solve(job: Job, _options: Options) -> Steps:
    """The method `mip`."""
    run = job.run
    job.stats["solver"] = solver = run.config.mip_solver or "highs"
    formulation, unit = of_job(job)
    try:
        with outside.stop_unlogged(run):
            model = _state(formulation, run.check)
    except Stopped:
        return
    outcome = _optimise(model, run)
    if outcome.condition == "time_limit":
        run.expire()
    elif not (outcome.loaded or run.stopped):
        raise SolverError(f"{solver} ended with the status {outcome.condition!r}")
    if outcome.loaded:
        job.best.offer(np.array(order_of(model)))
    accept_bound(job, formulation, unit, outcome.bound, solver)
    job.stats["nodes"], job.ending = outcome.nodes, "tolerance"
    yield
