"""Seeded comparisons with draws, and their best weak order by brute force in exact fractions."""

import functools
import itertools
from fractions import Fraction

import numpy as np

import lopmodels
from lopcut import InputError

TIE_COSTS = (0, 1e-4, 0.001, 0.01, 0.04, 1 / 3, 0.5, 0.5, 1, 7, 1e6, 2**0.5)
# The largest weight of a win and of a draw.
HEAVIEST = ((3, 3), (3, 200), (3, 10**6), (3, 10**14), (10**6, 3), (10**14, 3), (10**9, 10**9), (2**56, 2**56))


@functools.cache
def all_levels(size):
    """Return each item's level in every weak order."""
    return np.array([own for own in itertools.product(range(size), repeat=size) if len(set(own)) == max(own) + 1])


def gains_of(gains, levels):
    return ((levels[:, :, None] < levels[:, None]) * gains).sum(axis=(1, 2))


def costs_of(levels, wins, draws, tie_cost):
    """Return the exact cost of each weak order. A tie cost such as 0.04 counts as the decimal that it stands for."""
    simple = Fraction(tie_cost).limit_denominator(10_000)
    share, costs = simple if float(simple) == tie_cost else Fraction(tie_cost), np.zeros(len(levels), object)
    for a, b, weight in wins:
        costs += (levels[:, a] > levels[:, b]).astype(object) * weight * share.denominator
        costs += (levels[:, a] == levels[:, b]).astype(object) * weight * share.numerator
    for a, b, weight in draws:
        costs += (levels[:, a] != levels[:, b]).astype(object) * weight * share.numerator
    return costs, share.denominator


def check_weak_case(number, method="auto"):
    """Solve a case, assert all that the answer claims, and return its status."""
    rng = np.random.default_rng([4, number])
    size, tie_cost = int(rng.integers(2, 7)), TIE_COSTS[number % len(TIE_COSTS)]
    heaviest = HEAVIEST[number // len(TIE_COSTS) % len(HEAVIEST)]

    def rows(most):
        pairs = (rng.choice(size, 2, replace=False).tolist() for _ in range(rng.integers(1, 2 * size)))
        return [(*pair, int(rng.integers(1, (most if rng.random() < 0.4 else 3) + 1))) for pair in pairs]

    wins, draws = map(rows, heaviest)
    problem = lopmodels.Problem.from_comparisons(wins, range(size), draws)
    try:
        found = lopmodels.weak_order(problem, tie_cost, seed=number, threads=1, method=method)
    except InputError:
        assert max(heaviest) >= 10**14 or (max(heaviest) >= 10**9 and tie_cost == 1e6)
        return "refused"
    levels = np.array([[next(at for at, group in enumerate(found.groups) if item in group) for item in range(size)]])
    (own,), denominator = costs_of(levels, wins, draws, tie_cost)
    own, least = Fraction(own, denominator), Fraction(costs_of(all_levels(size), wins, draws, tie_cost)[0].min())
    least /= denominator
    total = (1 + tie_cost) * sum(weight for *_, weight in wins + draws)
    exact = tie_cost != 2**0.5 and total < 2**45
    assert abs(found.cost - own) <= 1e-15 * own
    assert found.bound <= least + 1e-15 * (least if exact else total)
    assert found.status == "optimal" or (method == "mip" and found.stop_reason == "tolerance")
    assert found.status != "optimal" or own - least <= (0 if exact else 4e-9 * total)
    assert lopmodels.verify(problem, found)
    return found.status
