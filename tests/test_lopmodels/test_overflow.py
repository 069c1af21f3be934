"""Weights near the limits of 64 bits give the right answer or a clear error."""

import numpy as np
import pytest
from oracles import best_value
from weak_cases import check_weak_case

import lopmodels
from lopcut import InputError
from lopmodels import Problem
from lopmodels.model.rows import precedence_rows


def test_a_heavy_draw_does_not_hide_the_best_weak_order():
    wins, draws = [("a", "c"), ("b", "a", 3), ("d", "b")], [("a", "b", 122), ("c", "d")]
    found = lopmodels.weak_order(Problem.from_comparisons(wins, "abcd", draws))
    assert (found.status, found.cost, found.bound) == ("optimal", 2, 2)


def test_weak_orders_with_extreme_weights_equal_brute_force():
    assert "optimal" in {check_weak_case(number) for number in range(400)}


def test_draws_that_sum_past_64_bits_are_refused():
    problem = Problem.from_comparisons([("a", "b")], draws=[("a", "b", 2**62), ("b", "a", 2**62)])
    with pytest.raises(InputError, match="64 bits"):
        lopmodels.weak_order(problem)


def test_the_diagonal_leaves_a_weak_order_exact():
    matrix = np.array([[2**62, 2**54 + 1], [2**54, 0]])
    assert lopmodels.weak_order(matrix).groups == [[0], [1]]


def test_the_bound_of_a_stopped_weak_order_is_rounded_down():
    for offset in range(1, 20):
        matrix = np.roll(np.eye(3, dtype=int), 1, axis=1) + (2**55 + offset) * (1 - np.eye(3, dtype=int))
        assert lopmodels.weak_order(matrix, time_limit=0).bound <= 3 * (2**55 + offset) + 1


def test_many_precedences_among_many_items_keep_their_rows():
    pairs = np.column_stack([np.arange(30_000), np.arange(30_000) + 19_000_000])
    rows = precedence_rows(pairs)
    assert np.array_equal(np.column_stack([rows.first, rows.second]), pairs)
    assert np.array_equal(rows.starts, np.arange(30_001))


def test_ties_in_a_sample_are_broken_without_overflow():
    ranking = list(range(12))
    found = lopmodels.stability(Problem.from_rankings([ranking] * 256, counts=[2**52] * 256), samples=3)
    assert found.rank_intervals.tolist() == [[rank, rank] for rank in range(1, 13)]


@pytest.mark.parametrize("method", ["bnb", "sparse", "charon-hudry", "sifting", "heuristic"])
def test_weights_just_within_the_budget_stay_exact(method):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        shares = rng.random((9, 9)) ** rng.choice([1, 30]) * (1 - np.eye(9))
        matrix = (shares / np.abs(shares - shares.T).sum() * 1.99 * 2**58).astype(np.int64) + rng.integers(
            3, size=(9, 9)
        )
        result, best = lopmodels.solve(matrix, method), best_value(matrix)
        assert result.value <= best <= result.bound
        assert result.value == best if result.status == "optimal" else method in ("sifting", "heuristic")


@pytest.mark.parametrize("method", ["auto", "mip"])
def test_a_heavy_draw_widens_no_tolerance(method):
    problem = Problem.from_comparisons([("a", "c", 0.1), ("c", "b", 0.1)], draws=[("a", "b", 10**15)])
    found = lopmodels.weak_order(problem, 1, method=method)
    assert (found.status, found.cost, found.bound) == ("optimal", 0.1, pytest.approx(0.1))
