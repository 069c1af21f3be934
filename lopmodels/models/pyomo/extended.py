"""Solve a Pyomo model from `build_model` that the user has extended.

Linear rows, fixed variables and an objective over x alone make an ordinary problem, for any method that takes
constraints. Anything in excess of that leaves the model to a MIP solver.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyomo.environ as pyo
import scipy.sparse

from lopcut.arrays import Array, Floats
from lopcut.config import with_options
from lopcut.errors import InputError
from lopcut.limits import MAX_FULL_MODEL_ITEMS, require_size
from lopcut.run import Run, Stopped
from lopcut.solvers import models
from lopcut.solvers.linear import SOLUTION_TOLERANCE, Linear
from lopcut.solvers.outside import CheckedResult
from lopcut.status import Status, StopReason
from lopcut.untyped import PyomoModel, PyomoPart
from lopmodels.answers import checked_start, result_of, result_without_order
from lopmodels.constraints import Constraint
from lopmodels.conversion import origin_of
from lopmodels.driver import SolveRequest, prepare
from lopmodels.model.orders import order_from, pair_values, square_of
from lopmodels.model.weights import net_integers
from lopmodels.models import mip
from lopmodels.models.formulation import dicycle_matrix, of_problem
from lopmodels.models.pyomo.order_blocks import OrderBlock, checked_answer, dicycles_of, order_blocks
from lopmodels.problem import Problem, instance_of
from lopmodels.result import Result

if TYPE_CHECKING:
    from lopmodels.models import scip

MIP_METHODS = ("auto", "mip", "scip")


class Extension(NamedTuple):
    problem: Problem  # what the model says of x alone
    excess: str | None  # the first thing that it says beyond that
    orders: list[OrderBlock]


@dataclass(frozen=True)
class Origin:
    """What `build_model` leaves in its model."""

    problem: Problem

    def problem_in(self, model: PyomoModel) -> tuple[Problem, str | None]:
        extension = read_extension(model)
        return extension.problem, extension.excess


def read_extension(model: PyomoModel) -> Extension:
    """Fixed variables are read as free ones, so that the rows and the objective keep their shapes."""
    origin, orders = origin_of(model).problem, order_blocks(model)
    x = orders[0].x
    bounds = np.array([models.bounds_of(variable) for variable in x], float).reshape(-1, 2).T
    fixed = [variable for variable in x if variable.fixed]
    try:
        for variable in fixed:
            variable.unfix()
        # Reading n^3 rows would take longer than the solve, and an order meets them anyway.
        reading = models.read_linear(model, lambda: None, _variables_of(orders), dicycles_of(orders))
    except models.NotLinear as error:
        return Extension(Problem(origin.matrix, origin.labels), str(error), orders)
    finally:
        for variable in fixed:
            variable.fix()
    linear, excess = reading.linear, None
    if len(reading.variables) > len(x):
        excess = f"{reading.variables[len(x)].name} is a further variable"
    elif not linear.integer.all():
        excess = f"{x[int(np.argmin(linear.integer))].name} is not binary"
    problem = _with_objective(origin, -linear.costs[: len(x)], -reading.sense * reading.constant)
    return Extension(_with_rows(_with_bounds(problem, origin, bounds), reading), excess, orders)


def _variables_of(orders: Sequence[OrderBlock]) -> list[PyomoPart]:
    return [variable for block in orders for variable in block.x]


def _with_objective(origin: Problem, gains: Floats, constant: float) -> Problem:
    """Keep the caller's own weights if the objective is theirs. Otherwise put each gain on its pair's better side."""
    size, stated = len(origin), of_problem(origin)
    if np.array_equal(gains, stated.gains[np.triu_indices(size, 1)]) and constant == stated.constant:
        return Problem(instance_of(origin).weights, origin.labels)
    net = square_of(gains, size)
    matrix = np.maximum(net - net.T, 0)
    matrix += (constant - np.tril(matrix).sum()) * (np.add.outer(range(size), range(size)) == 1)  # on the first pair
    whole = np.abs(matrix).max() < 2**53 and np.array_equal(matrix, np.rint(matrix))
    return Problem(matrix.astype(np.int64) if whole else matrix, origin.labels)


def _with_bounds(problem: Problem, origin: Problem, bounds: Floats) -> Problem:
    size, labels = len(problem), problem.labels
    before = square_of(bounds[0] > SOLUTION_TOLERANCE, size) + square_of(bounds[1] < 1 - SOLUTION_TOLERANCE, size).T > 0
    first = instance_of(origin).before()
    kept = first is not None and before[first].all()
    pairs = [(labels[a], labels[b]) for a, b in np.argwhere(before & ~first if kept and first is not None else before)]
    impossible = np.flatnonzero((bounds[0] > 1 + SOLUTION_TOLERANCE) | (bounds[1] < -SOLUTION_TOLERANCE))
    problem = problem.with_constraints([Constraint({}, lower=1)] * bool(len(impossible)))
    problem = problem.with_precedences(origin.precedences if kept else ())
    try:
        return problem.with_precedences(pairs)
    except InputError:  # they hold a circuit, which in a model is no error but infeasible
        return problem.with_constraints(Constraint({pair: 1}, lower=1) for pair in pairs)


def _with_rows(problem: Problem, reading: models.LinearModel) -> Problem:
    linear, labels, constraints = reading.linear, problem.labels, []
    pairs = [(labels[i], labels[j]) for i, j in zip(*np.triu_indices(len(problem), 1), strict=True)]
    for row, source in enumerate(reading.constraints):
        span = slice(*linear.matrix.indptr[row : row + 2])
        columns, entries = linear.matrix.indices[span].tolist(), linear.matrix.data[span].tolist()
        if max(columns, default=-1) < len(pairs):
            weights = {pairs[column]: entry for column, entry in zip(columns, entries, strict=True)}
            constraints.append(Constraint(weights, linear.row_lower[row], linear.row_upper[row]))
            constraints[-1].name = source.name
    return problem.with_constraints(constraints)


def current_order(model: PyomoModel) -> Array:
    return order_from(square_of([variable.value for variable in model.x.values()], len(model.indices)))


def _solve_order(model: PyomoModel, orders: list[OrderBlock], solve: Callable[[Run], Result], run: Run) -> Result:
    result = solve(run)
    models.load(model, list(model.x.values()), pair_values(np.array(result.order)) if result.order else None)
    if result.order:
        checked_answer(model, orders)
    return result


@contextmanager
def keeping_the_best(model: PyomoModel) -> Iterator[Callable[[Result], None]]:
    """Yield a function to call after each solve. At the end the model holds the best solution of them all."""
    variables, solutions = list(model.component_data_objects(pyo.Var)), []

    def note(result: Result) -> None:
        if result.value is not None:
            solutions.append((result.value, np.array([variable.value for variable in variables], float)))

    yield note
    if solutions:
        models.load(model, variables, max(solutions, key=lambda solution: solution[0])[1])


def prepare_model(model: PyomoModel, request: SolveRequest) -> Callable[[Run], Result]:
    """Check the request, and return the call that solves the model and loads its solution."""
    problem, excess, orders = read_extension(model)
    if excess is None:
        return functools.partial(_solve_order, model, orders, prepare(problem, request))
    if request.needs_the_engine:
        raise InputError(f"a proof, a checkpoint or an executor serves the search for an order alone, but {excess}")
    if request.method not in MIP_METHODS:
        raise InputError(f"the method {request.method} solves for the order alone, but {excess}; use auto, mip or scip")
    plugins = None
    if request.method == "scip":
        from lopmodels.models import scip

        plugins = with_options(scip.Options(), request.options)
    else:
        with_options(mip.Options(), request.options)
    start = None if request.initial is None else checked_start(problem, request.initial)
    return functools.partial(_solve_whole, model, orders, problem, start, plugins)


class Solved(NamedTuple):
    status: Status
    outcome: CheckedResult


def solve_as_stated(
    model: PyomoModel,
    orders: list[OrderBlock],
    run: Run,
    start: Array | None,
    scip_options: "scip.Options | None" = None,
    whole: bool = False,
) -> Solved:
    """Solve on a MIP solver, and load the solution. With `scip_options`, that is SCIP with our plug-ins.

    A block that was built without its 3-dicycle rows gets them here. With `whole`, so does one whose rows were edited.
    """
    own, name, options = orders[0], run.config.mip_solver or "highs", run.config.mip_options
    lacking = [block for block in orders if not (block.has_every_dicycle if whole else block.has_rows)]
    values = None if start is None else pair_values(start)
    try:
        reading = models.read_linear(model, run.check, _variables_of(orders), own.dicycles if scip_options else ())
    except models.NotLinear as error:
        if any(block.size > 2 for block in lacking):
            raise InputError(f"{error}, so the model needs its 3-dicycle rows; build it with dicycles=True") from None
        if scip_options or not run.config.mip_solver:  # HiGHS takes no nonlinear MIP
            name, options = "scip", options if name == "scip" else {}
        outcome = models.solve_nonlinear(model, name, options, run)
        return Solved(outcome.status(), outcome)
    except Stopped:
        models.load(model, _variables_of(orders), None)
        return Solved(Status.UNKNOWN, CheckedResult("stopped"))
    linear, extend, first_column = reading.linear, None, 0
    if scip_options:
        from lopmodels.models.scip import plug_in

        name, options = "scip", options if name == "scip" else {}
        extend = functools.partial(plug_in, size=own.size, options=scip_options, run=run)
    for block in orders:
        if block in lacking and not (extend and block is own):
            linear = _with_dicycles(linear, block.size, first_column)
        first_column += len(block.x)
    outcome = models.solve_reading(model, reading._replace(linear=linear), name, options, run, values, extend)
    return Solved(outcome.status(_step(linear)), outcome)


def _with_dicycles(linear: Linear, size: int, first_column: int) -> Linear:
    require_size(size, MAX_FULL_MODEL_ITEMS, "the number of items in the full model", "use the method scip")
    rows = dicycle_matrix(size, len(linear.costs), first_column)
    return linear._replace(
        matrix=scipy.sparse.vstack([linear.matrix, rows], format="csr"),
        row_lower=np.append(linear.row_lower, np.zeros(rows.shape[0])),
        row_upper=np.append(linear.row_upper, np.ones(rows.shape[0])),
    )


def _step(linear: Linear) -> float:
    """Return the least by which the values of two solutions can differ, or 0 if there is no such amount."""
    if linear.costs[~linear.integer].any() or not linear.costs.any():
        return 0.0
    integers = net_integers(linear.costs, np.zeros_like(linear.costs))
    return float(integers.unit) if integers.exact else 0.0


def _solve_whole(
    model: PyomoModel,
    orders: list[OrderBlock],
    problem: Problem,
    start: Array | None,
    scip_options: "scip.Options | None",
    run: Run,
) -> Result:
    if not all(variable.is_integer() for variable in model.x.values()):
        raise InputError("some of x is not binary, so a solution need be no order; solve_model solves such a model")
    status, outcome = solve_as_stated(model, orders, run, start, scip_options, whole=True)
    stats = {"solver": "scip" if scip_options else run.config.mip_solver or "highs", "nodes": outcome.nodes}
    ending = StopReason.TOLERANCE if outcome.condition == "solved" else StopReason.FINISHED
    if outcome.values is None:
        return result_without_order(problem, status, None, ending, stats, run, explain=False)
    order = checked_answer(model, orders)
    objective = models.objective_of(model)
    value = float(pyo.value(objective)) * (-1 if objective.is_minimizing() else 1)
    gap = 0.0 if status == Status.OPTIMAL else outcome.value - outcome.bound + outcome.margin
    sums = instance_of(problem).sums(order)
    further = value - sums.value if abs(value - sums.value) > 1e-12 * outcome.size else 0.0
    return result_of(problem, order, value + gap, status == Status.OPTIMAL, ending, stats, run, sums, further)
