"""`verify` on results that claim what is not so."""

import ast
from pathlib import Path

import networkx
import numpy as np
import pytest
from oracles import K23, cut_matrix

import embedding
from cutgen.cuts import square
from embedding import Distance, certify, generate
from embedding.certify.inequality import heaviest_cut
from embedding.model.certificate import products

BROKEN_TRIANGLE, LINE = [1, 3, 1], [1, 3, 2]


def failures(distance, saved, **changes):
    return embedding.verify(distance, saved | changes).failed


# What the result brings, and the input lacks


def test_weights_that_the_result_brings_leave_its_claims_about_the_input_unchecked():
    result = embedding.solve(BROKEN_TRIANGLE, "lower-upper", pair_weights=[1, 0, 1])
    verdict = embedding.verify(BROKEN_TRIANGLE, result)
    assert (result.status, result.value, verdict.failed) == ("optimal", pytest.approx(0, abs=1e-7), [])
    assert ["pair weights" in claim for claim in verdict.unchecked] == [True]


@pytest.mark.parametrize("weights", [np.full((3, 3), np.inf), np.ones((4, 4)), square(np.array([1.0, -1, 1]), 3)])
def test_weights_that_are_no_weights_of_the_input_fail(weights):
    saved = embedding.solve(BROKEN_TRIANGLE, "least-squares").to_dict()
    assert "the pair weights fit" in failures(BROKEN_TRIANGLE, saved, pair_weights=weights.tolist())


def test_gaps_that_the_result_brings_fail():
    saved = embedding.check(Distance([1, np.nan, 1], missing="allow")).to_dict()
    assert "the missing distances are the input's" in failures(BROKEN_TRIANGLE, saved)


def test_a_certificate_may_not_read_a_gap_as_zero():
    saved = embedding.check([0, 3, 1]).to_dict()
    gaps = Distance([np.nan, 3, 1], missing="allow")
    assert failures(gaps, saved, missing=[[0, 1]]) == ["the certificate needs no missing distance"]


# Entries that do not count


def test_a_pair_without_weight_widens_no_tolerance():
    distance = [1, 1e12, 1]
    saved = embedding.solve(distance, "lower-upper", pair_weights=[1, 0, 1]).to_dict()
    assert not failures(distance, saved)
    assert failures(distance, saved, fitted=square(np.full(3, 500.0), 3)) == ["the cuts sum to the fitted distances"]
    assert failures(distance, saved, coordinates=[[0], [50], [700]]) == ["the coordinates have the fitted distances"]
    assert "the value is that of the fit" in failures(distance, saved, value=1.0)


def test_a_heavy_cut_across_gaps_widens_no_tolerance():
    distance = Distance([1, np.nan, np.nan], missing="allow")
    saved = embedding.check(distance).to_dict() | {"cuts": [[1, 0, 0], [0, 0, 1]], "weights": [1, 1e12]}
    saved |= {"fitted": square(np.array([1, 1e12 + 1, 1e12]), 3), "coordinates": [[0], [1], [1e12 + 1]]}
    assert not failures(distance, saved)
    wrong = square(np.array([7, 1e12 + 1, 1e12]), 3)
    assert failures(distance, saved, fitted=wrong) == ["the cuts sum to the fitted distances"]


def test_the_diagonal_of_the_weights_widens_no_tolerance():
    saved = embedding.solve(BROKEN_TRIANGLE, "lower-upper", pair_weights=[1, 1, 1]).to_dict()
    weights = np.array(saved["pair_weights"]) + 1e15 * np.eye(3)
    assert "the value is that of the fit" in failures(
        BROKEN_TRIANGLE, saved, pair_weights=weights, value=0.9, bound=0.9
    )


def test_huge_coefficients_on_coinciding_points_hide_no_cut():
    distance, saved = [0, 1, 1], embedding.check(BROKEN_TRIANGLE).to_dict()
    certificate = {"coefficients": square(np.array([-1e20, 1, 1]), 3), "violation": 2.0, "multipliers": None}
    assert failures(distance, saved, certificate=certificate) == ["every cut obeys the certificate, by enumeration"]


# A "yes" and a "no"


def test_a_negative_weight_is_no_decomposition():
    saved = embedding.check([2, 2, 2]).to_dict() | {"cuts": np.eye(3), "weights": [1.5, -0.5, 1.5]}
    del saved["coordinates"]
    wanted = ["the cuts are sets of points, with positive weights"]
    assert failures(BROKEN_TRIANGLE, saved, fitted=square(np.array(BROKEN_TRIANGLE), 3)) == wanted


def test_a_yes_must_rebuild_the_input_within_the_tolerance():
    saved = embedding.solve(LINE, "lower-upper").to_dict()
    assert "the cuts rebuild the input, so it is embeddable" in failures([1, 3 + 6e-7, 2], saved)


@pytest.mark.parametrize("multipliers", [[1, 1, 0], [0.5, 0.5, 0]])
def test_multipliers_that_no_theorem_covers_fail(multipliers):
    coefficients = products(np.array(multipliers))
    certificate = {"coefficients": coefficients, "violation": coefficients[0, 1], "multipliers": multipliers}
    saved = embedding.check(BROKEN_TRIANGLE).to_dict()
    assert failures(LINE, saved, certificate=certificate) == ["every cut obeys the certificate, by theorem"]


def test_multipliers_must_be_those_of_the_coefficients():
    saved = embedding.check(BROKEN_TRIANGLE).to_dict()
    certificate = saved["certificate"] | {"coefficients": 1 - np.eye(3), "violation": 6.0}
    assert failures(LINE, saved, certificate=certificate) == ["every cut obeys the certificate, by theorem"]


def test_an_inequality_that_is_only_tight_refutes_nothing():
    saved = embedding.check(BROKEN_TRIANGLE).to_dict()
    certificate = saved["certificate"] | {"violation": 0.0}
    assert failures(LINE, saved, certificate=certificate) == ["the input violates the certificate as stated"]


@pytest.mark.parametrize("size", [2, 3, 4, 7, 8])
def test_the_enumeration_sees_each_cut(size):
    cuts, separated = cut_matrix(size)
    for pairs in separated.T:  # only this cut has so great a weight
        assert heaviest_cut(square(2 * pairs - 1, size)) == pairs.sum()
    assert len(cuts) == 2 ** (size - 1) - 1


# Values, bounds and statuses


@pytest.mark.parametrize(("made_by", "claimed"), [("upper", "lower"), ("lower", "upper"), ("upper", "additive")])
def test_a_fit_must_meet_the_constraints_of_its_objective(made_by, claimed):
    saved = embedding.solve(BROKEN_TRIANGLE, made_by).to_dict()
    assert "the fit meets the objective's constraints" in failures(BROKEN_TRIANGLE, saved, objective=claimed)


@pytest.mark.parametrize(("distance", "objective"), [(K23, "upper"), (LINE, "size"), (LINE, "median")])
def test_optimal_needs_a_bound_that_meets_the_value(distance, objective):
    saved = embedding.solve(distance, objective).to_dict()
    assert failures(distance, saved, bound=saved["value"] * (1 - 1e-5)) == ["the bound meets the value"]
    assert failures(distance, saved, bound=saved["value"] * (1 + 1e-5)) == ["the bound does not exceed the value"]


def test_a_sum_of_squares_is_not_negative():
    saved = embedding.solve(LINE, "least-squares").to_dict()
    assert failures(LINE, saved, value=-5.0, bound=-5.0) == ["the value is that of the fit"]


@pytest.mark.parametrize("objective", ["upper", "distortion"])
def test_a_no_makes_no_approximation_infeasible(objective):
    saved = embedding.check(BROKEN_TRIANGLE).to_dict()
    assert failures(BROKEN_TRIANGLE, saved, objective=objective) == ["the status follows from the certificate"]


def test_a_bound_without_a_fit_is_listed_as_unchecked():
    matrix = generate.method2(8)
    saved = embedding.solve(matrix, "size", "lp", time_limit=0).to_dict()
    assert saved["status"] == "unknown"
    assert embedding.verify(matrix, saved | {"bound": 1e9}).unchecked == [
        "no fit beats the bound: that takes solving again"
    ]


# Rigidity


def denied_rigidity(distance):
    """Return a result that calls a rigid distance not rigid, with its one decomposition as the witness."""
    saved = embedding.rigidity(distance).to_dict()
    assert saved["rigid"] is True
    del saved["coordinates"]
    return saved | {"rigid": False, "witness": {"cuts": saved["cuts"], "weights": saved["weights"]}}


def test_a_witness_must_differ():
    assert failures(LINE, denied_rigidity(LINE)) == ["the two decompositions differ, so the input is not rigid"]


def test_a_witness_needs_a_first_decomposition_to_differ_from():
    nothing = {"cuts": [], "weights": [], "fitted": np.zeros((3, 3)), "value": None, "status": "unknown"}
    assert failures(LINE, denied_rigidity(LINE), embeddable=None, **nothing)


def test_errors_within_the_tolerance_are_no_second_decomposition():
    star = networkx.star_graph(6)
    saved = denied_rigidity(star)
    saved["witness"]["weights"] = [weight + 9e-8 for weight in saved["weights"]]
    assert not any("not rigid" in claim for claim in embedding.verify(star, saved).confirmed)


def test_the_check_imports_nothing_that_solves():
    files = Path(certify.__file__).parent.glob("*.py")
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text()))]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    modules -= {module for module in modules if module.startswith(certify.__name__)}
    ours = {module for module in modules if module.startswith(("embedding", "cutgen"))}
    assert ours == {"embedding.distance", "embedding.result"}
