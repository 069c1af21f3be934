import numpy as np
import pytest
from oracles import cut_matrix
from public_data import expected

from cutgen import params
from cutgen.cuts import keys
from cutgen.pricing import EXACT, HEURISTICS, Priced, Request, enumeration, load, portfolio
from cutgen.pricing.sphere import heaviest_possible
from cutgen.program import Program
from cutgen.search import CutSearch, PricingSettings, new_stats
from lopcut.run import Run


def weights_of(kind, size, rng):
    signs = rng.integers(-1, 2, size)
    upper = {
        "dense": rng.normal(size=(size, size)),
        "ties": rng.integers(-1, 2, (size, size)),
        "sparse": rng.normal(size=(size, size)) * (rng.random((size, size)) < 0.2),
        "hypermetric": np.outer(signs, signs),
    }[kind]
    return (np.triu(upper, 1) + np.triu(upper, 1).T).astype(float)


def weigh(weights, cuts):
    return ((cuts @ weights) * ~cuts).sum(axis=1)


def price(entry, weights, threshold, limit=5, exhaustive=False, seed=0):
    with Run(threads=2, seed=seed) as run:
        return load(entry)(Request(weights, threshold, limit, np.zeros((0, len(weights)), bool), run, exhaustive))


@pytest.mark.parametrize("name", EXACT)
@pytest.mark.parametrize("kind", ["dense", "ties", "sparse", "hypermetric"])
def test_an_exact_pricer_finds_the_maximum_and_proves_it(name, kind):
    for size in (2, 3, 5, 8) + (11, 12, 13, 15) * (name != "scip"):
        weights = weights_of(kind, size, np.random.default_rng(size))
        best = max(0, weigh(weights, cut_matrix(size)[0]).max())
        above = price(EXACT[name], weights, best + 1e-7)
        assert (above.exact, len(above.cuts)) == (True, 0)
        if best > 0:
            assert weigh(weights, price(EXACT[name], weights, best - 1e-7).cuts).max() == pytest.approx(best)
        assert heaviest_possible(weights, Run()) >= best


@pytest.mark.parametrize("name", ["auto", "posiform", "suffixes", "sphere"])
@pytest.mark.parametrize("kind", ["dense", "ties", "sparse"])
def test_the_threaded_searches_agree_with_enumeration(name, kind):
    weights = weights_of(kind, 29, np.random.default_rng(1))
    best = weigh(weights, price(HEURISTICS["vns"], weights, 0, 500).cuts).max()
    for entry in (EXACT["enumeration"], EXACT[name]):
        above = price(entry, weights, best + 1e-7)
        assert (above.exact, len(above.cuts)) == (True, 0)
        assert weigh(weights, price(entry, weights, best - 1e-7).cuts).max() == pytest.approx(best)


@pytest.mark.parametrize("name", ["enumeration", "suffixes", "sphere"])
def test_an_exhaustive_search_lists_every_cut_above_the_threshold(name):
    weights = weights_of("dense", 13, np.random.default_rng(0))
    top = np.sort(weigh(weights, cut_matrix(13)[0]))[-21:]
    assert np.sort(weigh(weights, price(EXACT[name], weights, top[:2].mean(), 50, True).cuts)) == pytest.approx(top[1:])


@pytest.mark.parametrize("name", EXACT)
def test_a_list_that_lacks_cuts_is_not_called_exhaustive(name):
    weights = weights_of("dense", 8, np.random.default_rng(0))
    wanted = (weigh(weights, cut_matrix(8)[0]) > 1e-7).sum()
    for limit in (1, 3, 200):
        priced = price(EXACT[name], weights, 1e-7, limit, True)
        assert len(priced.cuts) == wanted or not priced.exact


@pytest.mark.parametrize("name", ["enumeration", "suffixes", "sphere"])
def test_a_search_that_stops_at_a_first_find_is_not_exact(name, monkeypatch):
    monkeypatch.setattr(params, "CODES_PER_TASK", 1)
    monkeypatch.setattr(params, "NODES_PER_SLICE", 20)
    weights = weights_of("dense", 14, np.random.default_rng(0))
    priced = price(EXACT[name], weights, 0, 10_000)
    assert 0 < len(priced.cuts) < (weigh(weights, cut_matrix(14)[0]) > 0).sum()
    assert not priced.exact


def search_on_a_triangle(exact="auto", **costs):
    return CutSearch(
        Program(3, np.array([1.0, 1 / 3, 1 / 3]), **costs), PricingSettings(exact=exact), Run(), new_stats()
    )


@pytest.mark.parametrize("dropped", [[False, False, False], [False, False, True]])
def test_a_users_answer_that_is_dropped_proves_nothing(dropped):
    search, duals = search_on_a_triangle(), np.array([1.0, -0.1, -0.1])
    search.pricer = lambda _request: Priced(np.array([dropped]), exact=True)
    assert len(search.prove(duals, 5, search.cuts)) == 2
    assert (search.finished, search.bound) == (False, 0)


def test_a_users_empty_answer_is_a_proof_if_it_says_so():
    search = search_on_a_triangle()
    search.pricer = lambda request: Priced(request.starts[:0], exact=True)
    assert not len(search.prove(np.array([1.0, -1, -1]), 5, search.cuts))
    assert (search.finished, search.stats["exact_calls"]) == (True, 0)


@pytest.mark.parametrize(("duals", "valid"), [([1.0, -1, -1], True), ([1.0, -0.1, -0.1], False)])
def test_a_proof_gets_past_a_find_that_is_only_rounding(duals, valid, monkeypatch):
    thresholds = []

    def rounding(request):
        thresholds.append(request.threshold)
        if request.threshold < 2 * thresholds[0]:
            return Priced(np.array([[False, False, True]]))
        return enumeration.price(request)

    monkeypatch.setattr(portfolio, "price", rounding)
    search = search_on_a_triangle()
    cuts = search.prove(np.array(duals), 5, search.cuts)
    assert (search.finished, search.bound > 0, len(cuts) == 0) == (valid,) * 3


@pytest.mark.parametrize("name", EXACT)
def test_a_marked_cut_hides_no_other(name):
    search = search_on_a_triangle(name, marked={keys(np.array([[True, False, False]]))[0]: 10.0})
    assert len(search.prove(np.array([3.0, 2, -2.5]), 1, search.cuts)) == 1
    assert not search.finished


@pytest.mark.parametrize("name", HEURISTICS)
@pytest.mark.parametrize(("path", "row"), expected("maxcut"))
def test_a_heuristic_reaches_the_best_known_cut(name, path, row):
    edges, weights = np.loadtxt(path, skiprows=1), np.zeros((int(row["n"]),) * 2)
    weights[tuple(edges[:, :2].astype(int).T - 1)] = edges[:, 2]
    weights += weights.T
    assert weigh(weights, price(HEURISTICS[name], weights, int(row["value"]) - 0.5, 1).cuts).tolist() == [
        int(row["value"])
    ]
