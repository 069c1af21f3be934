"""Models in which a coefficient is far smaller than those around it."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
import scipy.sparse

import cutgen
from cutgen.simplex.rounding import without_faint_entries
from lopcut.solvers.linear import Linear


def model_of(rows, goal=lambda d, size, y: size, points=4):
    model = pyo.ConcreteModel()
    model.cone, model.y, model.rows = cutgen.cut_cone(points), pyo.Var(bounds=(0, None)), pyo.ConstraintList()
    parts = model.cone.distance, model.cone.size, model.y
    for row in rows(*parts):
        model.rows.add(row)
    model.goal = pyo.Objective(expr=goal(*parts))
    return model


@pytest.mark.parametrize("faint", [1e-12, -1e-12, 1e-9, 1e-30])
def test_a_model_that_misses_by_a_factor_of_two_is_infeasible(faint):
    for rows in (
        lambda d, size, y: [d[0, 1] + faint * d[0, 2] >= 2, size <= 1],
        lambda d, size, y: [d[0, 1] + faint * d[0, 2] == 2, size <= 1],
        lambda d, size, y: [d[0, 1] + faint * y >= 2, size + y <= 1],
        lambda d, size, y: [d[1, 3] + d[2, 3] + faint * d[1, 2] <= 1, d[2, 3] >= 2],  # the cuts' weight has no limit
    ):
        solution = cutgen.solve(model_of(rows))
        assert (solution.status, solution.stop_reason) == ("infeasible", "proven")


def test_a_row_that_only_a_faint_term_can_meet_is_not_infeasible():
    for rows in (
        lambda d, size, y: [d[0, 1] + 1e-12 * d[2, 3] >= 2, d[0, 1] <= 1],
        lambda d, size, y: [d[0, 3] - d[1, 3] + 1e-12 * d[2, 3] >= 2, d[0, 1] <= 1],
        lambda d, size, y: [d[0, 1] + 1e-12 * y >= 2, size <= 1, y + size >= 1],
    ):
        assert cutgen.solve(model_of(rows)).status in ("optimal", "stopped")


@pytest.mark.parametrize("faint", [1e-12, 1e-16])
def test_a_ray_that_only_a_faint_term_limits_is_not_unbounded(faint):
    model = model_of(lambda d, size, y: [faint * d[0, 3] + d[0, 1] + d[0, 2] + d[1, 2] <= 1], lambda d, *_: -d[0, 3])
    solution = cutgen.solve(model)
    assert solution.status in ("optimal", "stopped")
    assert solution.bound is None or solution.bound <= -0.999 / faint


def test_a_faint_term_does_not_cost_an_optimum_its_proof():
    model = model_of(lambda d, size, y: [d[0, 1] + 1e-12 * d[2, 3] == 2, d[0, 2] >= 3])
    solution = cutgen.solve(model)
    assert (solution.status, solution.value) == ("optimal", pytest.approx(3))
    assert 3 - 1e-5 < solution.bound <= 3
    assert [model.dual[row] for row in model.rows.values()] == pytest.approx([0, 1], abs=1e-6)


def test_a_loose_relaxation_proves_no_optimum():
    """The optimum is 2 - 1e-6, and the relaxation reaches 2 - 1e-2."""
    model = model_of(lambda d, size, y: [d[0, 1] + 1e-12 * d[2, 3] >= 2, d[2, 3] <= 1e6], lambda d, *_: d[0, 1])
    solution = cutgen.solve(model)
    assert solution.bound <= 2 - 0.999e-6
    assert solution.status == "stopped" or solution.bound == pytest.approx(solution.value, rel=2e-6)


@pytest.mark.parametrize("seed", range(10))
def test_the_relaxation_keeps_every_solution_at_no_greater_cost(seed):
    """Two points have three quantities. The further variables have a lower bound, an upper one, both, or none."""
    rng = np.random.default_rng(seed)
    lower, upper = np.array([0, 0, 0, -1e9, -np.inf, -1e9, -np.inf]), np.array([*[np.inf] * 4, 1e9, 1e9, np.inf])
    entries = rng.choice([-1, 1], (7, 7)) * np.where(rng.random((7, 7)) < 0.3, 1e-10, 1.0)
    costs, matrix = entries[0], scipy.sparse.csr_array(entries[1:])
    for column, size in itertools.product(range(7), (-1e9, 1e9)):
        point = np.clip(size * (np.arange(7) == column), lower, upper)
        sides = matrix @ point
        linear = Linear(costs, lower, upper, np.zeros(7, bool), matrix, sides, sides)
        relaxed, constant, _ = without_faint_entries(linear, 2, 1e-8)
        assert np.all(relaxed.row_lower - 1e-4 <= relaxed.matrix @ point)
        assert np.all(relaxed.matrix @ point <= relaxed.row_upper + 1e-4)
        assert relaxed.costs @ point + constant <= costs @ point + 1e-4
