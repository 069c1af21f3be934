"""Weak orders as a declarative Pyomo model, which shares nothing with our search."""

import itertools

import numpy as np
import pyomo.environ as pyo

from lopcut.arrays import Array, Ints
from lopcut.errors import SolverError
from lopcut.limits import MAX_WEAK_MODEL_ITEMS, require_size
from lopcut.run import Run, Stopped
from lopcut.solvers import models
from lopcut.untyped import PyomoModel


def weak_model(gains: Ints) -> PyomoModel:
    model, items = pyo.ConcreteModel("weak order"), range(len(gains))
    model.pairs = pyo.Set(initialize=list(itertools.permutations(items, 2)), dimen=2)
    model.before = before = pyo.Var(model.pairs, domain=pyo.Binary)
    model.one_way = pyo.Constraint(
        list(itertools.combinations(items, 2)), rule=lambda _, a, b: before[a, b] + before[b, a] <= 1
    )
    model.between = pyo.Constraint(
        list(itertools.permutations(items, 3)), rule=lambda _, a, b, c: before[a, c] <= before[a, b] + before[b, c]
    )
    model.gain = pyo.Objective(
        expr=pyo.quicksum(int(gains[pair]) * before[pair] for pair in model.pairs), sense=pyo.maximize
    )
    return model


def solve_weak_model(gains: Ints, run: Run) -> tuple[Array | None, float]:
    """Return each item's level, if a solution was found, and a bound on the gain."""
    require_size(
        len(gains), MAX_WEAK_MODEL_ITEMS, "the number of items in the model of weak orders", "use the method auto"
    )
    model, solver = weak_model(gains), run.config.mip_solver or "highs"
    try:
        reading = models.read_linear(model, run.check, list(model.before.values()))
        outcome = models.solve_reading(model, reading, solver, run.config.mip_options, run)
    except Stopped:
        return None, np.inf
    if outcome.condition in ("infeasible", "unbounded"):
        raise SolverError(f"{solver} called the model {outcome.condition}, which it is not")
    later = [second for _, second in model.pairs]
    levels = (
        None if outcome.values is None else np.rint(np.bincount(later, outcome.values, len(gains))).astype(np.int64)
    )
    return levels, outcome.margin - outcome.bound
