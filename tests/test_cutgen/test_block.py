"""Users' models on the cut cone, against the LP over all cuts."""

import contextlib
import itertools
import shutil

import numpy as np
import pyomo.environ as pyo
import pytest
from oracles import TIGHT
from scipy.optimize import linprog

import cutgen
from cutgen.pricing import Priced, local
from lopcut import Config, InputError, SolverError

SOLVERS = [
    "highs",
    "scip",
    pytest.param("glpk", marks=pytest.mark.skipif(not shutil.which("glpsol"), reason="no GLPK")),
]
RANGES = [(None, None), (0, None), (None, 2), (-3, 4), (1, 5), (-6, -2)]


class RandomModel:
    """Equalities, ranges and free variables. The same rows are kept as arrays over all cuts."""

    def __init__(self, seed, unit=1.0):
        self.rng = rng = np.random.default_rng(seed)
        points, self.unit = int(rng.integers(2, 8)), unit
        cuts = np.array([(0, *bits) for bits in itertools.product((0, 1), repeat=points - 1)][1:])
        self.model = model = pyo.ConcreteModel()
        model.cone, model.rows = cutgen.cut_cone(points), pyo.ConstraintList()
        ranges = [RANGES[kind] for kind in rng.integers(len(RANGES), size=rng.integers(4))]
        model.y = pyo.Var(range(len(ranges)), bounds=lambda _, k: tuple(side and side * unit for side in ranges[k]))
        self.variables = [*model.cone.distance.values(), model.cone.size, *model.y.values()]
        sums = np.array([*(cuts[:, i] != cuts[:, j] for i, j in model.cone.pairs), np.ones(len(cuts))])
        self.image = np.block(
            [[sums, np.zeros((len(sums), len(ranges)))], [np.zeros((len(ranges), len(cuts))), np.eye(len(ranges))]]
        )
        self.bounds, self.rows, self.sides = [(0, None)] * len(cuts) + ranges, [np.zeros(len(self.variables))], [0]
        self.inside = self.image @ np.append(
            rng.random(len(cuts)) * (rng.random(len(cuts)) < 4 / len(cuts)), [r[0] or r[1] or 0 for r in ranges]
        )
        for _ in range(rng.integers(9)):
            self.restrict()
        self.aim()

    def draw(self):
        count = len(self.variables)
        return self.rng.integers(-3, 6, count) * (self.rng.random(count) < self.rng.choice([1.5 / count, 0.6]))

    def sum(self, row):
        return sum(int(entry) * variable for entry, variable in zip(row, self.variables, strict=True))

    def restrict(self):
        row, rng = self.draw(), self.rng
        row[rng.integers(len(row))] = 1
        middle = round(row @ self.inside, 2) + (rng.random() < 0.15) * rng.integers(-9, 9)
        lower, upper = [(middle, middle), (middle - 1, middle + 2), (None, middle), (middle, None)][rng.integers(4)]
        self.model.rows.add((lower and lower * self.unit, self.sum(row), upper and upper * self.unit))
        for sign, side in ((-1, lower), (1, upper)):
            if side is not None:
                self.rows.append(sign * row)
                self.sides.append(sign * side)

    def aim(self):
        self.sense = int(self.rng.choice([1, -1]))
        self.costs = self.sense * self.draw()
        self.model.del_component("goal")
        sense = pyo.minimize if self.sense > 0 else pyo.maximize
        self.model.goal = pyo.Objective(expr=self.sum(self.costs) + 7 * self.unit, sense=sense)

    def wanted(self):
        rows = {"A_ub": self.rows @ self.image, "b_ub": self.sides, "bounds": self.bounds, "options": TIGHT}
        if linprog(0 * self.costs @ self.image, **rows).status:
            return "infeasible", None
        best = linprog(self.sense * self.costs @ self.image, **rows)
        return ("unbounded", None) if best.status else ("optimal", (self.sense * best.fun + 7) * self.unit)

    def check(self, solver):
        solution, (status, value), model = cutgen.solve(self.model, Config(lp_solver=solver)), self.wanted(), self.model
        assert solution.status == status
        if value is None:
            assert solution.value is solution.bound is model.cone.size.value is None
            return status
        for found in (solution.value, solution.bound, pyo.value(model.goal)):
            assert found == pytest.approx(value, abs=1e-5 * self.unit)
        for (i, j), distance in model.cone.distance.items():
            assert distance.value == pytest.approx(solution.weights @ (solution.cuts[:, i] != solution.cuts[:, j]))
        # Priced by the duals, the rows can be dropped.
        rows = list(model.rows.values())
        model.goal.expr -= sum(model.dual[row] * (row.body - pyo.value(row.body)) for row in rows)
        for cut in solution.cuts:
            before = pyo.value(model.goal)
            for (i, j), distance in model.cone.distance.items():
                distance.value += self.unit * float(cut[i] != cut[j])
            model.cone.size.value += self.unit
            assert pyo.value(model.goal) == pytest.approx(before, abs=1e-5 * self.unit)
        model.goal.expr = self.sum(self.costs) + 7 * self.unit
        return status


@pytest.mark.parametrize("solver", SOLVERS)
def test_random_models_equal_the_lp_over_all_cuts(solver):
    statuses = set()
    for seed in range(15 if solver == "glpk" else 60):
        case = RandomModel(seed, [1.0, 1e-9, 1e12][seed % 3])
        for edit in (case.restrict, case.aim, case.restrict):
            statuses.add(case.check(solver))
            edit()
    assert statuses == {"optimal", "infeasible", "unbounded"}


def test_exact_pricing_alone_finds_the_optimum(monkeypatch):
    monkeypatch.setattr(local, "descents", lambda request: Priced(request.starts[:0]))
    assert "optimal" in {RandomModel(seed).check("highs") for seed in range(100, 160)}


def max_cut(points):
    model, weights = pyo.ConcreteModel(), np.random.default_rng(0).integers(-9, 10, (points, points))
    model.cone = cutgen.cut_cone(points)
    model.one = pyo.Constraint(expr=model.cone.size <= 1)
    model.goal = pyo.Objective(expr=sum(-int(weights[pair]) * model.cone.distance[pair] for pair in model.cone.pairs))
    return model


def test_a_stopped_solve_has_a_valid_bound(monkeypatch):
    best = cutgen.solve(max_cut(14)).value
    monkeypatch.setattr(local, "descents", lambda request: request.run.expire() or Priced(request.starts[:0]))
    stopped = cutgen.solve(max_cut(14))
    assert (stopped.status, stopped.stop_reason) == ("stopped", "time_limit")
    assert 2 * best < stopped.bound <= best < stopped.value
    assert cutgen.solve(max_cut(14), time_limit=0).value is None


def test_a_second_solve_keeps_the_cuts():
    model = max_cut(14)
    assert cutgen.solve(model).stats["cuts_generated"] > 0 == cutgen.solve(model.clone()).stats["cuts_generated"]


def test_what_is_not_a_linear_program_is_refused_by_name():
    model = max_cut(4)
    with pytest.raises(Exception, match="needs_cutgen_solve"):
        pyo.SolverFactory("highs").solve(model)
    model.pick = pyo.Var(domain=pyo.Binary)
    model.link = pyo.Constraint(expr=model.cone.size >= model.pick)
    with pytest.raises(InputError, match="pick is an integer"):
        cutgen.solve(model)
    model.link.set_value(model.cone.size**2 <= 1)
    with pytest.raises(InputError, match="link is not linear"):
        cutgen.solve(model)
    model.other = cutgen.cut_cone("abc")
    with pytest.raises(InputError, match="has cone, other"):
        cutgen.solve(model)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("large", [600, 1e6, 1e9, 1e11, 1e14])
def test_numbers_of_many_sizes_give_no_wrong_claim(solver, large):
    def solved(rows, goal):
        model = pyo.ConcreteModel()
        model.cone, model.y, model.rows = cutgen.cut_cone(4), pyo.Var(bounds=(0, None)), pyo.ConstraintList()
        for row in rows(parts := (model.cone.distance, model.cone.size, model.y)):
            model.rows.add(row)
        model.goal = pyo.Objective(expr=goal(*parts))
        return cutgen.solve(model, Config(lp_solver=solver))

    for best, rows, goal in (
        (large, lambda x: [x[0][0, 1] >= 1, x[0][2, 3] >= large * x[0][0, 1]], lambda d, size, y: size),
        (-4, lambda x: [x[1] <= 1 + x[2]], lambda d, size, y: large * y - sum(d.values())),
        (-np.inf, lambda x: [x[1] <= 1], lambda d, size, y: -y / large - sum(d.values())),
        (1, lambda x: [x[0][0, 3] >= large, x[0][0, 1] >= 1], lambda d, size, y: d[0, 2] + d[1, 2]),
    ):
        with contextlib.suppress(*[SolverError] * (large > 1e6)):
            solution = solved(rows, goal)
            assert solution.status in ["optimal" if best > -np.inf else "unbounded", *["stopped"] * (large > 600)]
            assert solution.bound is None or solution.bound <= best + 1e-5 * abs(best)
            assert solution.status != "optimal" or solution.value == pytest.approx(best, rel=1e-5)
