"""Recheck all optima, a ranking with ties, and rank intervals."""

import itertools
import math
from fractions import Fraction

import numpy as np

from lopcut.arrays import Array
from lopcut.limits import ORDER_TOLERANCE
from lopcut.saved import Verdict, plain
from lopmodels.certify.order_claims import Saved, recheck_result, tally
from lopmodels.certify.rules import Rules
from lopmodels.problem import Problem

# The cost of a weak order is off by at most this share of its terms' sizes, unless it is whole.
COST_NOISE = 1e-13


def recheck_optima(problem: Problem, saved: Saved) -> Verdict:
    first, orders = saved["result"], saved["orders"]
    verdict = recheck_result(problem, first)
    are_orders = all(sorted(order) == list(range(len(problem))) for order in orders)
    are_distinct = len(set(map(tuple, orders))) == len(orders)
    if not verdict.claim("the listed orders are distinct orders", are_orders and are_distinct):
        return verdict
    rankings = [[problem.labels[item] for item in order] for order in orders]
    are_named = [saved["labels"], saved["rankings"]] == plain([problem.labels, rankings])
    verdict.claim("the labels name their items", are_named)
    tolerance = tally(problem, orders[0]).tolerance if orders else 0
    alike = all(abs(problem.value(order) - first["value"]) <= tolerance for order in orders)
    verdict.claim("they all have the optimal value", alike and (first["status"] == "optimal" or not saved["count"]))
    rules, places = Rules(problem, first), [np.argsort(order).tolist() for order in orders]
    verdict.claim("they obey the precedences", all(rule.is_met(own) for own in places for rule in rules.precedences))
    if rules.constraints:
        are_met = all(rule.is_met(own) for own in places for rule in rules.constraints)
        verdict.claim("they meet the constraints", are_met)
    verdict.claim("the count is possible", len(orders) <= saved["count"] <= math.factorial(len(problem)))
    if orders:
        _check_summaries(verdict, saved, np.array(places))
    verdict.unchecked.append("the count, ranks and pairs hold for all optima: that takes solving again")
    return verdict


def _check_summaries(verdict: Verdict, saved: Saved, places: Array) -> None:
    """The listed orders bound the rank ranges and the agreed pairs, and settle them if they are all there are."""
    all_listed = saved["complete"] and saved["count"] == len(places)
    if saved["rank_ranges"] is not None:
        seen, (best, worst) = (places.min(axis=0) + 1, places.max(axis=0) + 1), np.transpose(saved["rank_ranges"])
        within = np.array_equal(seen, (best, worst)) if all_listed else ((best <= seen[0]) & (seen[1] <= worst)).all()
        verdict.claim("the rank ranges fit the listed orders", within)
    if (agreed := saved["agreed"]) is not None:
        shared = np.array([(own < places.T).all(axis=1) for own in places.T])
        verdict.claim("the agreed pairs fit them", np.all(shared == agreed if all_listed else shared >= agreed))


def recheck_weak_order(problem: Problem, saved: Saved) -> Verdict:
    verdict, groups, tie_cost = Verdict([], [], []), saved["indices"], saved["tie_cost"]
    whole = all(groups) and sorted(item for group in groups for item in group) == list(range(len(problem)))
    if not verdict.claim("the groups hold each item once", whole):
        return verdict
    labels = [[problem.labels[item] for item in group] for group in groups]
    verdict.claim("the labels name their items", saved["groups"] == plain(labels))
    verdict.claim("the problem has no precedences or constraints", not (problem.precedences or problem.constraints))
    levels = {item: level for level, group in enumerate(groups) for item in group}
    wins, ties = problem.matrix.tolist(), problem.ties.tolist()
    reversed_wins, one_sided_ties, size = [], [], 0
    for a, b in itertools.permutations(levels, 2):
        size += abs(wins[a][b]) + ties[a][b]
        if levels[a] < levels[b]:
            reversed_wins.append(wins[b][a])
            one_sided_ties.append(ties[a][b])
        elif levels[a] == levels[b]:
            one_sided_ties.append(wins[a][b])
    add = sum if problem.matrix.dtype.kind == "i" else math.fsum
    cost = Fraction(add(reversed_wins)) + Fraction(tie_cost) * Fraction(add(one_sided_ties))
    noise = COST_NOISE * (add(map(abs, reversed_wins)) + tie_cost * add(map(abs, one_sided_ties)))
    is_right = abs(Fraction(saved["cost"]) - cost) <= (0 if isinstance(saved["cost"], int) else noise)
    verdict.claim("the cost is that of the groups", is_right)
    gap, tolerance = saved["cost"] - saved["bound"], 4 * ORDER_TOLERANCE * (1 + tie_cost) * size
    agrees = gap <= tolerance if saved["status"] == "optimal" else saved["status"] == "feasible"
    verdict.claim("the status agrees with the bound", gap >= 0 and agrees)
    verdict.unchecked.append("no weak order beats the bound: that takes solving again")
    return verdict


def recheck_stability(problem: Problem, saved: Saved) -> Verdict:
    verdict, size = recheck_result(problem, saved["result"]), len(problem)
    (best, worst), before = np.transpose(saved["rank_intervals"]), np.array(saved["before"])
    are_ranges = len(best) == size and np.all((best >= 1) & (best <= worst) & (worst <= size))
    verdict.claim("the intervals are ranges of ranks", are_ranges)
    verdict.claim("each pair's two shares sum to 1", np.allclose(before + before.T + np.eye(size), 1))
    verdict.unchecked.append("the intervals and shares are those of the samples: that takes drawing them again")
    return verdict
