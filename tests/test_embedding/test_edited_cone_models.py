"""Both cone models are edited and solved several times over, against brute force."""

import contextlib
import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from oracles import K23, TIGHT, cut_matrix, random_distance
from scipy.optimize import linprog

from cutgen.pricing import Priced, local
from embedding.models import pyomo as cone_pyomo
from embedding.models import scip as cone_scip
from lopcut import SolverError

SIZE, EDITS = 6, 6
PAIRS = list(itertools.combinations(range(SIZE), 2))


def total(entries, variables):
    return sum(entry * variable for entry, variable in zip(entries.tolist(), variables, strict=True))


class PyomoCone:
    def __init__(self, matrix, objective):
        self.model = model = cone_pyomo.build_model(matrix, objective)
        model.extra = pyo.ConstraintList()
        # In the SCIP model, the cuts' weight is a variable too.
        self.x = [sum(model.weight.values())] if objective == "size" else [*model.alpha.values(), *model.beta.values()]

    def add(self, row, upper):
        self.model.extra.add(total(row, self.x) <= upper)

    def aim(self, costs):
        self.model.objective.deactivate()
        self.model.del_component("other")
        self.model.other = pyo.Objective(expr=total(costs, self.x))

    def solve(self):
        return cone_pyomo.solve_model(self.model)


class ScipCone:
    def __init__(self, matrix, objective):
        self.model, self.matrix = cone_scip.build_model(matrix, objective), matrix
        self.x = self.model.getVars()

    def add(self, row, upper):
        self.model.freeTransform()
        self.model.addCons(total(row, self.x) <= upper)

    def aim(self, costs):
        self.model.freeTransform()
        self.model.setObjective(total(costs, self.x))

    def solve(self):
        self.model.optimize()
        return self.model.value()


@pytest.mark.parametrize(("kind", "climbing"), [(PyomoCone, True), (ScipCone, True), (ScipCone, False)])
@pytest.mark.parametrize("objective", ["lower-upper", "size"])
def test_a_cone_model_stays_right_through_edits(kind, climbing, objective, monkeypatch):
    if not climbing:
        monkeypatch.setattr(local, "descents", lambda request: Priced(request.starts[:0]))
    cuts, answers = cut_matrix(SIZE)[1], set()
    count = cuts.shape[1]
    for seed in range(10):
        rng = np.random.default_rng(seed)
        matrix = 7 * random_distance("l1" if objective == "size" else "random", SIZE, rng)
        edited, target = kind(matrix, objective), matrix[np.triu_indices(SIZE, 1)] / matrix.max()
        if objective == "size":
            columns, image = cuts, np.ones((1, count))
        else:
            columns = np.hstack([cuts, np.eye(len(PAIRS)), -np.eye(len(PAIRS))])
            image = np.eye(columns.shape[1])[count:]
        costs, rows, sides = np.ones(len(image)), np.zeros((1, len(image))), [0.0]
        for edit in [None, *rng.choice(["row", "aim"], EDITS)]:
            if edit == "row":
                row = rng.integers(1, 4, len(image)) * (rng.random(len(image)) < 0.5 + (len(image) == 1))
                rows, sides = np.vstack([rows, row]), [*sides, rng.uniform(0, 6)]
                edited.add(row, sides[-1])
            elif edit == "aim":
                edited.aim(costs := rng.integers(1, 30, len(image)))
            wanted = linprog(costs @ image, rows @ image, sides, columns, target, options=TIGHT).fun
            assert edited.solve() == (None if wanted is None else pytest.approx(wanted * matrix.max(), abs=1e-6))
            answers.add(wanted is None)
    assert answers == {False, True}


def test_the_value_of_a_cone_model_follows_its_objective():
    model = cone_pyomo.build_model(K23, "upper")
    first = cone_pyomo.solve_model(model)
    model.objective.expr = 3 * model.objective.expr
    assert pyo.value(model.value) == pytest.approx(3 * first) == cone_pyomo.solve_model(model)


@pytest.mark.parametrize("scale", [1e-2, 1e-5, 1e-8, 1e-11])
def test_a_model_gives_the_right_distortion_of_a_cluster_or_none(scale):
    matrix = np.pad(K23 * scale, (0, 1), constant_values=1.0) * (1 - np.eye(6))
    priced = cone_scip.build_model(matrix, "distortion")
    priced.optimize()
    for value in (priced.value, lambda: cone_pyomo.solve_model(cone_pyomo.build_model(matrix, "distortion"))):
        with contextlib.suppress(*[SolverError] * (scale < 1e-4)):
            assert value() == pytest.approx(4 / 3, rel=1e-5)


@pytest.mark.parametrize(("objective", "left"), [("lower", 0), ("upper", 0), ("size", 1)])
def test_a_deleted_row_frees_its_pair(objective, left):
    model = cone_scip.build_model([1, 3, 1], objective)
    model.delCons(model.rows[1])
    model.optimize()
    assert model.getObjVal() * model.scale == pytest.approx(left, abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_a_model_of_distortion_never_calls_clustered_points_infeasible(seed):
    points = np.random.default_rng(seed).random((7, 3)) * np.repeat([1, 1e-9], [3, 4])[:, None]
    matrix = np.abs(points[:, None] - points).sum(axis=2)
    (model := cone_scip.build_model(matrix, "distortion")).optimize()
    for value in (model.value, lambda: cone_pyomo.solve_model(cone_pyomo.build_model(matrix, "distortion"))):
        with contextlib.suppress(SolverError):
            assert value() == pytest.approx(1)
