"""Weak orders against brute force, rank intervals, and the caveats in a summary."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oracles import optimal_orders
from unaided import Idle
from weak_cases import all_levels

import lopmodels
from lopcut import InputError
from lopmodels import Problem, params
from lopmodels.analysis import caveats
from lopmodels.heuristics import table


def random_ballots(seed, size):
    """Return a problem, and its ballots as a level for each item. NaN is an item that is left out."""
    rng = np.random.default_rng(seed)
    levels = rng.integers(rng.choice([2, 3, 9]), size=(rng.integers(1, 7), size)).astype(float)
    levels[:, -1] = levels[:, rng.integers(size)]
    levels[rng.random(levels.shape) < 0.3 * (seed % 3 > 0)] = np.nan
    rankings = [
        [set(np.flatnonzero(own == level).tolist()) for level in np.unique(own[~np.isnan(own)])] for own in levels
    ]
    problem = Problem.from_rankings(rankings, labels=range(size), unranked="last" if seed % 3 == 2 else "ignore")
    return problem, np.nan_to_num(levels, nan=99) if seed % 3 == 2 else levels


def costs_of(candidates, ballots, tie_cost):
    ours, theirs = (np.sign(own[:, :, None] - own[:, None]) for own in (candidates, ballots))
    steps = np.abs(ours[:, None] - theirs)
    return ((steps == 2).sum(axis=(1, 2, 3)) + tie_cost * (steps == 1).sum(axis=(1, 2, 3))) / 2


@pytest.mark.parametrize("tie_cost", [0, 0.25, 1 / 3, 0.5, 1, 2**0.5])
@pytest.mark.parametrize("method", ["auto", "branching", "mip"])
def test_the_weak_order_equals_brute_force(method, tie_cost, monkeypatch):
    if method == "branching":
        monkeypatch.setattr(table, "HEURISTICS", [Idle])
        monkeypatch.setattr(params, "CYCLES_PER_ROUND", 0)
    for seed in range(8 if method == "mip" else 30):
        problem, ballots = random_ballots(seed, size := 6 - seed % 6 * (seed % 5 == 0))
        found = lopmodels.weak_order(problem, tie_cost, method=method.replace("branching", "auto"))
        levels = np.array([next(at for at, group in enumerate(found.groups) if item in group) for item in range(size)])
        assert found.status == "optimal"
        assert found.cost == pytest.approx(costs_of(levels[None], ballots, tie_cost)[0])
        assert found.cost == pytest.approx(costs_of(all_levels(size), ballots, tie_cost).min()) == found.bound
        assert lopmodels.verify(problem, json.loads(json.dumps(found.to_dict())))


@pytest.mark.parametrize("seed", range(8))
def test_the_search_equals_the_model_on_larger_problems(seed):
    rng = np.random.default_rng(seed)
    wins, draws = (rng.integers(11, size=(count, 2)).tolist() for count in (90, 25))
    problem, tie_cost = Problem.from_comparisons(wins, draws=draws), [0.4, 0.5, 1][seed % 3]
    ours, theirs = (lopmodels.weak_order(problem, tie_cost, method=method) for method in ("auto", "mip"))
    stopped = lopmodels.weak_order(problem, tie_cost, time_limit=0)
    assert (ours.status, theirs.status, ours.cost) == ("optimal", "optimal", pytest.approx(theirs.cost))
    assert stopped.bound - 1e-9 <= ours.cost <= stopped.cost + 1e-9


def test_interchangeable_items_stay_tied():
    problem = Problem.from_rankings(["abcd", "acbd"])
    assert lopmodels.weak_order(problem).groups == [["a"], ["b", "c"], ["d"]]
    assert lopmodels.weak_order(np.zeros((4, 4))).groups == [[0, 1, 2, 3]]
    assert not lopmodels.verify(problem, lopmodels.weak_order(problem).to_dict() | {"cost": 0, "bound": 0})


def test_draws_and_equal_scores_are_ties(saved):
    assert lopmodels.read(saved("home,away,score\na,b,1-1\nb,a,0-0\na,b,2-0\n")).ties.tolist() == [[0, 2], [2, 0]]
    assert Problem.from_scores([[1, 5], [1, 4]], weights={0: 3}).ties.tolist() == [[0, 3], [3, 0]]


def test_shares_are_those_of_the_bootstrap():
    """Three ballots against two: a sample favours the first item with the chance that 3 of 5 draws do."""
    for problem in (Problem.from_rankings(["ab", "ba"], [3, 2]), Problem([[9, 3], [2, 0]])):
        assert lopmodels.stability(problem, 1500).before[0, 1] == pytest.approx(0.68256, abs=0.04)


def test_ties_are_broken_at_random():
    found = lopmodels.stability(Problem.from_rankings(["abcd"], labels="abcde"), 400, level=1)
    assert found.rank_intervals[4].tolist() == [1, 5]
    assert found.before[4, :4] == pytest.approx([0.2, 0.4, 0.6, 0.8], abs=0.08)


def test_whole_ballots_are_drawn_and_constraints_hold():
    problem = Problem.from_rankings(["abc", "cba"], [5, 4])
    assert lopmodels.stability(problem, 50, 0.6).rank_intervals.tolist() == [[1, 3], [2, 2], [1, 3]]
    assert lopmodels.stability(problem.with_precedences([("c", "a")]), 20).before[2, 0] == 1


def test_any_executor_gives_the_same_samples():
    problem, _ = random_ballots(1, 8)
    with ThreadPoolExecutor(3) as pool:
        runs = [
            lopmodels.stability(problem, 23, **how) for how in ({"threads": 1}, {"executor": pool}, {"executor": 1})
        ]
    assert runs[0].before.tolist() == runs[1].before.tolist() == runs[2].before.tolist()
    assert (runs[0].samples, runs[0].proven, bool(lopmodels.verify(problem, runs[0]))) == (23, 23, True)
    assert lopmodels.stability(problem, time_limit=0).stop_reason == "time_limit"


@pytest.mark.parametrize("problem", [[[0, 0.5], [1, 0]], [[0, -1], [1, 0]], Problem.from_layers([(1, "a")], [1])])
def test_weights_that_are_no_observations_are_refused(problem):
    with pytest.raises(InputError, match="nothing to resample"):
        lopmodels.stability(problem)


def test_another_optimum_is_noticed_just_when_there_is_one(monkeypatch):
    monkeypatch.setattr(caveats, "SECONDS", 60)
    answers = set()
    for seed in range(60):
        matrix = np.random.default_rng(seed).integers(5, size=(6, 6))
        problem = Problem(matrix, precedences=[(0, 1)] * (seed % 2))
        several = len(optimal_orders(matrix.tolist(), problem.precedences)) > 1
        assert caveats.has_an_equal(problem, lopmodels.solve(problem)) == several
        answers.add(several)
    assert answers == {False, True}


def test_the_commands_say_how_sure_they_are(run, saved, tmp_path):
    path = saved("winner,loser,count\na,b,30\nb,c,30\nc,d,30\nnew,a,2\nx,y,30\n")
    out = run("lop", "solve", path)[1]
    for caveat in ("another order is just as good", "few comparisons place new (2)", "2 groups were never compared"):
        assert caveat in out
    for command, said in ((["solve", "--ties"], "cost: 0"), (["stability"], "200 proven optimal")):
        files = "--output", tmp_path / "r.json", "--plot", tmp_path / "r.svg"
        assert said in run("lop", command[0], path, *command[1:], *files)[1]
        assert run("lop", "verify", path, tmp_path / "r.json")[0] == 0
        run("lop", command[0], path, *command[1:], "--output", tmp_path / "r.csv")
        assert (tmp_path / "r.csv").read_text().startswith("rank,label,")
    assert "note" not in run("lop", "solve", saved("1st,2nd\na,b\n"))[1]
