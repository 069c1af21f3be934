"""Recheck a ranking with ties, and rank intervals, with no solver."""

from typing import Any

import numpy as np

from lopcut.limits import ORDER_TOLERANCE
from lopcut.saved import Verdict, plain
from lopmodels.problem import Problem


def recheck_groups(problem: Problem, saved: dict[str, Any]) -> Verdict:
    verdict, groups = Verdict([], [], []), saved["indices"]
    whole = all(groups) and sorted(item for group in groups for item in group) == list(range(len(problem)))
    if not verdict.claim("the groups hold each item once", whole):
        return verdict
    verdict.claim(
        "the labels name their items",
        saved["groups"] == plain([[problem.labels[item] for item in group] for group in groups]),
    )
    verdict.claim("the problem has no precedences or constraints", not (problem.precedences or problem.constraints))
    levels, (wins, ties) = (
        {item: at for at, group in enumerate(groups) for item in group},
        (problem.matrix.tolist(), problem.ties.tolist()),
    )
    reversed_ = sum(wins[b][a] for a in levels for b in levels if levels[a] < levels[b])
    one_sided = sum(
        ties[a][b] if levels[a] < levels[b] else wins[a][b]
        for a in levels
        for b in levels
        if levels[a] <= levels[b] and a != b
    )
    size = (1 + saved["tie_cost"]) * float(np.abs(problem.matrix).sum() + problem.ties.sum())
    verdict.claim(
        "the cost is that of the groups", abs(saved["cost"] - reversed_ - saved["tie_cost"] * one_sided) <= 1e-13 * size
    )
    gap = saved["cost"] - saved["bound"]
    verdict.claim(
        "the status agrees with the bound",
        gap >= 0
        and (gap <= 4 * ORDER_TOLERANCE * size if saved["status"] == "optimal" else saved["status"] == "feasible"),
    )
    verdict.unchecked.append("no weak order beats the bound: that takes solving again")
    return verdict


def recheck_intervals(verdict: Verdict, size: int, saved: dict[str, Any]) -> Verdict:
    (best, worst), before = np.transpose(saved["rank_intervals"]), np.array(saved["before"])
    verdict.claim(
        "the intervals are ranges of ranks",
        len(best) == size and np.all((best >= 1) & (best <= worst) & (worst <= size)),
    )
    verdict.claim("each pair's two shares sum to 1", np.allclose(before + before.T + np.eye(size), 1))
    verdict.unchecked.append("the intervals and shares are those of the samples: that takes drawing them again")
    return verdict
