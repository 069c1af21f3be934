import itertools

import highspy
import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest
from oracles import best_value, order_value, random_matrix

import lopmodels
from lopcut import Config, InputError
from lopmodels import generate
from lopmodels.models import pyomo, scip
from lopmodels.models.export import export
from lopmodels.models.scip.ordering import OrderingPlugin

SIZE = 7
PAIRS = list(itertools.combinations(range(SIZE), 2))
ALL_ORDERS = np.array(
    [[places[i] < places[j] for i, j in PAIRS] for places in itertools.permutations(range(SIZE))], int
)
PLUGINS = {
    **{
        name: lambda model, x, name=name: scip.add_heuristic(model, x, name, frequency=1)
        for name in ("heuristic", "noising", "ils", "memetic", "sifting")
    },
    "relaxator": scip.add_relaxator,
    "branch-and-bound": scip.add_branch_and_bound,
}


def own_model(seed):
    """Return a user's model with two random side constraints and a further variable, and its optimum by brute force."""
    rng, model = np.random.default_rng(seed), pyscipopt.Model()
    model.hideOutput()
    x = {pair: model.addVar(vtype="B") for pair in PAIRS}

    def total(row):
        return pyscipopt.quicksum(entry * x[pair] for entry, pair in zip(row.tolist(), PAIRS, strict=True))

    gains, rows = rng.integers(-9, 10, len(PAIRS)), rng.integers(-4, 5, (2, len(PAIRS)))
    limits, price, sign = np.quantile(ALL_ORDERS @ rows.T, 0.25, axis=0).round(), seed % 3, 1 - 2 * (seed % 2)
    overrun = model.addVar(ub=3 if price else 0)
    model.addCons(total(rows[0]) <= limits[0] + overrun)
    model.addCons(total(rows[1]) == limits[1])
    model.setObjective(sign * (total(gains) - price * overrun + 5), "maximize" if sign > 0 else "minimize")
    needed = np.maximum(ALL_ORDERS @ rows[0] - limits[0], 0)
    feasible = (needed <= (3 if price else 0)) & (ALL_ORDERS @ rows[1] == limits[1])
    return model, x, sign * (ALL_ORDERS @ gains - price * needed + 5)[feasible].max()


@pytest.mark.parametrize("names", [[], *([name] for name in PLUGINS), list(PLUGINS)], ids=str)
def test_plugins_are_called_and_stay_right_under_side_constraints(names):
    calls = dict.fromkeys(["dicycles", *names], 0)
    for seed in range(12):
        model, x, best = own_model(seed)
        attached = {"dicycles": scip.add_dicycles(model, x), **{name: PLUGINS[name](model, x) for name in names}}
        scip.optimize(model)
        assert (model.getStatus(), model.getObjVal()) == ("optimal", pytest.approx(best))
        calls = {name: calls[name] + plugin.calls for name, plugin in attached.items()}
    assert min(calls.values()) > 0


def test_the_handler_separates_and_propagates():
    model = scip.build_model(lopmodels.Problem(generate.median(12).matrix))
    model.addCons(model.x[0, 1] + model.x[1, 2] >= 2)
    model.optimize()
    assert model.dicycles.rows > 0
    assert model.dicycles.fixings > 0
    assert model.getObjVal() == pytest.approx(best_value(generate.median(12).matrix, [(0, 1), (1, 2)]))


@pytest.mark.parametrize("name", ["relaxator", "branch-and-bound"])
def test_a_relaxator_closes_the_root(name):
    problem = generate.judges(14, 5)
    model = scip.build_model(problem)
    plugin = PLUGINS[name](model, model.x)
    model.optimize()
    assert (plugin.closed, model.dicycles.rows, model.getObjVal()) == (1, 0, pytest.approx(best_value(problem.matrix)))


@pytest.mark.parametrize("name", ["heuristic", "noising", "ils", "memetic", "sifting"])
def test_a_heuristic_gives_scip_solutions(name):
    model = scip.build_model(generate.slater(20, 3))
    model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setParam("separating/maxroundsroot", 1)
    plugin = PLUGINS[name](model, model.x)
    model.optimize()
    assert plugin.found > 0


@pytest.mark.parametrize("name", ["dicycles", "noising", "relaxator", "branch-and-bound"])
def test_an_exception_in_a_callback_reaches_the_caller_as_itself(name, monkeypatch):
    model, x, _ = own_model(0)
    target = scip.add_dicycles(model, x)
    target = PLUGINS[name](model, x) if name in PLUGINS else target
    fault = ZeroDivisionError("from the callback")

    def called(plugin):
        if plugin is target:
            raise fault

    monkeypatch.setattr(OrderingPlugin, "called", called)
    with pytest.raises(ZeroDivisionError) as caught:
        scip.optimize(model)
    assert caught.value is fault


@pytest.mark.parametrize("scale", [1, 1e-9, 1e12])
def test_the_formulations_agree_under_a_side_constraint(scale):
    matrix = generate.median(7, seed=2).matrix
    best = max(order_value(matrix, order) for order in itertools.permutations(range(7)) if order[4] == 3)
    for solver in ("highs", "scip"):
        model = pyomo.build_model(matrix * scale)
        model.fifth = pyo.Constraint(expr=model.position[3] == 4)
        assert pyomo.solve_model(model, Config(mip_solver=solver)) == "optimal"
        assert order_value(matrix, pyomo.order_of(model)) == best
        assert pyo.value(model.objective) == pytest.approx(best * scale)
    for lazy in (True, False):
        model = scip.build_model(matrix * scale, lazy)
        model.addCons(model.position(3) == 4)
        model.optimize()
        assert order_value(matrix, model.order()) == best
        assert model.getObjVal() * model.unit == pytest.approx(best * scale)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_weights_over_twelve_orders_of_magnitude_give_no_wrong_optimum(solver):
    for seed in range(60):
        matrix = random_matrix("wide", 8, np.random.default_rng(seed))
        result = lopmodels.solve(matrix, "mip", config=Config(mip_solver=solver))
        assert result.value <= best_value(matrix) <= result.bound <= result.value * (1 + 1e-9)


@pytest.mark.parametrize("method", ["proximal", "subgradient", "lp"])
def test_a_bound_past_the_digits_of_a_float_is_rounded_up(method):
    assert lopmodels.bound([[0, 2**60 + 1], [2**60, 0]], method) == 2**60 + 256


def test_an_infeasible_extension_is_reported():
    model = pyomo.build_model(generate.slater(4))
    model.both = pyo.Constraint(expr=model.position[0] + model.position[1] <= 0)
    assert pyomo.solve_model(model) == "infeasible"


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_exported_model_has_the_same_optimum(suffix, tmp_path):
    problem, path = generate.median(8), tmp_path / f"model{suffix}"
    export(problem, path)
    highs, model = highspy.Highs(), pyscipopt.Model()
    highs.readModel(str(path))
    highs.run()
    model.readProblem(str(path))
    model.optimize()
    assert highs.getObjectiveValue() == pytest.approx(best_value(problem.matrix)) == model.getObjVal()


def test_a_large_full_model_is_refused():
    for attempt in (
        pyomo.build_model,
        lambda matrix: scip.build_model(matrix, False),
        lambda matrix: lopmodels.solve(matrix, "mip"),
    ):
        with pytest.raises(InputError, match="limited to 200"):
            attempt(np.zeros((201, 201)))


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_an_unknown_solver_option_is_an_error(solver):
    with pytest.raises(InputError, match="no_such"):
        lopmodels.solve(generate.slater(5), "mip", config=Config(mip_solver=solver, mip_options={"no_such": 1}))
