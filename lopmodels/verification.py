"""Recheck a saved result against its input, with no solver."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from lopcut.arrays import Array
from lopcut.limits import ORDER_TOLERANCE
from lopcut.saved import Verdict, load_result, plain, verdict_of
from lopmodels.problem import Problem, as_problem
from lopmodels.result import KIND
from lopmodels.ties.result import KIND as OPTIMA


def verify(problem: Any, result: Any) -> Verdict:
    """Recheck a result against its input, with no solver.

    Parameters
    ----------
    problem : Problem, square matrix or networkx digraph
        The weights: ``[a, b]`` is gained when a comes before b.
    result : Result, Optima, dict or path
        A result, its dictionary or its JSON file.

    Returns
    -------
    named tuple of lists (confirmed, failed, unchecked)
        The result's claims, in words. It is true if none failed. A bound that only solving again could confirm is
        unchecked.

    Raises
    ------
    InputError
        If the problem is invalid, or the result is unreadable or of another kind or format version.

    Examples
    --------
    >>> import lopmodels
    >>> problem = lopmodels.Problem([[0, 2], [5, 0]], labels="ab")
    >>> saved = lopmodels.solve(problem).to_dict()
    >>> bool(lopmodels.verify(problem, saved))
    True
    >>> lopmodels.verify(problem, {**saved, "disagreement": 0}).failed
    ['the disagreement is that of the order']
    """
    saved, problem = load_result(result, KIND, OPTIMA), as_problem(problem)
    recheck = _recheck if saved["kind"] == KIND else _recheck_optima
    return verdict_of(lambda: recheck(problem, saved))


def _best_insertion(margins: dict[tuple[int, int], Any]) -> Any:
    """Return the most that moving one item gains. `margins[p, q]` is what the places p < q gain as they stand."""
    passed: dict[tuple[int, bool], list[tuple[int, Any]]] = defaultdict(list)
    for (early, late), margin in margins.items():
        passed[early, True].append((late, margin))
        passed[late, False].append((-early, margin))
    best = 0
    for others in passed.values():
        gain = 0
        for _, margin in sorted(others):
            gain -= margin
            best = max(best, gain)
    return best


def _recheck(problem: Problem, saved: dict[str, Any]) -> Verdict:
    verdict, order = Verdict([], [], []), saved["order"]
    if not verdict.claim("the order lists each item once", sorted(order) == list(range(len(problem)))):
        return verdict
    verdict.claim(
        "the ranking names the order's items", saved["ranking"] == plain([problem.labels[item] for item in order])
    )
    place = {item: at for at, item in enumerate(order)}
    precedences = [*saved["precedences"], *plain(problem.precedences)]
    if precedences:
        ranking, added = saved["ranking"], len(set(map(str, precedences))) - len(problem.precedences)
        origin = f", of which {added} come from the result alone; its claims hold under them" if added > 0 else ""
        obeyed = all(ranking.index(a) < ranking.index(b) for a, b in precedences)
        verdict.claim(f"the order obeys the precedences{origin}", obeyed)
    agree, disagree = [], []
    margins: dict[tuple[int, int], Any] = defaultdict(int)
    for tail, head, weight in zip(*(column.tolist() for column in problem.arcs()), strict=True):
        if place[tail] < place[head]:
            agree.append(weight)
            margins[place[tail], place[head]] += weight
        elif tail != head:
            disagree.append(weight)
            margins[place[head], place[tail]] -= weight
    exact = problem.arcs().weights.dtype.kind == "i"
    add: Any = sum if exact else math.fsum
    noise = 0 if exact else 1e-13 * add(map(abs, agree + disagree))
    tolerance = 0 if exact else noise + ORDER_TOLERANCE * add(map(abs, margins.values()))
    remoteness = add(-margin for margin in margins.values() if margin < 0)
    for key, true in (("value", add(agree)), ("disagreement", add(disagree)), ("remoteness", remoteness)):
        verdict.claim(f"the {key} is that of the order", abs(saved[key] - true) <= noise)
    value, bound, optimal = saved["value"], saved["bound"], saved["status"] == "optimal"
    verdict.claim("the bound is at least the value", bound >= value)
    gap = 0 if optimal or bound == value else (bound - value) / max(abs(bound), abs(value))
    agrees = bound - value <= tolerance if optimal else saved["status"] == "feasible"
    verdict.claim("the status and the gap agree with the bound", agrees and abs(saved["gap"] - gap) <= 1e-12)
    if not precedences:
        verdict.claim("no single insertion beats the bound", value + _best_insertion(margins) <= bound + tolerance)
    if bound + noise >= value + remoteness:
        verdict.confirmed.append("no order beats the bound: it gives every pair its better direction")
    else:
        verdict.unchecked.append("no order beats the bound: that takes solving again")
    return verdict


def _recheck_optima(problem: Problem, saved: dict[str, Any]) -> Verdict:
    first, orders = saved["result"], saved["orders"]
    verdict = _recheck(problem, first)
    whole = all(sorted(order) == list(range(len(problem))) for order in orders)
    if not verdict.claim(
        "the listed orders are distinct orders", whole and len(set(map(tuple, orders))) == len(orders)
    ):
        return verdict
    rankings = [[problem.labels[item] for item in order] for order in orders]
    verdict.claim(
        "the labels name their items", [saved["labels"], saved["rankings"]] == plain([problem.labels, rankings])
    )
    tolerance = 0 if problem.matrix.dtype.kind == "i" else ORDER_TOLERANCE * np.abs(problem.matrix).sum()
    alike = all(abs(problem.value(order) - first["value"]) <= tolerance for order in orders)
    verdict.claim("they all have the optimal value", alike and (first["status"] == "optimal" or not saved["count"]))
    precedences = [*first["precedences"], *plain(problem.precedences)]
    obeyed = all(ranking.index(a) < ranking.index(b) for ranking in saved["rankings"] for a, b in precedences)
    verdict.claim("they obey the precedences", obeyed)
    verdict.claim("the count is possible", len(orders) <= saved["count"] <= math.factorial(len(problem)))
    if orders:
        _check_summaries(verdict, saved, np.argsort(orders, axis=1))
    verdict.unchecked.append("the count, ranks and pairs hold for all optima: that takes solving again")
    return verdict


def _check_summaries(verdict: Verdict, saved: dict[str, Any], places: Array) -> None:
    """The listed orders bound the rank ranges and the agreed pairs, and settle them if they are all there are."""
    all_listed = saved["complete"] and saved["count"] == len(places)
    if saved["rank_ranges"] is not None:
        seen, (best, worst) = (places.min(axis=0) + 1, places.max(axis=0) + 1), np.transpose(saved["rank_ranges"])
        within = np.array_equal(seen, (best, worst)) if all_listed else ((best <= seen[0]) & (seen[1] <= worst)).all()
        verdict.claim("the rank ranges fit the listed orders", within)
    if (agreed := saved["agreed"]) is not None:
        shared = np.array([(own < places.T).all(axis=1) for own in places.T])
        verdict.claim("the agreed pairs fit them", np.all(shared == agreed if all_listed else shared >= agreed))
