"""The cut cone in a Pyomo model of your own. Pyomo loads on the first call."""

from collections.abc import Sized
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from cutgen.cuts import smaller_sides
from lopcut.arrays import Bools, Floats
from lopcut.config import Config
from lopcut.errors import InputError
from lopcut.limits import MAX_SEARCHED_POINTS, require_size
from lopcut.run import Run, Stopped
from lopcut.status import Status, StopReason
from lopcut.untyped import PyomoModel


@dataclass(frozen=True, eq=False)
class Solution:
    """What `solve` found.

    Attributes
    ----------
    status
        "optimal", "infeasible", "unbounded", or "stopped" without a proof of any of these.
    stop_reason
        "proven", "time_limit", "interrupted" or "tolerance".
    value
        The objective, or None without a solution.
    bound
        No solution is better. After a stop it is None unless the model limits the cuts' weight.
    cuts, weights
        One row for each cut, true on its smaller side, heaviest first. Empty without a solution.
    stats
        The calls and seconds of each part, and the cuts generated.

    Examples
    --------
    >>> import cutgen, pyomo.environ as pyo
    >>> model = pyo.ConcreteModel()
    >>> model.cone = cutgen.cut_cone(3)
    >>> model.cone.distance[0, 1].fix(2)
    >>> model.cost = pyo.Objective(expr=model.cone.size)
    >>> cutgen.solve(model).weights.tolist()
    [2.0]
    """

    status: Status
    stop_reason: StopReason
    value: float | None
    bound: float | None
    cuts: Bools = field(repr=False)
    weights: Floats = field(repr=False)
    stats: dict[str, Any] = field(repr=False)


def cut_cone(points: int | Sized) -> PyomoModel:
    """Make a Pyomo block that says "these distances are a sum of cuts". `solve` takes a model that holds one.

    Parameters
    ----------
    points : int or collection
        How many points there are, or the points themselves, which are numbered from 0.

    Returns
    -------
    pyomo.environ.Block
        It has the set `pairs` of (i, j) with i < j, and the variables ``distance[i, j]``, `size`, which is the cuts'
        total weight, and `smaller_sides`, which is at least their weights times the sizes of their smaller sides.

    Raises
    ------
    InputError
        Unless there are from 2 to 250 points.

    Examples
    --------
    >>> len(cut_cone(4).distance)
    6
    """
    count = len(points) if isinstance(points, Sized) else points
    if not isinstance(count, Integral) or count < 2:
        raise InputError(f"a cut cone needs a whole number of points from 2, not {points!r:.40}")
    require_size(int(count), MAX_SEARCHED_POINTS, "the number of points in a cut cone", "try a subset of them")
    from cutgen.block import new_block

    return new_block(int(count))


def solve(model: PyomoModel, config: Config | None = None, time_limit: float | None = None) -> Solution:
    """Solve a linear model that holds a `cut_cone`, by column generation.

    The variables get their values, or None without a solution. At an optimum the suffix ``model.dual``, which is added
    if need be, gets the duals. The block keeps its cuts, so a solve after an edit starts from them.

    Parameters
    ----------
    model : pyomo.environ.ConcreteModel
        With one such block, any linear constraints, continuous variables, and one objective in either sense.
    config : lopcut.Config, optional
        Its `lp_solver` solves the master. The default is HiGHS.
    time_limit : float, optional
        Seconds. The default is no limit. Ctrl-C stops the run as a time limit does.

    Returns
    -------
    Solution
        The status, the value and its bound, and the cuts.

    Raises
    ------
    InputError
        If the model has no such block or several, an integer variable, or a term that is not linear.
    SolverError
        If the LP solver fails, or the answer fails its own check.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> model = pyo.ConcreteModel()
    >>> model.cone = cut_cone(3)
    >>> model.unit = pyo.Constraint(expr=model.cone.size <= 1)
    >>> model.perimeter = pyo.Objective(expr=sum(model.cone.distance.values()), sense=pyo.maximize)
    >>> solution = solve(model)
    >>> solution.status, round(solution.value, 6)
    ('optimal', 2.0)
    """
    from cutgen.block import cones_of, load_solution, read_model
    from cutgen.search import new_stats
    from cutgen.simplex.driver import ConeResult, solve_over_cone
    from lopcut.kernels.blas import one_blas_thread

    stats, value, bound = new_stats(), None, None
    with Run(time_limit, config=config) as run, one_blas_thread():
        try:
            cone, reading = read_model(model, run)
        except Stopped:
            ending = ConeResult(Status.STOPPED, cones_of(model)[0]._kept_cuts)
        else:
            ending = solve_over_cone(reading.linear, cone._kept_cuts, run, stats)
            cone._kept_cuts = ending.cuts if len(ending.cuts) else cone._kept_cuts
            load_solution(model, reading, ending.values, ending.duals)
            if ending.values is not None:
                least = float(reading.linear.costs @ ending.values)
                value = reading.sense * least + reading.constant
                bound = None if ending.bound is None else reading.sense * min(ending.bound, least) + reading.constant
        reason = run.stop_reason(StopReason.TOLERANCE) if ending.status == Status.STOPPED else StopReason.PROVEN
    weights = np.zeros(0) if ending.weights is None else ending.weights
    heaviest = np.argsort(-weights, kind="stable")
    stats["seconds"] = run.elapsed
    return Solution(ending.status, reason, value, bound, smaller_sides(ending.cuts[heaviest]), weights[heaviest], stats)
