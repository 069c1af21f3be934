"""The 3-dicycle model in Pyomo."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from lopcut.config import Config
from lopcut.errors import InputError, SolverError
from lopcut.limits import MAX_FULL_MODEL_ITEMS, require_size
from lopcut.run import Run, Stopped
from lopcut.solvers import models
from lopcut.solvers.linear import SOLUTION_TOLERANCE, Linear
from lopcut.status import Status
from lopmodels.core.orders import order_from, pair_values, square_of
from lopmodels.core.weights import net_integers
from lopmodels.models.formulation import of_problem
from lopmodels.problem import as_problem

__all__ = ["build_model", "order_of", "solve_model"]


def build_model(problem: Any) -> Any:
    """Return the full model as an ordinary Pyomo model, to inspect or extend.

    Parameters
    ----------
    problem : Problem, square matrix or networkx digraph
        The weights: ``[a, b]`` is gained when a comes before b.

    Returns
    -------
    pyomo.environ.ConcreteModel
        ``x[i, j]`` is 1 if item i comes before item j, for indices i < j. ``before[a, b]`` says the same for any two
        indices, and ``position[a]`` counts the items before a. The constraints are ``dicycle[i, j, k]``, and
        ``objective`` is the order's value.

    Raises
    ------
    InputError
        If the problem is invalid, or has over 200 items.

    Examples
    --------
    >>> from lopmodels.models import pyomo
    >>> model = pyomo.build_model([[0, 1, 4], [3, 0, 2], [0, 1, 0]])
    >>> len(model.x), len(model.dicycle)
    (3, 1)
    """
    problem = as_problem(problem)
    require_size(len(problem), MAX_FULL_MODEL_ITEMS, "the number of items in the full model", "use the method bnb")
    formulation = of_problem(problem)
    gains = formulation.gains.tolist()

    def dicycle(model: Any, i: int, j: int, k: int) -> Any:
        return (0, model.x[i, j] + model.x[j, k] - model.x[i, k], 1)

    def value(model: Any) -> Any:
        return formulation.constant + pyo.quicksum(gains[i][j] * model.x[i, j] for i, j in model.pairs)

    def before(model: Any, a: int, b: int) -> Any:
        return model.x[a, b] if a < b else 1 - model.x[b, a]

    def position(model: Any, a: int) -> Any:
        return pyo.quicksum(model.before[b, a] for b in model.indices if b != a)

    model = pyo.ConcreteModel("linear ordering")
    model.indices = pyo.Set(initialize=range(len(problem)))
    model.pairs = pyo.Set(initialize=formulation.pairs(), dimen=2)
    model.triples = pyo.Set(initialize=list(itertools.combinations(model.indices, 3)), dimen=3)
    model.x = pyo.Var(model.pairs, domain=pyo.Binary, bounds=lambda _, i, j: formulation.bounds(i, j))
    model.dicycle = pyo.Constraint(model.triples, rule=dicycle)
    model.objective = pyo.Objective(rule=value, sense=pyo.maximize)
    model.before = pyo.Expression(list(itertools.permutations(model.indices, 2)), rule=before)
    model.position = pyo.Expression(model.indices, rule=position)
    return model


def order_of(model: Any) -> list[int]:
    """Read the order from a solved model. A solution of its LP relaxation is rounded.

    Parameters
    ----------
    model : pyomo.environ.ConcreteModel
        A model from `build_model`, extended or not.

    Returns
    -------
    list of int
        The item indices from first to last.

    Raises
    ------
    SolverError
        If the model holds no solution, or its values break a bound or a constraint, or hold a cycle.

    Examples
    --------
    >>> from lopmodels.models import pyomo
    >>> model = pyomo.build_model([[0, 1, 4], [3, 0, 2], [0, 1, 0]])
    >>> pyomo.solve_model(model), pyomo.order_of(model)
    ('optimal', [1, 0, 2])
    """
    size, x = len(model.indices), list(model.x.values())
    values = np.array([variable.value for variable in x], float)
    if np.isnan(values).any():
        raise SolverError("the model holds no solution: it is unsolved or infeasible, or its solve was stopped early")
    for variable, value in zip(x, values, strict=True):
        if not variable.lb - SOLUTION_TOLERANCE <= value <= variable.ub + SOLUTION_TOLERANCE:
            raise SolverError(f"the model's values break the bounds of {variable.name}; solve it again")
    if (broken := models.broken_constraint(model, {id(model.component("dicycle"))})) is not None:
        raise SolverError(f"the model's values break {broken.name}; solve it again")
    order = order_from(square_of(values, size))
    is_whole = np.abs(values - np.rint(values)).max(initial=0) <= SOLUTION_TOLERANCE
    if is_whole and not np.array_equal(pair_values(order), np.rint(values)):
        raise SolverError("the model's values hold a cycle, so they are no order; are some dicycle rows inactive?")
    return [int(item) for item in order]


def solve_model(
    model: Any,
    config: Config | None = None,
    time_limit: float | None = None,
    *,
    seed: int = 0,
    threads: int | None = None,
    initial: Iterable[int] | None = None,
) -> Status:
    """Solve a model on ``config.mip_solver``, and load the solution into it.

    Unlike a bare call to a solver, this sets the gap to zero, scales the objective and checks the solver's bound,
    without which "optimal" may be false.

    Parameters
    ----------
    model : pyomo.environ.ConcreteModel
        A model from `build_model`, extended or not.
    config : lopcut.Config, optional
        The outside solvers and their options. The default is HiGHS.
    time_limit : float, optional
        Seconds. The default is no limit.
    seed : int, default 0
        The same seed and threads give the same answer, unless time runs out.
    threads : int, optional
        How many threads to use. The default is all cores.
    initial : iterable of int, optional
        An order of item indices, as a linear model's warm start. The default is none.

    Returns
    -------
    lopcut.Status
        "optimal", "feasible", "infeasible", "unbounded", or "unknown" if time ran out before any solution.

    Raises
    ------
    InputError
        If a setting or the initial order is invalid, or the solver is not installed.
    SolverError
        If the solver fails, or its solution fails our check.

    Examples
    --------
    >>> from lopmodels.models import pyomo
    >>> model = pyomo.build_model([[0, 1, 4], [3, 0, 2], [0, 1, 0]])
    >>> model.x[0, 1].fix(1)
    >>> pyomo.solve_model(model), pyomo.order_of(model)
    ('optimal', [0, 1, 2])
    """
    x, start = list(model.x.values()), None
    if initial is not None:
        order = list(initial)
        if set(order) != set(model.indices) or len(order) != len(model.indices):
            raise InputError(f"initial must list each of the {len(model.indices)} item indices once")
        start = pair_values(np.array(order))
    with Run(time_limit, seed, threads, config) as run:
        name, options = run.config.mip_solver or "highs", run.config.mip_options
        try:
            reading = models.read_linear(model, run.check, x)
        except models.NotLinear:
            return models.solve_nonlinear(model, name, options, run).status()
        except Stopped:
            models.load(model, x, None)
            return Status.UNKNOWN
        return models.solve_reading(model, reading, name, options, run, start).status(_step(reading.linear))


def _step(linear: Linear) -> float:
    """Return the least by which the values of two solutions can differ, or 0 if there is no such amount."""
    if linear.costs[~linear.integer].any() or not linear.costs.any():
        return 0.0
    integers = net_integers(linear.costs, np.zeros_like(linear.costs))
    return float(integers.unit) if integers.exact else 0.0
