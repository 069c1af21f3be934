"""Seeded Pyomo models with edited rows, further variables and second orders, and their optimum by brute force."""

import itertools

import numpy as np
import pyomo.environ as pyo
from oracles import all_places, values_of

import lopmodels
from lopcut import Config
from lopmodels.models.pyomo import build_model, order_of

SCALES = (1, 1, 1, 1e-9, 0.1, 10**6, 1e12)


def rewrite_a_dicycle(model, places, rng):
    """Give one row three other terms or other limits. Return which orders meet it."""
    triple, pairs = list(model.dicycle)[rng.integers(len(model.dicycle))], list(model.x)
    (i, j, k), lower, upper = triple, 0, 1
    terms = [((i, j), 1), ((j, k), 1), ((i, k), -1)]
    for _ in range(rng.integers(1, 3)):
        at, edit = rng.integers(3), rng.choice(["pair", "pair", "factor", "limit"])
        if edit == "limit":
            lower, upper = [(0, 0), (2, 3), (-1, 2)][at]
        else:
            other = pairs[rng.integers(len(pairs))]
            terms[at] = (other, terms[at][1]) if edit == "pair" else (terms[at][0], int(rng.choice([-2, -1, 1, 2])))
    body = sum(model.x[pair] if factor == 1 else factor * model.x[pair] for pair, factor in terms)
    model.dicycle[triple].set_value((lower, body, upper))
    sums = sum(factor * (places[:, a] < places[:, b]) for (a, b), factor in terms)
    return (lower <= sums) & (sums <= upper)


def check_model_case(number):
    """Solve a case, assert all that the answer claims, and return its status."""
    rng = np.random.default_rng([5, number])
    size, scale = int(rng.integers(3, 5)), SCALES[number % len(SCALES)]
    places, matrices = all_places(size), rng.integers(9, size=(2, size, size)) * scale
    model = build_model(matrices[0], dicycles=bool(rng.random() < 0.7))
    # A solution is a pair of orders, of which the first runs down the rows.
    values = np.tile(values_of(matrices[0], places)[:, None], len(places))
    allowed, is_plain = np.ones(values.shape, bool), True
    if hasattr(model, "dicycle") and rng.random() < 0.7:
        allowed &= rewrite_a_dicycle(model, places, rng)[:, None]
    if rng.random() < 0.4:  # each place of one item past a deadline costs something
        item, deadline, price = int(rng.integers(size)), int(rng.integers(size - 1)), int(rng.integers(1, 9)) * scale
        model.late, is_plain = pyo.Var(domain=pyo.NonNegativeReals), False
        model.lateness = pyo.Constraint(expr=model.late >= model.position[item] - deadline)
        model.objective.expr -= price * model.late
        values = values - price * np.maximum(places[:, item].astype(int) - deadline, 0)[:, None]
    if rng.random() < 0.5:
        model.second, is_plain = build_model(matrices[1], dicycles=bool(rng.random() < 0.4)), False
        model.second.objective.deactivate()
        model.objective.expr += model.second.objective.expr
        values = values + values_of(matrices[1], places)
        if hasattr(model.second, "dicycle") and rng.random() < 0.5:
            allowed &= rewrite_a_dicycle(model.second, places, rng)
        a, b = list(itertools.permutations(range(size), 2))[rng.integers(size * (size - 1))]
        model.link = pyo.Constraint(expr=model.before[a, b] == model.second.before[b, a])
        allowed &= (places[:, a] < places[:, b])[:, None] == (places[:, b] < places[:, a])
    method = str(rng.choice(["auto", "mip", "scip", "bnb"] if is_plain else ["auto", "mip", "scip"]))
    result = lopmodels.solve(model, method, threads=1, config=Config(mip_solver=str(rng.choice(["highs", "scip"]))))
    assert lopmodels.verify(model, result)
    if not allowed.any():
        assert result.status == "infeasible"
        return result.status
    blocks = model, getattr(model, "second", model)
    first, second = (places.tolist().index(np.argsort(order_of(block)).tolist()) for block in blocks)
    best, noise = values[allowed].max(), 1e-9 * np.abs(matrices).sum()
    assert result.order == order_of(model) and allowed[first, second]
    assert abs(result.value - values[first, second]) <= noise and abs(result.value - best) <= noise
    assert result.bound >= best - noise
    assert result.status == "optimal" or result.stop_reason == "tolerance"
    return result.status
