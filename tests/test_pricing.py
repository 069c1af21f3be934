import numpy as np
import pytest
from oracles import cut_matrix
from public_data import expected

from cutgen.pricing import EXACT, HEURISTICS, Request, load
from cutgen.pricing.sphere import heaviest_possible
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
        assert above.exact
        assert weigh(weights, above.cuts).max(initial=0) <= best + 1e-9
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


@pytest.mark.parametrize("name", HEURISTICS)
@pytest.mark.parametrize(("path", "row"), expected("maxcut"))
def test_a_heuristic_reaches_the_best_known_cut(name, path, row):
    edges, weights = np.loadtxt(path, skiprows=1), np.zeros((int(row["n"]),) * 2)
    weights[tuple(edges[:, :2].astype(int).T - 1)] = edges[:, 2]
    weights += weights.T
    assert weigh(weights, price(HEURISTICS[name], weights, int(row["value"]) - 0.5, 1).cuts).tolist() == [
        int(row["value"])
    ]
