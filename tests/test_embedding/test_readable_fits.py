"""Fits with few cuts, trees and circles, and their pictures."""

import itertools
import shutil
import subprocess

import numpy as np
import pytest
from oracles import cone_value, cut_matrix, random_distance
from scipy.optimize import nnls

import embedding
from cutgen.cuts import combined, keys, square
from embedding import Distance, generate
from embedding.analysis import structure
from embedding.app.output import summary
from embedding.plot import outline
from embedding.search import few_cuts
from embedding.search.families.circles import are_intervals, heaviest_on_a_circle
from lopcut import InputError


def fitted(distance, **shape):
    return embedding.solve(distance, "least-squares", **shape)


def arcs(order):
    places = np.argsort(order)
    return np.array([(a <= places) & (places < b) for a, b in itertools.combinations(range(len(order)), 2)])


def circular(size, rng, share=0.3):
    cuts = arcs(rng.permutation(size))
    cuts = cuts[(rng.random(len(cuts)) < share) | np.isin(cuts.sum(axis=1), (1, size - 1))]
    return cuts, rng.uniform(0.5, 2, len(cuts))


def least_error(matrix, cuts, weights):
    upper = np.triu_indices(len(matrix), 1)
    roots = np.sqrt(weights[upper])
    return nnls((cuts[:, upper[0]] != cuts[:, upper[1]]).T * roots[:, None], matrix[upper] * roots)[1] ** 2


@pytest.mark.parametrize("family", ["all", "circular", "tree"])
@pytest.mark.parametrize("seed", range(12))
def test_a_limited_fit_has_its_shape_and_a_valid_bound(seed, family):
    rng = np.random.default_rng(seed)
    size, most = int(rng.integers(2, 9)), [None, "auto", 1, 4, 40][seed % 5]
    matrix = random_distance(["random", "l1", "metric"][seed % 3], size, rng)
    weights = square(rng.choice([0.0, 1, 5], size * (size - 1) // 2), size) if seed % 2 else np.ones_like(matrix)
    result = fitted(matrix, max_cuts=most, family=family, pair_weights=weights if seed % 2 else None)
    best = cone_value(matrix, "least-squares", weights)
    assert embedding.verify(matrix, result.to_dict())
    assert result.bound - 1e-9 <= best <= result.value + 1e-9
    assert result.status == ("optimal" if result.value < best + 1e-9 and result.status == "optimal" else "feasible")
    assert len(result.cuts) <= (result.max_cuts or np.inf)
    if len(result.cuts):  # the weights are the best for these cuts, and for a circle the cuts are the best of its order
        allowed = arcs(result.cycle) if family == "circular" and most is None else result.cuts
        assert result.value == pytest.approx(least_error(matrix, allowed, weights), abs=1e-7)
    assert result.status == "optimal" or (family, most) != ("all", 40)


@pytest.mark.parametrize("seed", range(6))
def test_two_cuts_are_nearly_the_best_two(seed):
    matrix = random_distance("random", 6, np.random.default_rng(seed))
    best = min(
        least_error(matrix, np.array(two), matrix * 0 + 1) for two in itertools.combinations(cut_matrix(6)[0], 2)
    )
    result = fitted(matrix, max_cuts=2)
    assert best - 1e-9 <= result.value <= 1.3 * best
    assert (result.status, result.stop_reason) == ("feasible", "finished")


@pytest.mark.parametrize("seed", range(8))
def test_a_circular_distance_is_recovered_and_drawn_to_scale(seed):
    cuts, weights = circular(size := 6 + 2 * seed, np.random.default_rng(seed))
    result = fitted(matrix := square(combined(cuts, weights), size), family="circular")
    assert (result.embeddable, set(keys(result.cuts))) == (True, set(keys(cuts)))
    assert "the data are circular" in summary(embedding.check(matrix))
    corners, places = outline.outline(result.cuts, result.weights, np.array(result.cycle))
    assert np.abs(np.diff(corners)).sum() == pytest.approx(2 * weights.sum())
    assert np.abs(corners - places[:, None]).min(axis=1).max() < 1e-9


def test_the_order_is_improved():
    matrix = generate.method2(14, dimensions=3, seed=1)
    from embedding.search.families.joining import circular_order

    assert fitted(matrix, family="circular").value < 0.99 * least_error(
        matrix, arcs(circular_order(matrix)), matrix * 0 + 1
    )


@pytest.mark.parametrize("shape", [{"max_cuts": 35}, {"max_cuts": "auto"}, {"family": "tree"}])
def test_the_branches_of_a_noisy_tree_are_kept(shape):
    tree, noise = generate.tree(16, seed=3), np.random.default_rng(0).normal(0, 0.003, 120)
    result = fitted(tree * (1 + square(noise, 16)), **shape)
    assert set(keys(embedding.check(tree).cuts)) <= set(keys(result.cuts))
    counts, errors = zip(*result.error_by_cuts, strict=True)
    assert list(counts) == sorted(counts) and errors[0] > dict(result.error_by_cuts)[len(result.cuts)] == pytest.approx(
        result.value
    )
    assert 0.999 < result.explained < 1


def test_past_the_size_of_a_search_there_is_a_fit_and_a_bound(monkeypatch):
    monkeypatch.setattr(few_cuts, "MAX_SEARCHED_POINTS", 8)
    result = fitted(matrix := generate.method3(10))
    assert (result.max_cuts, 0 < result.bound <= cone_value(matrix, "least-squares") <= result.value + 1e-9) == (
        22,
        True,
    )


def test_verify_checks_the_number_and_the_family():
    saved = fitted(matrix := generate.method3(9), max_cuts=12).to_dict()
    for claim in (
        {"max_cuts": 11},
        {"family": "tree"},
        {"family": "circular", "cycle": list(range(9))},
        {"explained": 1},
    ):
        assert len(embedding.verify(matrix, saved | claim).failed) == 1


def test_arbitrary_cuts_are_called_so():
    assert "the data are a tree" in summary(embedding.check(generate.tree(9)))
    assert "--max-cuts" in summary(embedding.check(generate.method1(12)))
    assert structure.has_twin(
        np.array([[1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]], bool)
    )
    assert not structure.has_twin(circular(9, np.random.default_rng(0), 0.1)[0][:5])


def test_check_prefers_a_short_decomposition():
    sites = np.random.default_rng(0).random((4, 14)) < 0.2
    tree = embedding.check(generate.tree(14))
    distance = combined(np.vstack([tree.cuts, sites]), np.append(tree.weights, [0.1] * 4))
    assert len(embedding.check(distance).cuts) <= 42 < len(embedding.check(distance, "projection").cuts)


def test_the_heaviest_cuts_get_their_place_on_the_circle():
    rng = np.random.default_rng(0)
    heavy = circular(12, rng)[0]
    cuts = np.vstack([heavy, rng.random((40, 12)) < 0.5])
    order, drawn = heaviest_on_a_circle(cuts, np.append(np.full(len(heavy), 3.0), np.ones(40)))
    assert drawn[: len(heavy)].all() and are_intervals(cuts[drawn], order).all() and not drawn.all()
    assert "% of the weight" in embedding.plot.network(fitted(generate.method3(9), max_cuts=15)).axes[0].get_title()


@pytest.mark.parametrize(
    ("shape", "message"), [({"max_cuts": 0}, "from 1"), ({"max_cuts": 2.5}, "from 1"), ({"family": "net"}, "tree")]
)
def test_a_bad_shape_is_refused(shape, message):
    with pytest.raises(InputError, match=message):
        fitted([1, 3, 1], **shape)
    with pytest.raises(InputError, match="not to lower"):
        embedding.solve([1, 3, 1], "lower", max_cuts=3)


def has_phangorn():
    return (
        shutil.which("Rscript")
        and not subprocess.run(["Rscript", "-e", "library(phangorn)"], capture_output=True).returncode
    )


def test_phangorn_reads_and_draws_the_splits(tmp_path):
    labels = ["Homo sapiens", "O'Brien (b)", "c;d", "x[1]", "Homo_sapiens", "f-1.2"]
    cuts, weights = circular(6, np.random.default_rng(1), 0.5)
    result = fitted(Distance(combined(cuts, weights), labels), family="circular")
    embedding.write(result, tmp_path / "a.nex")
    assert "\nCYCLE 1 " in (tmp_path / "a.nex").read_text()
    if not has_phangorn():
        pytest.skip("needs R with phangorn")
    script = """library(phangorn); s <- read.nexus.splits("a.nex")
    cat(attr(s, "labels"), sum(cophenetic(s)), sep = "\\n")
    pdf("a.pdf"); plot(as.networx(s)); invisible(dev.off())"""
    *names, total = subprocess.run(
        ["Rscript", "-e", script], cwd=tmp_path, capture_output=True, text=True, check=True
    ).stdout.splitlines()
    assert names == ["Homo_sapiens_", "O_Brien_(b)", "c_d", "x_1_", "Homo_sapiens", "f-1.2"]
    assert float(total) == pytest.approx(result.fitted.sum() / 2, rel=1e-5)
