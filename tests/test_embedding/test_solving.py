import itertools

import networkx
import numpy as np
import pytest
from oracles import (
    DISTANCE_KINDS,
    K23,
    TIGHT,
    assert_sound,
    clustered_points,
    cone_value,
    cut_matrix,
    distortion_of,
    l1_distances,
    nested_distance,
    random_distance,
)
from public_data import SOLVERS, expected
from scipy.optimize import linprog

import embedding
from cutgen import Priced, params, search
from cutgen.pricing import EXACT, HEURISTICS
from cutgen.program import Program
from cutgen.projection import gram, levels, qr
from cutgen.simplex import graded
from embedding import generate
from embedding.model.coordinates import maximum_matching
from embedding.model.objectives import OBJECTIVES
from embedding.models import pyomo, scip
from lopcut import Config, InputError, SolverError

ENGINES = ("auto", "lp", "paper", "projection")
UNSUPPORTED = {("least-squares", "lp"), ("least-squares", "paper"), ("distortion", "projection")}
# Hansen and Perron's Example 1.
EXAMPLE = np.array([[0, 0.5, 0.5, 1], [0.5, 0, 1, 1], [0.5, 1, 0, 1], [1, 1, 1, 0]])
ZERO_CHAIN = np.array([[0, 0, 1], [0, 0, 0], [1, 0, 0]], float)
DISTANCES = [
    K23,
    EXAMPLE,
    ZERO_CHAIN,
    np.zeros((4, 4)),
    *(random_distance("random", size, np.random.default_rng(size)) for size in (1, 2, 3)),
    *(random_distance(kind, size, np.random.default_rng(size)) for kind in DISTANCE_KINDS for size in (6, 10)),
]


def assert_value(matrix, objective, value):
    wanted = cone_value(matrix, objective)
    unit = 1 if objective == "distortion" else matrix.max() ** (2 if objective == "least-squares" else 1)
    assert value is None if wanted is None else value == pytest.approx(wanted, rel=1e-6, abs=1e-8 * unit)


def assert_solved(matrix, objective, result):
    assert_sound(matrix, result)
    assert_value(matrix, objective, result.value)
    assert result.status == ("infeasible" if result.value is None else "optimal")
    assert result.embeddable is bool(cone_value(matrix, "lower") <= 1e-8 * matrix.max())


@pytest.mark.parametrize("engine", ENGINES)
def test_check_equals_the_explicit_lp(engine):
    for matrix in DISTANCES:
        result = embedding.check(matrix, engine)
        assert_sound(matrix, result)
        assert result.embeddable is bool(cone_value(matrix, "lower") <= 1e-8 * matrix.max())


@pytest.mark.parametrize(("objective", "engine"), sorted(set(itertools.product(OBJECTIVES, ENGINES)) - UNSUPPORTED))
def test_each_engine_equals_the_explicit_program(objective, engine):
    for matrix in DISTANCES:
        assert_solved(matrix, objective, embedding.solve(matrix, objective, engine))


@pytest.mark.parametrize(("objective", "engine"), sorted(UNSUPPORTED))
def test_an_engine_refuses_what_it_cannot_solve(objective, engine):
    with pytest.raises(InputError, match="use"):
        embedding.solve(K23, objective, engine)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("objective", sorted(set(OBJECTIVES) - {"least-squares"}))
def test_each_master_equals_the_explicit_program(solver, objective):
    for matrix in DISTANCES[:7] + DISTANCES[7::3]:
        result = embedding.solve(matrix, objective, config=Config(lp_solver=solver))
        assert_solved(matrix, objective, result)
        assert result.stats["engine"] == "lp"
        assert result.stats["solver"] == solver or not result.stats["master_calls"]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_pyomo_model_equals_the_explicit_program(objective):
    for matrix in DISTANCES[:7] + DISTANCES[7::2] + DISTANCES[-1:] * (objective != "least-squares"):
        assert_value(matrix, objective, pyomo.solve_model(pyomo.build_model(matrix, objective)))


@pytest.mark.parametrize("objective", sorted(set(OBJECTIVES) - {"least-squares"}))
def test_the_scip_pricer_equals_the_explicit_program(objective):
    for matrix in DISTANCES:
        model = scip.build_model(matrix, objective)
        model.optimize()
        assert_value(matrix, objective, model.value())
    assert model.pricer.stats["cuts_generated"] > 0


def test_the_scip_model_gives_its_decomposition():
    matrix = generate.method2(7)
    model = scip.build_model(matrix, "size")
    model.optimize()
    cuts, weights = model.decomposition()
    assert (cuts.T[:, None] != cuts.T) @ weights == pytest.approx(matrix)


def test_a_model_over_given_cuts():
    matrix = generate.method3(20)
    result = embedding.solve(matrix, "lower-upper")
    assert pyomo.solve_model(pyomo.build_model(matrix, "lower-upper", result.cuts)) == pytest.approx(result.value)
    with pytest.raises(InputError, match="limited to 16"):
        pyomo.build_model(matrix)


@pytest.mark.parametrize(
    "options",
    [
        {"hot_start": False},
        {"multiple_pricing": False},
        {"hot_start": False, "multiple_pricing": False},
        {"heuristic": "tabu"},
        *({"exact": name} for name in ("enumeration", "suffixes", "sphere", "scip")),
    ],
    ids=str,
)
def test_the_published_loop_is_right_with_each_part_swapped(options, monkeypatch):
    loaded, load = set(), search.load
    monkeypatch.setattr(search, "load", lambda entry: loaded.add(entry) or load(entry))
    for objective, matrix in (("median", generate.method2(8, 3)), ("upper", generate.method3(8)), ("size", K23)):
        assert_solved(matrix, objective, embedding.solve(matrix, objective, "paper", options=options))
    assert loaded == {HEURISTICS[options.get("heuristic", "vns")], EXACT[options.get("exact", "posiform")]}


def test_hot_start_and_multiple_pricing_save_master_calls():
    def calls(**options):
        return embedding.solve(generate.method2(12, 4), "median", "paper", options=options).stats["master_calls"]

    assert calls() < calls(multiple_pricing=False) < calls(multiple_pricing=False, hot_start=False)


@pytest.mark.parametrize("engine", ["lp", "projection"])
def test_a_pricer_that_finds_nothing_proves_nothing(engine):
    matrix = generate.method3(8)
    result = embedding.solve(matrix, "upper", engine, pricer=lambda request: Priced(request.starts[:0]))
    assert_solved(matrix, "upper", result)
    assert result.stats["exact_calls"] > 0


def test_an_exact_pricer_of_the_user_replaces_ours():
    matrix, every = generate.method3(8), cut_matrix(8)[0]
    result = embedding.solve(matrix, "upper", "lp", pricer=lambda request: Priced(every, exact=True))
    assert_solved(matrix, "upper", result)
    assert result.stats["exact_calls"] == 0


@pytest.mark.parametrize(
    ("objective", "engine"), sorted(set(itertools.product(OBJECTIVES, ("auto", "lp"))) - UNSUPPORTED)
)
@pytest.mark.parametrize("rounds", [1, 2])
def test_a_stopped_run_has_a_feasible_fit_and_a_valid_bound(objective, engine, rounds):
    matrix = generate.method2(11, 4) if objective in ("size", "median") else generate.method3(11)
    left = [rounds]

    def stopping(request):
        left[0] -= 1
        request.run.interrupted |= left[0] == 0
        return request.run.rng.random((30, len(request.weights))) < 0.5

    result, wanted = embedding.solve(matrix, objective, engine, pricer=stopping), cone_value(matrix, objective)
    assert_sound(matrix, result)
    assert result.status != "optimal"
    assert result.stop_reason == "interrupted"
    assert result.bound <= wanted * (1 + 1e-9)
    assert result.value >= wanted * (1 - 1e-9) if result.status == "feasible" else objective in ("size", "median")


@pytest.mark.parametrize("objective", ["median", "upper", "least-squares"])
def test_the_qr_master_finishes_what_the_tableau_cannot(objective, monkeypatch):
    fail_after(monkeypatch, gram.GramMaster, 10)
    refits = calls_of(monkeypatch, qr.QRMaster, "refit")
    for seed in range(4):
        refits.clear()
        matrix = generate.method2(9, 4, seed) if objective == "median" else generate.method3(9, seed)
        result = embedding.solve(matrix, objective, "projection")
        assert_solved(matrix, objective, result)
        assert result.stats["engine"] == "projection"
        assert refits


@pytest.mark.parametrize("objective", ["additive", "size", "median", "upper", "lower-upper"])
def test_the_barrier_finishes_what_crawls(objective, monkeypatch):
    finished, follow_path = [], levels.follow_path

    def watched(search, duals):
        follow_path(search, duals)
        finished.append(search.finished)

    monkeypatch.setattr(levels, "follow_path", watched)
    monkeypatch.setattr(params, "CRAWL_SHARE", 0)
    monkeypatch.setattr(params, "FEWEST_CRAWL_ROUNDS", 2)
    for seed in range(3):
        matrix = generate.method2(10, 8, seed) if OBJECTIVES[objective].exact else generate.method3(10, seed)
        assert_solved(matrix, objective, embedding.solve(matrix, objective, "projection"))
    assert any(finished)


@pytest.mark.parametrize("seed", range(3))
def test_a_level_that_passed_the_optimum_goes_back(seed, monkeypatch):
    matrix, moves = generate.method3(10, seed), calls_of(monkeypatch, levels.LevelMethod, "_move")
    result = embedding.solve(matrix, "lower-upper", "projection", pricer=lambda _request: [])
    assert_solved(matrix, "lower-upper", result)
    assert result.stats["engine"] == "projection"
    visited, optimum = [level for level, _ in moves], result.value / matrix.max()
    assert any(level > 1.001 * optimum and after < optimum for level, after in itertools.pairwise(visited))


def calls_of(monkeypatch, owner, name):
    """Return a list that gathers the arguments of each call of a method."""
    calls, method = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda self, *arguments: calls.append(arguments) or method(self, *arguments))
    return calls


def fail_after(monkeypatch, master, pivots):
    refit = master.refit

    def failing(self, cuts, slacks):
        if self.pivots > pivots and len(cuts):
            raise gram.LostAccuracy
        return refit(self, cuts, slacks)

    monkeypatch.setattr(master, "refit", failing)


@pytest.mark.parametrize("objective", ["median", "upper"])
def test_a_projection_that_loses_accuracy_hands_over_to_the_lp(objective, monkeypatch):
    fail_after(monkeypatch, gram.GramMaster, 10)
    fail_after(monkeypatch, qr.QRMaster, 20)
    matrix = generate.method2(9, 4) if objective == "median" else generate.method3(9)
    result = embedding.solve(matrix, objective, "projection")
    assert_solved(matrix, objective, result)
    assert result.stats["engine"] == "projection, then lp"


@pytest.mark.parametrize("name", ["method1", "method2", "method3", "pentagonal", "heptagonal", "tree"])
def test_engines_agree_on_twenty_points(name):
    matrix = generate.GENERATORS[name](20, seed=1)
    results = [embedding.check(matrix, engine) for engine in ("lp", "projection", "auto")]
    assert {result.embeddable for result in results} == {name in ("method1", "method2", "tree")}
    assert all(
        embedding.verify(matrix, result) and not embedding.verify(matrix, result).unchecked for result in results
    )


@pytest.mark.parametrize("name", ["pentagonal", "heptagonal"])
def test_the_hypermetric_generators_violate_what_they_say(name):
    matrix, violated = generate.GENERATORS[name](9), []
    for b in map(np.array, itertools.product((-1, 0, 1), repeat=9)):
        if b.sum() in (0, 1) and b @ matrix @ b > 0:
            violated.append(np.abs(b).sum())
    assert violated == [5 if name == "pentagonal" else 7]
    assert embedding.check(generate.GENERATORS[name](70)).certificate.kind == name


@pytest.mark.parametrize("engine", ["auto", "projection"])
def test_cuts_are_not_limited_to_64_points(engine):
    matrix = generate.method2(70, 1) if engine == "projection" else generate.method1(70)
    result = embedding.check(matrix, engine)
    assert (result.embeddable, result.cuts.shape[1]) == (True, 70)
    assert np.abs(result.fitted - matrix).max() <= 1e-7 * matrix.max()


def test_a_short_certificate_is_put_in_words():
    distance = embedding.Distance([[0, 1, 2.03], [1, 0, 1], [2.03, 1, 0]], "ABC")
    assert str(embedding.check(distance).certificate) == "d(A,C) exceeds d(A,B) + d(B,C) by 0.03"


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("step", "embeddable"), [(-1e-6, True), (0, True), (1e-9, True), (1e-6, False)])
def test_both_sides_of_the_boundary(engine, step, embeddable):
    edge = K23 + 1 - np.eye(5)  # the pentagonal inequality is tight here
    matrix = edge + step * edge.max() * np.outer(*[[1, 1, -1, -1, -1]] * 2) * (1 - np.eye(5))
    result = embedding.check(matrix, engine)
    assert_sound(matrix, result)
    assert result.embeddable is embeddable


@pytest.mark.parametrize("objective", ["additive", "lower", "upper", "lower-upper"])
@pytest.mark.parametrize("noise", [1e-7, 1e-8, 1e-9])
def test_a_fit_within_rounding_of_the_cone_agrees_with_its_verdict(objective, noise):
    for seed in range(4):
        matrix = generate.tree(9, seed=seed) + noise * generate.method3(9, seed)
        result = embedding.solve(matrix, objective, "projection")
        assert_sound(matrix, result)
        assert result.status == "optimal"
        assert result.embeddable is not None


CLOSE_ON_A_LINE = l1_distances(np.array([[0.3], [0.1 + 0.2], [0.3 + 5e-16], [1], [2]]))


def assert_distortion(matrix, result, wanted):
    assert_sound(matrix, result)
    assert embedding.verify(matrix, result)
    assert result.status == "optimal"
    assert result.bound <= wanted * (1 + 1e-9)
    assert [result.value, distortion_of(matrix, result)] == pytest.approx([wanted] * 2, rel=1e-6)
    assert result.embeddable is not None


@pytest.mark.parametrize("engine", ["auto", "lp", "paper"])
def test_clustered_points_have_no_distortion(engine):
    rng = np.random.default_rng(0)
    for matrix in (CLOSE_ON_A_LINE, *(l1_distances(clustered_points(8, 3, rng)) for _ in range(10))):
        assert_distortion(matrix, embedding.solve(matrix, "distortion", engine), 1)


@pytest.mark.parametrize("engine", ["auto", "lp", "paper"])
@pytest.mark.parametrize("scale", [1e-4, 1e-8, 1e-16])
def test_distortion_is_seen_at_every_scale(engine, scale):
    for blocks in ([EXAMPLE, K23], [K23, EXAMPLE]):
        matrix = nested_distance(blocks, [1, scale])
        assert_distortion(matrix, embedding.solve(matrix, "distortion", engine), cone_value(K23, "distortion"))
    detour = np.array([[0, scale, 1], [scale, 0, scale], [1, scale, 0]])
    assert_distortion(detour, embedding.solve(detour, "distortion", engine), 0.5 / scale)


def test_a_large_clustered_tree_needs_no_search():
    points = np.random.default_rng(0).random((150, 1))
    matrix = l1_distances(np.vstack([points, points * (1 + 1e-15)]))
    result = embedding.solve(matrix, "distortion")
    assert (result.status, result.stats["engine"]) == ("optimal", "tree")
    assert result.value == pytest.approx(1, abs=1e-7)


def test_an_embedding_proves_no_ratio(monkeypatch):
    monkeypatch.setattr(graded, "minimise_distortion", lambda *_: None)
    matrix = nested_distance([EXAMPLE, K23], [1, 1e-9])
    result = embedding.solve(matrix, "distortion")
    assert (result.status, result.stop_reason) == ("feasible", "tolerance")
    assert result.bound <= cone_value(K23, "distortion") <= result.value * (1 + 1e-9)


@pytest.mark.parametrize(
    ("gap", "value", "failure"),
    [(1e-15, 10, "the bound meets the value"), (1e-17, 1, "the fit meets the objective's constraints")],
)
def test_verify_checks_a_ratio_on_the_least_distance(gap, value, failure):
    matrix, points = l1_distances(np.array([[0], [1e-16], [1]])), np.array([[0], [gap], [1]])
    saved = embedding.solve(matrix, "distortion").to_dict() | {
        "cuts": [[True, False, False], [False, False, True]],
        "weights": [gap, 1 - gap],
        "fitted": l1_distances(points).tolist(),
        "value": value,
    }
    assert embedding.verify(matrix, saved).failed == [failure]


def test_a_cluster_at_the_solvers_tolerance_has_a_second_phase():
    points = np.random.default_rng(92).random((6, 3)) * np.array([0, 1] + [1e-8] * 4)[:, None]
    matrix = l1_distances(points)
    result = embedding.solve(matrix, "size", "lp")
    assert_sound(matrix, result)
    assert (result.status, result.value) == ("optimal", pytest.approx(matrix.max(), rel=1e-6))


@pytest.mark.parametrize("objective", sorted(set(OBJECTIVES) - {"least-squares"}))
def test_a_bound_above_the_value_is_raised(objective, monkeypatch):
    matrix, bound = generate.method2(7) if OBJECTIVES[objective].exact else K23, Program.bound
    monkeypatch.setattr(Program, "bound", lambda *arguments: bound(*arguments) * (1 + 1e-5))
    with pytest.raises(SolverError, match="exceeds the value"):
        embedding.solve(matrix, objective, "lp")


def test_a_bound_above_the_value_by_rounding_is_the_value(monkeypatch):
    monkeypatch.setattr(Program, "bound", lambda *_: cone_value(K23, "upper") / K23.max() + 1e-8)
    result = embedding.solve(K23, "upper", "lp")
    assert (result.status, result.bound) == ("optimal", result.value)


def test_a_false_bound_proves_no_rigidity(monkeypatch):
    monkeypatch.setattr(Program, "bound", lambda *_: 100.0)
    with pytest.raises(SolverError, match="exceeds"):
        embedding.rigidity([1, 1, 1])


@pytest.mark.parametrize("engine", ENGINES)
def test_coordinates_take_few_dimensions(engine):
    assert embedding.check(EXAMPLE, engine).coordinates.shape == (4, 2)
    assert embedding.check(generate.method2(9, 1), engine).coordinates.shape == (9, 1)
    for leaves in (3, 6, 9):
        assert embedding.check(generate.tree(leaves), engine).coordinates.shape[1] == (leaves + 1) // 2


@pytest.mark.parametrize("seed", range(30))
def test_the_matching_is_maximum(seed):
    graph = networkx.gnp_random_graph(10 + seed, 2.5 / (10 + seed), seed)
    mate = maximum_matching(networkx.to_numpy_array(graph, dtype=bool))
    assert all(other < 0 or (mate[other] == node and graph.has_edge(node, other)) for node, other in enumerate(mate))
    assert (mate >= 0).sum() == 2 * len(networkx.max_weight_matching(graph))


def test_structured_metrics_need_no_search():
    for matrix, engine in ((generate.tree(120), "tree"), (networkx.cycle_graph(31), "splits")):
        result = embedding.check(matrix)
        assert (result.embeddable, result.stats["engine"], result.stats["master_calls"]) == (True, engine, 0)


def is_rigid_by_every_cut(matrix):
    a, d = cut_matrix(len(matrix))[1], matrix[np.triu_indices(len(matrix), 1)] / matrix.max()
    direction = np.random.default_rng(0).normal(size=a.shape[1])
    low, high = (linprog(sign * direction, A_eq=a, b_eq=d, options=TIGHT) for sign in (1, -1))
    return low.status == 0 and -high.fun - low.fun < 1e-7


def test_rigidity_equals_the_explicit_lp():
    graphs = [
        networkx.star_graph(4),
        networkx.cycle_graph(5),
        networkx.cycle_graph(6),
        networkx.complete_graph(4),
        networkx.wheel_graph(6),
    ]
    matrices = [matrix for matrix in DISTANCES if matrix.any()] + [
        networkx.floyd_warshall_numpy(graph) for graph in graphs
    ]
    answers = set()
    for matrix in [*matrices, generate.tree(6), l1_distances(np.eye(4))]:
        found = embedding.rigidity(matrix)
        assert found.rigid is bool(is_rigid_by_every_cut(matrix))
        assert (found.witness is not None) == (found.result.embeddable and not found.rigid)
        assert embedding.verify(matrix, found)
        answers.add((found.rigid, found.result.embeddable))
    assert answers == {(True, True), (False, True), (False, False)}


def test_large_degenerate_rigidity():
    assert embedding.is_rigid(networkx.balanced_tree(2, 4)) is True
    assert embedding.is_rigid(networkx.grid_2d_graph(5, 5)) is True
    assert embedding.is_rigid(generate.tree(20)) is False
    assert embedding.is_rigid(np.zeros((3, 3))) is True


@pytest.mark.parametrize(("path", "row"), expected("distances"))
def test_public_distances(path, row):
    distance = embedding.read(path)
    assert (len(distance), distance.matrix.sum() / 2) == (int(row["n"]), pytest.approx(float(row["sum"])))
    if row["embeddable"]:
        assert embedding.check(distance).embeddable is (row["embeddable"] == "yes")
    for objective in filter(row.get, OBJECTIVES):
        result = embedding.solve(distance, objective)
        assert result.status == "optimal"
        assert result.value == pytest.approx(float(row[objective]), rel=1e-6, abs=1e-9 * distance.matrix.max())
