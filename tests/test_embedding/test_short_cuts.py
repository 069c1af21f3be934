"""Each short cut, and each objective's bound and proof, by itself against the list of all cuts."""

import itertools

import numpy as np
import pytest
from oracles import DISTANCE_KINDS, K23, TIGHT, cone_value, cut_matrix, nested_distance, random_distance
from scipy.optimize import linprog

import embedding
from cutgen.cuts import square
from cutgen.program import Program
from cutgen.search import CutSearch, PricingSettings, new_stats
from embedding import Certificate, generate
from embedding.model.certificate import products
from embedding.model.cut_sum import CutSum
from embedding.model.objectives import OBJECTIVES
from embedding.model.tight import convex_cuts, equal_points
from embedding.model.trees import nested_tree_cuts, tree_cuts
from embedding.search.best_known import BestKnown
from embedding.search.shortcuts import hypermetric, relaxed
from embedding.search.shortcuts.sampling import fit_by_sampling
from embedding.search.shortcuts.splits import split_decomposition
from lopcut.limits import MAX_POINTS
from lopcut.run import Run

APPROXIMATIONS = [name for name, objective in OBJECTIVES.items() if not objective.exact]


def condensed(matrix):
    return matrix[np.triu_indices(len(matrix), 1)]


def distances(sizes=(4, 6, 8)):
    """Yield matrices whose largest entry is 1: of each kind, and a hair away from each."""
    for kind, size in itertools.product(DISTANCE_KINDS, sizes):
        rng = np.random.default_rng(size)
        matrix = random_distance(kind, size, rng)
        if matrix.any():
            yield matrix / matrix.max()
            moved = matrix / matrix.max() + 1e-6 * random_distance("random", size, rng)
            yield moved / moved.max()


def sum_of(fit):
    cuts, weights = fit
    assert np.all(weights >= 0)
    return (cuts.T[:, None] != cuts.T) @ weights


def heaviest(inequality):
    return (condensed(inequality) @ cut_matrix(len(inequality))[1]).max()


# Short cuts to "yes"


@pytest.mark.parametrize("recognise", [tree_cuts, nested_tree_cuts, lambda matrix: split_decomposition(matrix, Run())])
def test_a_recognised_metric_is_rebuilt(recognise):
    fits = [(matrix, recognise(matrix)) for matrix in distances()]
    assert {fit is None for _, fit in fits} == {False, True}
    for matrix, fit in fits:
        assert fit is None or np.abs(sum_of(fit) - matrix).max() <= 1e-9


def test_a_nested_tree_keeps_the_digits_of_each_scale():
    matrix = nested_distance([generate.tree(4), generate.tree(5, seed=1)], [1, 1e-12])
    assert sum_of(nested_tree_cuts(matrix / matrix.max())) == pytest.approx(matrix / matrix.max(), rel=1e-9, abs=0)


def test_sampling_finishes_only_with_the_target():
    finished = set()
    for matrix in (generate.method1(12), generate.pentagonal(12), generate.method2(12, 20)):
        search = CutSearch(
            Program(12, condensed(matrix / matrix.max())), PricingSettings(), Run(threads=1), new_stats()
        )
        fit_by_sampling(search)
        finished.add(search.finished)
        assert not search.finished or np.abs(sum_of((search.cuts, search.weights)) - matrix / matrix.max()).max() < 1e-8
    assert finished == {False, True}


def test_only_points_with_the_same_distances_are_merged():
    chain = np.array([[0, 0, 1], [0, 0, 0.5], [1, 0.5, 0]])
    for matrix in (chain, *distances()):
        kept, classes = equal_points(matrix)
        assert np.abs(matrix[np.ix_(kept[classes], kept[classes])] - matrix).max() <= 1e-11


def test_no_decomposition_uses_a_cut_that_is_not_listed():

    listings, almost_a_line = 0, np.array([[0, 0.5, 1 - 1e-6], [0.5, 0, 0.5], [1 - 1e-6, 0.5, 0]])
    for matrix in (almost_a_line, *distances((4, 6))):
        if (listed := convex_cuts(matrix)) is None:
            continue
        cuts, separated = cut_matrix(len(matrix))
        left_out = ~(cuts[:, None] == (listed ^ listed[:, :1])).all(axis=2).any(axis=1)
        most = linprog(-1.0 * left_out, A_eq=separated, b_eq=condensed(matrix), options=TIGHT)
        listings += most.status == 0
        assert most.status != 0 or -most.fun <= 1e-9
    assert listings > 5


# Short cuts to "no"


def test_every_cut_obeys_each_hypermetric_candidate():
    for matrix in distances((5, 8)):
        for multipliers in hypermetric.candidates(matrix, Run()):
            assert multipliers.sum() in (0, 1)
            assert heaviest(products(multipliers)) <= 0


def test_the_strength_is_how_far_a_distance_must_move():
    multipliers, matrix = np.array([1, 1, -1, -1, -1]), K23 / 2
    moved = matrix - hypermetric.strength(multipliers, matrix) * np.sign(products(multipliers))
    assert multipliers @ moved @ multipliers == pytest.approx(0, abs=1e-12)


def test_the_largest_multipliers_on_the_most_points_do_not_wrap():
    assert (MAX_POINTS * (hypermetric.LARGEST_MULTIPLIER + 1)) ** 2 < 2**63


@pytest.mark.parametrize("work", [0, np.inf])
def test_every_cut_obeys_the_steepest_negative_type(work):
    for matrix in distances((6,)):
        inequality = hypermetric.steepest_negative_type(matrix, Run(), work)
        assert heaviest(inequality) <= 1e-13 * np.abs(inequality).sum()


def test_a_distance_of_negative_type_gets_no_bound_from_rounding():
    for count in range(8, 30):
        matrix = count * K23 + (count - 1) * (1 - np.eye(5))
        assert not hypermetric.steepest_negative_type(matrix / matrix.max(), Run()).any()
    result = embedding.solve(20 * K23 + 19 * (1 - np.eye(5)), "least-squares")
    assert (result.status, result.value) == ("optimal", pytest.approx(0.4))


@pytest.mark.parametrize("name", ["lower", "upper", "lower-upper"])
def test_every_cut_obeys_each_inequality_of_the_relaxation(name):
    for seed, size in enumerate((5, 8, 9)):
        rng = np.random.default_rng(seed)
        target, scales = rng.random((2, size * (size - 1) // 2))
        program = OBJECTIVES[name].program(size, target, scales if seed == 2 else None)
        for inequality in itertools.islice(relaxed.relaxed_inequalities(program, Run()), 4):
            assert inequality.any()
            assert heaviest(inequality) <= 1e-13 * np.abs(inequality).sum()


@pytest.mark.parametrize(
    ("multipliers", "kind"),
    [([1, 1, -1], "triangle"), ([1, 1, -1, -1], "negative type"), ([2, 1, 1, -1, -1, -1], "heptagonal")],
)
def test_a_certificate_is_named_by_its_multipliers(multipliers, kind):
    multipliers = np.array(multipliers)
    certificate = Certificate(products(multipliers), 1.0, tuple(range(len(multipliers))), multipliers)
    assert (certificate.kind, heaviest(certificate.coefficients)) == (kind, 0)


# The objectives


def measure_at_optimum(matrix, name, weights=None):
    value = cone_value(matrix, name, weights)
    return np.sqrt(value) if name == "least-squares" else value - (name == "distortion")


@pytest.mark.parametrize("name", APPROXIMATIONS)
def test_an_inequality_gives_a_valid_bound(name):
    """On three points a triangle's bound is the optimum, so any overstatement shows."""
    tight = 0
    for seed, size in itertools.product(range(4), (3, 6)):
        rng = np.random.default_rng(seed)
        matrix = square(0.05 + 0.35 * rng.random(size * (size - 1) // 2), size)
        matrix[0, 1] = matrix[1, 0] = 1
        weighted = seed % 2 and name not in ("additive", "distortion")
        weights = square(10 ** rng.uniform(-1, 1, size * (size - 1) // 2), size) if weighted else None
        known = BestKnown(matrix, weights, OBJECTIVES[name], Run())
        for multipliers in hypermetric.candidates(matrix, Run()):
            known.offer_inequality(7 * products(multipliers))
        bound, optimum = known.in_units(known.bound), cone_value(matrix, name, weights)
        assert bound <= optimum * (1 + 1e-9)
        tight += bound == pytest.approx(optimum)
    assert tight >= 4


def test_an_inequality_counts_only_if_it_is_violated_on_known_pairs():
    triangle = products(np.array([1, 1, -1]))
    for target in ([1, 0.5, 0.5], [1, np.nan, 0.1]):
        known = BestKnown(square(np.array(target), 3), None, OBJECTIVES["lower"], Run())
        known.offer_inequality(triangle)
        assert (known.refuted, known.bound) == (False, 0)


@pytest.mark.parametrize("name", APPROXIMATIONS)
def test_a_repaired_fit_never_beats_the_optimum_and_is_proven_only_there(name):
    objective, cuts = OBJECTIVES[name], cut_matrix(5)[0]
    for seed in range(5):
        rng = np.random.default_rng(seed)
        matrix = K23 / 2 if seed == 0 else square(np.append(1, rng.uniform(0.1, 1, 9)), 5)
        target, optimum = condensed(matrix), measure_at_optimum(matrix, name)
        for total in (0.1, 1, 10):
            fit = objective.repair(CutSum(cuts, total * rng.dirichlet(np.ones(len(cuts)))), target)
            change, measure = condensed(sum_of(fit)) - target, objective.measure(fit, target, None)
            assert name != "lower" or change.max() <= 1e-7
            assert name not in ("upper", "additive", "distortion") or change.min() >= -1e-7
            assert name != "additive" or np.ptp(change) <= 1e-7
            assert measure > optimum
            assert not objective.is_proven(measure, optimum, False)


@pytest.mark.parametrize("name", OBJECTIVES)
def test_a_gap_is_closed_only_within_the_stated_tolerance(name):
    is_proven = OBJECTIVES[name].is_proven
    assert [is_proven(1.0, 1 - gap, False) for gap in (1e-6, 2e-6)] == [True, False]
    assert [is_proven(gap, 0.0, False) for gap in (1e-7, 2e-7)] == [True, False]
    assert is_proven(1.0, 0.0, True) is (name not in ("size", "median", "distortion"))


@pytest.mark.parametrize(("error", "meets"), [(9e-8, True), (1.1e-7, False), (-1.1e-7, False)])
def test_a_fit_embeds_only_within_the_stated_tolerance(error, meets):
    assert CutSum(np.array([[True, False]]), np.array([1 + error])).meets(np.ones(1)) is meets


@pytest.mark.parametrize("name", generate.GENERATORS)
def test_a_size_of_a_narrow_integer_type_does_not_wrap(name):
    assert np.array_equal(generate.GENERATORS[name](np.int8(45)), generate.GENERATORS[name](45))
