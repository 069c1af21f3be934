import itertools

import numpy as np
import pytest
from oracles import MATRIX_KINDS, best_value, obeys, order_value, random_matrix, random_precedences
from public_data import SOLVERS, expected

import lopmodels
from lopcut import Config, InputError, SolverError
from lopcut.run import Run
from lopmodels import Problem, generate, params
from lopmodels.published import charon_hudry
from lopmodels.search import engine

BARE = {"root": False, "decompose": False}
CHARON_HUDRY_PARTS = ("noising", "ham", "os_moves", "s_moves", "lex", "table", "sigma", "descent", "relaxation", "gain")
# Without a first order or a root bound, the search itself has to find the optimum.
UNAIDED = {"noising": False, "descent": False, "root_iterations": 0}


def assert_solved(matrix, result, precedences=(), must_prove=True):
    best = best_value(matrix, precedences)
    tolerance = 0 if matrix.dtype.kind == "i" else 1e-9 * np.abs(matrix).sum()
    assert sorted(result.order) == list(range(len(matrix)))
    assert obeys(result.order, precedences)
    assert abs(result.value - order_value(matrix, result.order)) <= tolerance * 1e-4
    assert result.bound >= best - tolerance * 1e-4
    if must_prove or result.status == "optimal":
        assert (result.status, result.stop_reason, result.gap) == ("optimal", "proven", 0)
        assert abs(result.value - best) <= tolerance
        assert result.bound - result.value <= tolerance


def cases(kind, sizes):
    for seed, size in enumerate(sizes):
        rng = np.random.default_rng([seed, MATRIX_KINDS.index(kind)])
        yield random_matrix(kind, size, rng), random_precedences(size, 3 * (seed % 3 == 2), rng)


@pytest.mark.parametrize("kind", MATRIX_KINDS)
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    "options", [{}, {"decompose": False}, {**BARE, "search": "pairs"}, {**BARE, "search": "sections"}], ids=str
)
def test_bnb_equals_dynamic_programming(kind, threads, options):
    for matrix, precedences in cases(kind, (1, 2, 3, 4, 6, 8, 10, 11, 12, 13, 14, 15)):
        result = lopmodels.solve(Problem(matrix, precedences=precedences), "bnb", threads=threads, options=options)
        assert_solved(matrix, result, precedences)


@pytest.mark.parametrize("seed", range(4))
def test_both_searches_agree_where_threads_trade_work(seed):
    problem = generate.median(27, 1 + 9 * (seed % 2), seed)
    results = [
        lopmodels.solve(problem, "bnb", threads=threads, options={**BARE, "search": search})
        for search in ("pairs", "sections")
        for threads in (1, 3)
    ]
    assert {(result.value, result.status) for result in results} == {(results[0].value, "optimal")}
    assert min(result.stats["nodes"] for result in results) > 1


@pytest.mark.parametrize("part", [None, *CHARON_HUDRY_PARTS])
@pytest.mark.parametrize("base", [{}, UNAIDED], ids=["published", "unaided"])
def test_charon_hudry_is_exact_without_any_one_part(part, base):
    options = {**base, **({part: False} if part else {})}
    for kind in MATRIX_KINDS:
        for matrix, precedences in cases(kind, (1, 2, 3, 7, 9, 10)):
            result = lopmodels.solve(Problem(matrix, precedences=precedences), "charon-hudry", options=options)
            assert_solved(matrix, result, precedences)
            if part in result.stats.get("cuts", {}):
                assert not any(result.stats["cuts"][part])


def test_charon_hudry_counts_the_cuts_of_every_part_by_depth():
    runs = [
        lopmodels.solve(generate.slater(16, seed), "charon-hudry", options={**UNAIDED, "relaxation": seed % 2 == 0})
        for seed in range(4)
    ]
    for part in ("ham", "os_moves", "s_moves", "lex", "table", "sigma", "relaxation"):
        assert sum(sum(run.stats["cuts"][part]) for run in runs) > 0, part
    assert runs[0].stats["cuts"]["ham"][:2] == [0, 0]  # it takes two items to swap


def test_charon_hudry_is_exact_with_a_full_table():
    for matrix, _ in cases("ties", (12, 12, 12)):
        assert_solved(matrix, lopmodels.solve(matrix, "charon-hudry", options={**UNAIDED, "table_megabytes": 1e-4}))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("kind", MATRIX_KINDS)
def test_mip_equals_dynamic_programming(solver, kind):
    for matrix, precedences in cases(kind, (1, 2, 3, 6, 8, 9)):
        result = lopmodels.solve(Problem(matrix, precedences=precedences), "mip", config=Config(mip_solver=solver))
        too_fine = ("wide", "floats", "huge") if solver == "glpk" else ("wide",)
        assert_solved(matrix, result, precedences, must_prove=kind not in too_fine)


@pytest.mark.parametrize(
    "options",
    [{}, {"lazy": False}, {"heuristic": "none"}, {"relaxator": False}, {"branch_and_bound": 0}, {"sifting": False},
     {"heuristic": "none", "relaxator": False, "branch_and_bound": 0, "sifting": False}],
    ids=str,
)  # fmt: skip
def test_scip_is_exact_without_any_one_part(options):
    for kind in MATRIX_KINDS:
        for matrix, precedences in cases(kind, (1, 2, 3, 8, 10, 11)):
            result = lopmodels.solve(Problem(matrix, precedences=precedences), "scip", options=options)
            assert_solved(matrix, result, precedences, must_prove=kind != "wide")


@pytest.mark.parametrize("method", ["bnb", "charon-hudry", "mip", "scip"])
@pytest.mark.parametrize("scale", [1e-9, 0.1, 1e12, np.pi])
def test_scale_does_not_matter(method, scale):
    matrix = generate.median(11, seed=5).matrix
    result = lopmodels.solve(matrix * scale, method)
    assert (result.status, order_value(matrix, result.order)) == ("optimal", best_value(matrix))


def test_integers_stay_exact_past_the_range_of_floats():
    matrix = generate.median(8, seed=1).matrix
    result = lopmodels.solve(matrix + 2**61)
    assert result.value == result.bound == best_value(matrix) + 28 * 2**61


def test_net_weights_that_could_overflow_are_refused():
    with pytest.raises(InputError, match="pass floats"):
        lopmodels.solve([[0, 2**62, 1], [-(2**62), 0, 1], [3, 0, 0]])


@pytest.mark.parametrize(
    ("method", "options"),
    [("bnb", {**BARE, "search": "pairs"}), ("bnb", {**BARE, "search": "sections"}), ("charon-hudry", UNAIDED)],
    ids=str,
)
def test_a_stopped_search_has_a_valid_bound(method, options, monkeypatch):
    """The search is stopped by a count of its steps, with the tree partly explored and the optimum not yet found."""
    monkeypatch.setattr(params, "THREAD_TASK_WORK", 20_000)
    monkeypatch.setattr(params, "FIRST_TASK_WORK", 20_000)
    monkeypatch.setattr(charon_hudry, "SLICE", 20_000)
    report, midway = Run.report, 0
    problems = [generate.slater(17, seed=seed) for seed in range(12)]
    solved = [(problem, best_value(problem.matrix)) for problem in problems]
    for (problem, best), steps in itertools.product(solved, (1, 2, 3, 6, 12)):
        left = iter(range(steps, -99, -1))

        def counted(run, *values, left=left, **keywords):
            run.interrupted |= next(left) == 0
            report(run, *values, **keywords)

        monkeypatch.setattr(Run, "report", counted)
        result = lopmodels.solve(problem, method, threads=1, options=options)
        assert result.value <= best <= result.bound
        midway += result.stop_reason == "interrupted" and result.stats["nodes"] > 1 and result.value < best
    assert midway


def test_a_run_without_time_has_an_order_and_a_bound():
    problem = generate.median(15, seed=3)
    for method in ("bnb", "charon-hudry", "mip", "scip"):
        result = lopmodels.solve(problem, method, time_limit=0)
        assert (result.status, result.stop_reason) == ("feasible", "time_limit")
        assert result.value <= best_value(problem.matrix) <= result.bound


@pytest.mark.parametrize("method", ["auto", "charon-hudry"])
def test_a_problem_too_large_to_prove_uses_its_time_and_says_so(method):
    result = lopmodels.solve(generate.median(200), method, time_limit=0.6)
    assert (result.status, result.stop_reason) == ("feasible", "time_limit")
    assert result.value < result.bound


def test_the_same_seed_and_threads_give_the_same_run():
    first, second = (lopmodels.solve(generate.slater(30, 2), "bnb", seed=7, threads=2) for _ in range(2))
    assert (first.order, first.stats["nodes"]) == (second.order, second.stats["nodes"])


@pytest.mark.parametrize("method", ["lp", "proximal", "subgradient"])
def test_bounds_are_valid_and_near_the_lp(method):
    for seed in range(5):
        problem = generate.median(13, seed=seed)
        best, trivial = best_value(problem.matrix), problem.matrix.sum()
        assert best <= lopmodels.bound(problem, method) <= best + (trivial - best) / 5


def test_the_subgradient_ascent_recovers_from_an_overshoot():
    problem = generate.judges(90, seed=3)
    best = lopmodels.solve(problem)
    assert best.value <= lopmodels.bound(problem, "subgradient") <= best.value + best.remoteness / 20


@pytest.mark.parametrize("solver", SOLVERS)
def test_cutting_planes_reach_the_bound_of_the_proximal_ascent(solver):
    problem = generate.slater(24, seed=1)
    value = lopmodels.bound(problem, "lp", config=Config(lp_solver=solver))
    assert value == pytest.approx(lopmodels.bound(problem), abs=0.02)


def test_compare_fails_when_a_method_claims_too_much(monkeypatch):
    def boastful(job, options):
        job.adopt(job.best.order[::-1])
        job.best.prove(job.best.loss)
        yield

    monkeypatch.setattr(engine, "solve", boastful)
    with pytest.raises(SolverError, match="disagree"):
        lopmodels.compare(generate.median(8), ["mip", "bnb"])


@pytest.mark.parametrize(("path", "row"), expected("lolib", "IO", "SGB", "original", "MB", "Spec/N-econ"))
def test_lolib_is_proven(path, row):
    result = lopmodels.solve(lopmodels.read(path))
    assert (result.value, result.status) == (int(row["value"]), "optimal")
