"""What lopcut promises of every outside solver. The contract runs on each one that is installed."""

import importlib.util
import itertools
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from oracles import K23, best_value, cone_value, order_value
from public_data import ROOT, needs_cbc, needs_glpk
from pyomo.opt import SolverResults

import embedding
import lopmodels
from embedding.models import pyomo as cone
from lopcut import Config, InputError, SolverError
from lopcut.solvers import dialect_of
from lopmodels import generate
from lopmodels.models.pyomo import build_model, order_of, solve_model

PACKAGES = {
    "gurobipy": ("gurobi", "gurobi_direct", "appsi_gurobi"),
    "cplex": ("cplex", "cplex_direct", "cplex_persistent"),
    "xpress": ("xpress", "xpress_direct"),
}
SOLVERS = [
    *("highs", "scip", "appsi_highs", pytest.param("glpk", marks=needs_glpk), pytest.param("cbc", marks=needs_cbc)),
    *(name for package, names in PACKAGES.items() if importlib.util.find_spec(package) for name in names),
]
each_solver = pytest.mark.parametrize("solver", SOLVERS)


@pytest.fixture(autouse=True)
def nothing_is_printed(capfd):
    yield
    assert capfd.readouterr().out == ""


def heavy_tournament(seed, size=13):
    rng = np.random.default_rng(seed)
    return generate.slater(size, seed).matrix * (10**6 + rng.integers(100, size=(size, size)))


def market_split(model):
    """Add rows that are easy to meet and very hard to meet best, in a model small enough for any free edition."""
    entries = np.random.default_rng(0).integers(100, size=(6, 50)).tolist()
    model.pick = pyo.Var(range(50), domain=pyo.Binary)
    model.miss = pyo.Var(range(6), domain=pyo.NonNegativeIntegers)
    model.split = pyo.ConstraintList()
    for row, miss in zip(entries, model.miss.values(), strict=True):
        model.split.add(sum(entry * model.pick[at] for at, entry in enumerate(row)) + miss == sum(row) // 2)
    model.objective.expr -= sum(model.miss.values())
    return model


@each_solver
@pytest.mark.parametrize("scale", [1, 1e-9, 1e12])
def test_the_value_is_right(solver, scale):
    matrix, config = generate.median(9, seed=1).matrix, Config(mip_solver=solver)
    result, model = lopmodels.solve(matrix * scale, "mip", config=config), build_model(matrix * scale)
    assert (result.status, order_value(matrix, result.order)) == ("optimal", best_value(matrix))
    model.side = pyo.Constraint(expr=scale * model.before[result.order[-1], result.order[0]] >= scale)
    assert solve_model(model, config) == "optimal"
    assert order_value(matrix, order_of(model)) == best_value(matrix, [(result.order[-1], result.order[0])])


@each_solver
def test_the_gap_is_zero(solver):
    for seed in range(8):
        model = build_model(matrix := heavy_tournament(seed))
        model.side = pyo.Constraint(expr=model.before[5, 2] + model.before[2, 7] >= 2)
        status = solve_model(model, Config(mip_solver=solver))
        if solver == "glpk":  # it prunes within a relative tolerance that cannot be set
            assert status == "feasible"
        else:
            assert (status, order_value(matrix, order_of(model))) == ("optimal", best_value(matrix, [(5, 2), (2, 7)]))


@each_solver
def test_a_gap_of_the_users_own_proves_nothing_false(solver):
    loose = {key: 0.3 for key in dialect_of(solver).zero_gap if "cutoff" not in key}
    for seed in range(6):
        model = build_model(matrix := heavy_tournament(seed))
        status = solve_model(model, Config(mip_solver=solver, mip_options=loose))
        assert status == "feasible" or order_value(matrix, order_of(model)) == best_value(matrix)


@each_solver
def test_a_time_limit_ends_the_solve_and_keeps_the_incumbent(solver):
    model = market_split(build_model(generate.slater(4)))
    assert solve_model(model, Config(mip_solver=solver), time_limit=1.5) == "feasible"
    assert sorted(order_of(model)) == [0, 1, 2, 3]


@each_solver
def test_infeasible_and_unbounded_are_told_apart(solver):
    for domain, is_feasible, has_ray in itertools.product((pyo.Reals, pyo.Integers), (False, True), (False, True)):
        model = build_model(generate.slater(4))
        model.y = pyo.Var(domain=domain, bounds=(0, None if has_ray else 3))
        model.tie = pyo.Constraint(expr=model.y >= model.x[0, 1])
        model.objective.expr += model.y
        model.odd = pyo.Constraint(expr=2 * model.position[0] + 2 * model.position[1] == 5 + is_feasible)
        wanted = "infeasible" if not is_feasible else "unbounded" if has_ray else "optimal"
        assert solve_model(model, Config(mip_solver=solver)) == wanted


@each_solver
def test_a_cone_model_is_solved_infeasible_or_unbounded(solver):
    config, model = Config(lp_solver=solver), cone.build_model(K23, "upper")
    assert cone.solve_model(cone.build_model(K23), config) is None
    assert cone.solve_model(model, config) == pytest.approx(cone_value(K23, "upper"))
    model.objective.sense = pyo.maximize
    with pytest.raises(SolverError, match="unbounded"):
        cone.solve_model(model, config)


@each_solver
def test_it_serves_as_the_master(solver):
    matrix = embedding.generate.method3(7)
    result = embedding.solve(matrix, "upper", config=Config(lp_solver=solver))
    assert (result.status, result.value) == ("optimal", pytest.approx(cone_value(matrix, "upper"), rel=1e-5))


@each_solver
@pytest.mark.parametrize("scale", [1, 1e-9, 1e12])
def test_duals_are_in_the_models_units_and_a_mip_has_none(solver, scale):
    model = build_model(np.array([[0, 5, 7], [0, 0, 4], [0, 0, 0]]) * scale)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.cap = pyo.Constraint(expr=model.x[0, 1] / 100 <= 0.005)
    model.x.domain = pyo.UnitInterval
    assert solve_model(model, Config(mip_solver=solver)) == "optimal"
    assert model.dual[model.cap] / scale == pytest.approx(500)
    model.x.domain = pyo.Binary
    assert (solve_model(model, Config(mip_solver=solver)), len(model.dual)) == ("optimal", 0)


@each_solver
def test_threads_seed_and_a_start_are_taken(solver):
    problem = generate.median(10)
    for threads in (1, 2):
        result = lopmodels.solve(problem, "mip", 60, 7, threads, Config(mip_solver=solver), range(10))
        assert (result.status, result.value) == ("optimal", best_value(problem.matrix))
        assert result.stats["not_passed"] == {"glpk": ["seed", "initial"], "appsi_gurobi": ["initial"]}.get(solver, [])


@each_solver
def test_the_log_goes_to_standard_error_beside_json(solver, saved):
    config = saved(f'mip_solver = "{solver}"\nsolver_log = true', "config.toml")
    command = [Path(sys.executable).with_name("lop"), "solve", ROOT / "examples/league.csv", "--method", "mip"]
    done = subprocess.run([*command, "--json", "--config", config], capture_output=True, text=True)
    assert json.loads(done.stdout)["value"] == 90
    assert len(done.stderr.splitlines()) > 3


@pytest.mark.parametrize(
    ("solver", "options"), [("highs", {"mip_max_nodes": 0}), ("scip", {"limits/solutions": 1})], ids=str
)
def test_a_solver_that_may_not_search_returns_its_start(solver, options):
    problem = generate.slater(16, 3)
    best, model = lopmodels.solve(problem), build_model(problem)
    assert solve_model(model, Config(mip_solver=solver, mip_options=options), initial=best.order) == "feasible"
    assert order_of(model) == best.order


def test_the_seed_and_the_threads_reach_the_solver(capfd):
    lopmodels.solve(generate.slater(8), "mip", None, 41, 2, Config(mip_options={"log_dev_level": 0}, solver_log=True))
    assert "HiGHS" in capfd.readouterr().err
    with lopmodels.solving.Run(5, 41, 3) as run:
        settings = dialect_of("appsi_highs").settings(run, integer=True)
    assert (settings["random_seed"], settings["threads"]) == (41, 3)


class Stranger:
    """A solver that lopcut does not know. It calls the order 0, 1, 2, ... optimal, and gives no bound."""

    def __init__(self, **_):
        pass

    def available(self, exception_flag=False):
        return True

    def solve(self, model, **_):
        print("a solver that talks")
        results = SolverResults()
        results.solver.termination_condition = pyo.TerminationCondition.optimal
        results.solution.add().variable = {variable.name: {"Value": 1} for variable in model.x.values()}
        results.solution(0)._cuid = False
        return results


def test_an_unknown_solver_needs_a_bound_and_is_given_no_limit_that_it_would_drop():
    pyo.SolverFactory.register("stranger")(Stranger)
    try:
        model, config = build_model(generate.median(6)), Config(mip_solver="stranger")
        assert (solve_model(model, config), order_of(model)) == ("feasible", list(range(6)))
        with pytest.raises(InputError, match="no time limit can be passed"):
            solve_model(model, config, time_limit=10)
        model.side = pyo.Constraint(expr=model.position[0] >= 1)
        with pytest.raises(SolverError, match="breaks the model's constraints"):
            solve_model(model, config)
    finally:
        pyo.SolverFactory.unregister("stranger")


def test_a_bare_name_stands_for_the_solvers_python_package():
    pyo.SolverFactory.register("stranger_direct")(Stranger)
    try:
        assert solve_model(build_model(generate.median(6)), Config(mip_solver="stranger")) == "feasible"
    finally:
        pyo.SolverFactory.unregister("stranger_direct")


@pytest.mark.parametrize("options", [{"FEASTOL": 1e-8, "PRICING": 4}, {"numerics/feastol": 1e-8, "lp/pricing": "s"}])
def test_scips_lp_options_serve_the_engine_and_the_model_alike(options):
    config, wanted = Config(lp_solver="scip", lp_options=options), pytest.approx(cone_value(K23, "upper"))
    assert embedding.solve(K23, "upper", config=config).value == wanted
    assert cone.solve_model(cone.build_model(K23, "upper"), config) == wanted
