import json
import math

import numpy as np
import pytest
from oracles import assert_all_optima, optimal_orders, random_matrix, random_precedences

import lopmodels
from lopcut import InputError
from lopmodels.ties import counting


@pytest.mark.parametrize("kind", ["tournament", "ties", "sparse", "clones", "negative", "wide", "floats"])
@pytest.mark.parametrize("limit", [0, 3, 10_000])
def test_optima_equal_brute_force(kind, limit):
    rng = np.random.default_rng(limit)
    for trial in range(14):
        size = trial % 7 + 1
        matrix, precedences = random_matrix(kind, size, rng), random_precedences(size, trial % 3, rng)
        problem = lopmodels.Problem(matrix, precedences=precedences)
        found, orders = lopmodels.optima(problem, limit), optimal_orders(matrix, precedences)
        assert_all_optima(found, orders)
        assert len(found.orders) == min(limit, len(orders))
        assert lopmodels.verify(problem, json.loads(json.dumps(found.to_dict())))


@pytest.mark.parametrize("scale", [1e-9, 0.1, 1 / 7, math.pi, 1e12])
def test_the_scale_of_the_weights_changes_no_tie(scale):
    rng = np.random.default_rng(0)
    for _ in range(8):
        matrix = rng.integers(4, size=(6, 6))
        assert_all_optima(lopmodels.optima(matrix * scale, 2), optimal_orders(matrix))


def test_structure_is_counted_without_a_search():
    found = lopmodels.optima(np.zeros((20, 20)), 5)
    assert (found.count, found.complete, len(found.orders)) == (math.factorial(20), True, 5)
    assert found.rank_ranges.tolist() == [[1, 20]] * 20
    assert not found.agreed.any()
    cycles = np.kron(np.eye(10, dtype=int), [[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    assert lopmodels.optima(cycles, 0).count == math.factorial(30) // 6**10 * 3**10
    tiers = np.zeros((41, 41), int)
    tiers[:20, 20:40] = tiers[40, :20] = tiers[20:40, 40] = 1
    assert lopmodels.optima(tiers, 0).count == 2 * math.factorial(20) ** 2


def test_a_count_that_outgrows_its_table_still_gives_ranks_and_orders(monkeypatch):
    monkeypatch.setattr(counting, "MAX_COUNTED_SETS", 2)
    matrix = random_matrix("sparse", 7, np.random.default_rng(1))
    found, orders = lopmodels.optima(matrix, 4), optimal_orders(matrix)
    places = np.argsort(orders, axis=1)
    assert (found.complete, found.stop_reason, found.count) == (False, "too_many", 4)
    assert set(map(tuple, found.orders)) < set(orders)
    assert found.rank_ranges[:, 0].tolist() == (places.min(axis=0) + 1).tolist()


def test_without_a_proof_nothing_is_called_optimal():
    problem = lopmodels.generate.slater(60)
    found = lopmodels.optima(problem, time_limit=0.05)
    assert (found.orders, found.count, found.complete, found.stop_reason) == ([], 0, False, "time_limit")
    assert found.rank_ranges is found.agreed is None
    assert lopmodels.verify(problem, found)


@pytest.mark.parametrize(
    "change",
    [{"count": 2}, {"count": 7}, {"orders": [[0, 2, 1]]}, {"rank_ranges": [[1, 1]] * 3}, {"agreed": [[True] * 3] * 3}],
)
def test_verify_rejects_tampered_optima(change):
    cycle = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    assert not lopmodels.verify(cycle, lopmodels.optima(cycle).to_dict() | change)


def test_bad_limits_are_refused():
    with pytest.raises(InputError, match="whole number"):
        lopmodels.optima([[0]], -1)
    with pytest.raises(InputError, match="lower the limit"):
        lopmodels.optima(np.zeros((20, 20)), 10**12)
