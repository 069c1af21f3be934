"""Side constraints, on every path against brute force."""

import json

import numpy as np
import pytest
from constrained_cases import PATHS, Case
from public_data import ROOT

import lopmodels
from lopcut import InputError
from lopmodels import Constraint, Problem

LEAGUE = ROOT / "examples" / "league.csv"
ABC = Problem([[0, 5, 5], [0, 0, 4], [0, 0, 0]], labels="abc")


@pytest.mark.parametrize("path", PATHS)
def test_each_path_equals_brute_force(path):
    outcomes = {PATHS[path](Case(seed)) for seed in range(120 if path in ("bnb", "optima") else 25)}
    assert {"optimal", "infeasible"} <= outcomes


@pytest.mark.parametrize("seed", range(6))
def test_the_search_equals_a_mip_where_it_must_branch_and_cut(seed):
    problem, rng = lopmodels.generate.median(13, seed=seed), np.random.default_rng(seed)
    items = rng.permutation(13).tolist()
    rules = [Constraint.rank(item, worst=5) for item in items[:3]] + [Constraint.share(items[2:6], 0.45, 0.5)]
    problem = problem.with_constraints(rules + [Constraint.adjacent(*items[6:8])] * (seed % 2))
    results = lopmodels.compare(problem, ["bnb", "mip"], threads=1)
    assert (results["bnb"].status, results["bnb"].value) == ("optimal", results["mip"].value)


def test_a_conflict_leaves_out_what_is_not_to_blame():
    rules = [Constraint.rank(item, worst=2) for item in (3, 7, 9)]
    others = [Constraint.adjacent(1, 2), Constraint.share([4, 5], lower=0.3)]
    result = lopmodels.solve(lopmodels.generate.median(30).with_constraints(others + rules))
    assert (result.status, result.order, set(result.conflict)) == ("infeasible", [], set(rules))


@pytest.mark.parametrize("method", ["sparse", "charon-hudry", "noising", "ils", "memetic", "sifting"])
def test_a_method_that_cannot_keep_to_them_says_so(method):
    with pytest.raises(InputError, match="cannot keep to side constraints"):
        lopmodels.solve(ABC.with_constraints([Constraint.rank("b", worst=1)]), method)


@pytest.mark.parametrize("analysis", [lopmodels.bound, lopmodels.restrictions, lopmodels.describe])
def test_so_does_an_analysis(analysis):
    with pytest.raises(InputError, match="cannot keep to side constraints"):
        analysis(ABC.with_constraints([Constraint.rank("b", worst=1)]))


@pytest.mark.parametrize(
    "rule",
    [
        Constraint.rank("b", worst=1),
        Constraint.adjacent("a", "c"),
        Constraint.share("c", lower=0.5),
        Constraint({("c", "a"): 0.1, ("a", "b"): 0.2}, lower=0.3),
    ],
)
def test_verify_fails_an_order_that_breaks_one(rule):
    problem, free = ABC.with_constraints([rule]), lopmodels.solve(ABC).to_dict()
    saved = json.loads(json.dumps(lopmodels.solve(problem).to_dict()))
    assert "1 come from the result alone" in str(verdict := lopmodels.verify(ABC, saved))
    assert verdict
    assert lopmodels.verify(problem, free).failed == ["the order meets the constraints"]
    assert not lopmodels.verify(ABC, free | {"constraints": saved["constraints"]})


RULES = """
[[rank]]
item = "Ashford"
best = 6
[[adjacent]]
first = "Cliffside"
second = "Brookvale"
[[share]]
members = ["Ashford", "Brookvale"]
upper = 0.4
[[linear]]
weights = [["Ashford", "Cliffside", 1.5]]
lower = 1
"""


def test_the_shell_takes_a_file_of_all_four_kinds(run, saved, tmp_path):
    rules, result = saved(RULES, "rules.toml"), tmp_path / "result.json"
    status, out, _ = run("lop", "solve", LEAGUE, "--constraints", rules, "--rank", "Brookvale=..11", "--output", result)
    ranks = {name: rank for rank, name in enumerate(json.loads(result.read_text())["ranking"], 1)}
    assert (status, "constraints met: 5" in out) == (0, True)
    assert 6 <= ranks["Ashford"] < ranks["Cliffside"] == ranks["Brookvale"] - 1 < 11
    assert run("lop", "verify", LEAGUE, result, "--constraints", rules)[0] == 0
    assert run("lop", "verify", LEAGUE, result, "--rank", "Ashford=1")[0] == 1


@pytest.mark.parametrize("command", ["solve", "optima"])
def test_the_shell_shows_a_conflict(run, tmp_path, command):
    files = "--plot", tmp_path / "plot.png", "--output", tmp_path / "table.csv"
    status, out, _ = run("lop", command, LEAGUE, "--rank", "Ashford=1", "--rank", "Brookvale=1..1", *files)
    assert status == 0
    assert "  the rank of Ashford is 1\n  the rank of Brookvale is 1\nstatus: infeasible" in out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[rank]]\nitem = 'Ashfort'\nbest = 1", "rank 1: item: unknown item 'Ashfort'"),
        ("[[rank]]\nitem = 'Ashford'\nwurst = 1", "unknown key 'wurst'"),
        ("[[rank]]\nbest = 1", "item is missing"),
        ("[[ranks]]\nbest = 1", "unknown kind of constraint 'ranks'"),
        ("[[share]]\nmembers = ['Ashford']\nlower = 45", "from 0 to 1"),
        ("[[linear]]\nweights = [['Ashford', 1]]\nlower = 1", "weights must list"),
        ("Ashford <= 3", "not TOML"),
        ("# nothing", "holds no constraint"),
    ],
)
def test_a_bad_file_of_constraints_is_named(run, saved, text, message):
    status, _, err = run("lop", "solve", LEAGUE, "--constraints", saved(text, "rules.toml"))
    assert (status, message in err, "rules.toml" in err) == (2, True, True)


def test_each_file_counts_where_several_are_given(run, saved):
    files = [
        f"--precedences={saved(text, f'{at}.txt')}"
        for at, text in enumerate(["Ashford,Brookvale", "Brookvale,Cliffside"])
    ]
    files += [
        f"--constraints={saved(f'[[rank]]{chr(10)}item = {name!r}{chr(10)}worst = 9', name)}"
        for name in ("Ashford", "Brookvale")
    ]
    result = json.loads(run("lop", "solve", LEAGUE, "--json", *files)[1])
    assert (len(result["precedences"]), len(result["constraints"])) == (2, 2)
