"""Both ordering models are edited and solved several times over, against brute force."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest
from oracles import best_value

from lopcut import Config, SolverError
from lopmodels import generate
from lopmodels.models import pyomo, scip

SIZE, EDITS = 6, 6
PAIRS = list(itertools.combinations(range(SIZE), 2))
ORDERS = list(itertools.permutations(range(SIZE)))
VECTORS = np.array([[order.index(i) < order.index(j) for i, j in PAIRS] for order in ORDERS], int)


def total(entries, variables):
    return sum(entry * variable for entry, variable in zip(entries.tolist(), variables, strict=True))


class PyomoOrdering:
    def __init__(self, matrix, seed):
        self.model, self.config = pyomo.build_model(matrix), Config(mip_solver=("highs", "scip")[seed % 2])
        self.x, self.model.extra = list(self.model.x.values()), pyo.ConstraintList()

    def add(self, row, lower, upper):
        return self.model.extra.add((lower, total(row, self.x), upper))

    def remove(self, constraint):
        constraint.deactivate()

    def fix(self, column, value):
        self.x[column].fix(value)

    def aim(self, gains, sign):
        self.model.objective.set_value(total(gains, self.x))
        self.model.objective.sense = pyo.maximize if sign > 0 else pyo.minimize

    def solve(self):
        return pyomo.solve_model(self.model, self.config)

    def order(self):
        return pyomo.order_of(self.model)


class ScipOrdering:
    def __init__(self, matrix, seed):
        self.model = model = scip.build_model(matrix, lazy=seed % 4 > 0)
        self.x = list(model.x.values())
        for attach in (scip.add_heuristic, scip.add_relaxator, scip.add_branch_and_bound):
            if np.random.default_rng([seed, len(attach.__name__), ord(attach.__name__[4])]).random() < 0.5:
                attach(model, model.x)

    def add(self, row, lower, upper):
        self.model.freeTransform()
        return self.model.addCons(pyscipopt.ExprCons(total(row, self.x), lower, upper))

    def remove(self, constraint):
        self.model.freeTransform()
        self.model.delCons(constraint)

    def fix(self, column, value):
        self.model.freeTransform()
        self.model.fixVar(self.x[column], value)

    def aim(self, gains, sign):
        self.model.freeTransform()
        self.model.setObjective(total(gains, self.x), "maximize" if sign > 0 else "minimize")

    def solve(self):
        self.model.optimize()
        return self.model.getStatus()

    def order(self):
        return self.model.order()


@pytest.mark.parametrize("kind", [PyomoOrdering, ScipOrdering])
def test_an_ordering_model_stays_right_through_edits(kind):
    statuses = set()
    for seed in range(24):
        rng, matrix = np.random.default_rng(seed), generate.median(SIZE, seed=seed).matrix
        edited, rows, fixed = kind(matrix, seed), [], np.ones(len(ORDERS), bool)
        worth, free = VECTORS @ (matrix - matrix.T)[np.triu_indices(SIZE, 1)], rng.permutation(len(PAIRS)).tolist()
        for edit in [None, *rng.choice(["row", "row", "remove", "fix", "aim"], EDITS)]:
            if edit == "row":
                row = rng.integers(-3, 4, len(PAIRS)) / 2
                lower = float(np.quantile(VECTORS @ row, rng.uniform(0.6, 1), method="lower"))
                upper = lower + float(rng.choice([0, 1, 99]))
                rows.append((edited.add(row, lower, upper), (lower <= VECTORS @ row) & (VECTORS @ row <= upper)))
            elif edit == "remove" and rows:
                edited.remove(rows.pop(rng.integers(len(rows)))[0])
            elif edit == "fix":
                edited.fix(column := free.pop(), value := int(rng.integers(2)))
                fixed &= VECTORS[:, column] == value
            elif edit == "aim":
                edited.aim(gains := rng.integers(-9, 10, len(PAIRS)), sign := rng.choice([-1, 1]))
                worth = sign * VECTORS @ gains
            feasible = np.all([fixed, *(meets for _, meets in rows)], axis=0)
            statuses.add(status := edited.solve())
            assert status == ("optimal" if feasible.any() else "infeasible")
            if feasible.any():
                found = ORDERS.index(tuple(edited.order()))
                assert (feasible[found], worth[found]) == (True, worth[feasible].max())
            else:
                with pytest.raises(SolverError):
                    edited.order()
    assert statuses == {"optimal", "infeasible"}


def test_an_order_is_read_only_from_a_solution():
    model = pyomo.build_model([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    with pytest.raises(SolverError, match="no solution"):
        pyomo.order_of(model)
    pyomo.solve_model(model)
    model.late = pyo.Constraint(expr=model.position[pyomo.order_of(model)[0]] >= 1)
    with pytest.raises(SolverError, match="break late"):
        pyomo.order_of(model)
    model.dicycle.deactivate()
    pyomo.solve_model(model)
    with pytest.raises(SolverError, match="cycle"):
        pyomo.order_of(model)


@pytest.mark.parametrize("scale", [1, 1e-9, 1e12])
def test_a_nonlinear_row_goes_to_a_solver_that_takes_it(scale):
    matrix = generate.median(SIZE, seed=3).matrix
    model = pyomo.build_model(matrix * scale)
    model.both = pyo.Constraint(expr=model.before[4, 1] * model.before[1, 0] >= 1)
    assert pyomo.solve_model(model, Config(mip_solver="scip")) == "optimal"
    assert pyo.value(model.objective) == pytest.approx(best_value(matrix, [(4, 1), (1, 0)]) * scale)
    with pytest.raises(SolverError, match="highs failed"):
        pyomo.solve_model(model, Config(mip_solver="highs"))


def two_orders():
    model, matrices = pyscipopt.Model(), [generate.median(SIZE, seed=seed).matrix for seed in (1, 2)]
    model.hideOutput()
    for matrix in matrices:
        x = {pair: model.addVar(vtype="B", obj=matrix[pair] - matrix.T[pair]) for pair in PAIRS}
        for attach in (scip.add_dicycles, scip.add_dicycles, scip.add_heuristic, scip.add_relaxator):
            attach(model, x)
    model.setMaximize()
    return model, sum(best_value(matrix) - np.tril(matrix).sum() for matrix in matrices)


def test_a_model_may_hold_two_orders():
    model, best = two_orders()
    for solved in (scip.full_copy(model), model):
        scip.optimize(solved)
        assert solved.getObjVal() == pytest.approx(best)


@pytest.mark.parametrize("suffix", [".lp", ".mps", ".cip"])
def test_a_lazy_model_is_written_whole(suffix, tmp_path):
    matrix, read = generate.median(9).matrix, pyscipopt.Model()
    model = scip.build_model(matrix)
    model.addCons(model.before(3, 1) >= 1)
    read.hideOutput()
    for _ in ("before a solve", "after it"):
        model.writeProblem(str(tmp_path / f"model{suffix}"), verbose=False)
        read.readProblem(str(tmp_path / f"model{suffix}"))
        for solved in (read, model):
            solved.optimize()
            assert solved.getObjVal() == pytest.approx(best_value(matrix, [(3, 1)]))
