import json
import math
from fractions import Fraction

import numpy as np
import pytest
from oracles import assert_all_optima, optimal_orders, random_matrix, random_precedences

import lopmodels
from lopcut import InputError
from lopmodels.analysis import counting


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
    assert found.rank_ranges.T.tolist() == [(places.min(axis=0) + 1).tolist(), (places.max(axis=0) + 1).tolist()]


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
    assert lopmodels.verify(cycle, lopmodels.optima(cycle).to_dict())
    assert not lopmodels.verify(cycle, lopmodels.optima(cycle).to_dict() | change)


def test_bad_limits_are_refused():
    with pytest.raises(InputError, match="whole number"):
        lopmodels.optima([[0]], -1)
    with pytest.raises(InputError, match="lower the limit"):
        lopmodels.optima(np.zeros((20, 20)), 10**12)


def fractions(matrix):
    return np.array([[Fraction(entry) for entry in row] for row in np.asarray(matrix).tolist()])


def exact_count(matrix):
    """Count the optima by dynamic programming over the set of items placed first."""
    exact = fractions(matrix)
    scale = max(entry.denominator for entry in exact.flat)
    columns = [[int(entry * scale) for entry in column] for column in exact.T]
    table = [(0, 1)]
    for placed in range(1, 1 << len(columns)):
        items = [item for item in range(len(columns)) if placed >> item & 1]
        ends = [(table[placed ^ 1 << last], sum(columns[last][a] for a in items if a != last)) for last in items]
        best = max(value + gain for (value, _), gain in ends)
        table.append((best, sum(ways for (value, ways), gain in ends if value + gain == best)))
    return table[-1][1]


def awkward_floats(kind, size, rng):
    matrix = rng.integers(3, size=(size, size)).astype(float)
    if kind == "many roots":
        matrix = rng.choice([0, 1, math.sqrt(2), 2 * math.sqrt(2), 1 + math.sqrt(2)], (size, size))
    elif kind == "specks":
        matrix += rng.integers(3, size=(size, size)) * 2.0**-51
        matrix[matrix == 0] = rng.choice([0, 1e-300, 2e-300], (matrix == 0).sum())
    matrix[0, 1] += 1e17 * math.pi if kind == "one giant" else math.sqrt(2)
    return matrix


AWKWARD = ["one root", "many roots", "specks", "one giant"]


@pytest.mark.parametrize("kind", AWKWARD)
def test_floats_are_counted_exactly(kind):
    rng = np.random.default_rng(0)
    for _ in range(12):
        matrix = awkward_floats(kind, 10, rng)
        found = lopmodels.optima(matrix, 0)
        assert (found.count, found.complete) == (exact_count(matrix), True)


@pytest.mark.parametrize("kind", AWKWARD)
@pytest.mark.parametrize("limit", [1, 1000])
def test_the_ranks_and_pairs_of_floats_are_exact(kind, limit):
    rng = np.random.default_rng(limit)
    for trial in range(9):
        matrix, precedences = awkward_floats(kind, 6, rng), random_precedences(6, trial % 3, rng)
        problem = lopmodels.Problem(matrix, precedences=precedences)
        found = lopmodels.optima(problem, limit)
        assert_all_optima(found, optimal_orders(fractions(matrix), precedences))
        assert lopmodels.verify(problem, found)


def test_large_whole_floats_that_differ_by_one_do_not_tie():
    assert lopmodels.optima([[0, 1e15], [1e15 + 1, 0]]).orders == [[1, 0]]


def test_floats_that_outgrow_the_table_are_not_called_complete(monkeypatch):
    monkeypatch.setattr(counting, "MAX_COUNTED_SETS", 2)
    matrix = awkward_floats("one giant", 7, np.random.default_rng(0))
    found = lopmodels.optima(matrix)
    assert (found.complete, found.stop_reason, found.count) == (False, "too_many", 1)
    assert lopmodels.verify(matrix, found)
