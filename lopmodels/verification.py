"""Recheck a saved result against its input, with no solver."""

import bisect
import json
import math
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from lopcut.app.output import FilePath
from lopcut.arrays import Array
from lopcut.errors import InputError
from lopcut.limits import CONSTRAINT_TOLERANCE, MAX_EXACT_WEIGHT, ORDER_TOLERANCE
from lopcut.saved import Verdict, load_result, plain, verdict_of
from lopmodels.accepting import as_problem
from lopmodels.constraints import saved_form
from lopmodels.problem import Problem, instance_of
from lopmodels.proofs import check_proof, require_readable
from lopmodels.result import KIND
from lopmodels.ties.groups import KIND as WEAK_ORDER
from lopmodels.ties.rechecking import recheck_groups, recheck_intervals
from lopmodels.ties.result import KIND as OPTIMA
from lopmodels.ties.stability import KIND as STABILITY

# A share such as 0.45 is no exact float.
SHARE_NOISE = 1e-12


def verify(problem: Any, result: Any, *, proof: FilePath | None = None) -> Verdict:
    """Recheck a result against its input, with no solver.

    Parameters
    ----------
    problem : Problem, square matrix, networkx digraph or Pyomo model
        The weights: ``[a, b]`` is gained when a comes before b.
    result : Result, Optima, WeakOrder, Stability, dict or path
        A result, its dictionary or its JSON file.
    proof : str or path, optional
        What `solve` wrote as its proof. The bound, or that there is no order, is then checked in exact integers.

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
    saved, problem = load_result(result, KIND, OPTIMA, WEAK_ORDER, STABILITY), as_problem(problem, partial=True)
    if proof is not None:
        require_readable(proof)
        if saved["kind"] != KIND or saved.get("further") is not None:
            raise InputError("a proof goes only with a result of solve, and one without further variables")
        return verdict_of(lambda: _recheck_with_proof(problem, saved, proof))
    rechecks = {KIND: _recheck, OPTIMA: _recheck_optima, WEAK_ORDER: recheck_groups, STABILITY: _recheck_stability}
    return verdict_of(lambda: rechecks[saved["kind"]](problem, saved))


def _recheck_with_proof(problem: Problem, saved: dict[str, Any], proof: FilePath) -> Verdict:
    if instance_of(problem).layers:  # the checker needs their matrix anyway
        problem = Problem(problem.matrix, problem.labels, problem.precedences).with_constraints(problem.constraints)
    check_proof(verdict := _recheck(problem, saved), problem, saved, proof)
    return verdict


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


def _meets(ranking: list[Any], constraints: list[dict[str, Any]]) -> bool:
    """Check saved constraints by their definitions, not by the rows that the methods get."""
    ranks = {repr(label): rank for rank, label in enumerate(ranking, 1)}
    return all(_holds(constraint, lambda label: ranks[repr(label)], len(ranks)) for constraint in constraints)


def _holds(constraint: dict[str, Any], rank: Callable[[Any], int], size: int) -> bool:
    kind, (lower, upper), noise = constraint["kind"], map(constraint.get, ("lower", "upper")), 0.0
    if kind == "adjacent":
        return rank(constraint["second"]) == rank(constraint["first"]) + 1
    if kind == "rank":
        amount, lower, upper = Fraction(rank(constraint["item"])), constraint["best"], constraint["worst"]
    elif kind == "share":
        count, noise = len(constraint["members"]), SHARE_NOISE
        later = sum(size - rank(member) for member in constraint["members"]) - math.comb(count, 2)
        amount = Fraction(later, count * (size - count))
    else:
        amount = sum((Fraction(weight) for a, b, weight in constraint["weights"] if rank(a) < rank(b)), Fraction())
        weights, limits = [weight for *_, weight in constraint["weights"]], [lower or 0, upper or 0]
        if any(number != int(number) for number in weights + limits) or sum(map(abs, weights)) > MAX_EXACT_WEIGHT:
            noise = CONSTRAINT_TOLERANCE * sum(map(abs, weights))
    return (lower is None or amount + Fraction(noise) >= lower) and (upper is None or amount - Fraction(noise) <= upper)


def _constraints(problem: Problem, saved: dict[str, Any]) -> tuple[list[dict[str, Any]], str]:
    """Return those of the problem and the result, and a note if the result brings its own."""
    given = {json.dumps(form, sort_keys=True): form for form in map(saved_form, problem.constraints)}
    both = given | {json.dumps(form, sort_keys=True): form for form in saved.get("constraints", ())}
    return list(both.values()), _origin(len(both) - len(given))


def _origin(added: int) -> str:
    return f", of which {added} come from the result alone; its claims hold under them" if added > 0 else ""


def _recheck_without_order(problem: Problem, saved: dict[str, Any]) -> Verdict:
    verdict, (constraints, origin) = Verdict([], [], []), _constraints(problem, saved)
    verdict.claim(
        "it claims no order and no value", not (saved["order"] or saved["ranking"]) and saved["value"] is None
    )
    if saved["conflict"]:
        pairs = [*saved["precedences"], *plain(problem.precedences)]
        constraints += [{"kind": "linear", "weights": [[*pair, 1]], "lower": 1, "upper": None} for pair in pairs]
        verdict.claim(
            f"the conflict is among the constraints{origin}", all(c in constraints for c in saved["conflict"])
        )
    if saved["status"] != "unknown" or saved["bound"] is not None:
        claim = "no order beats the bound" if saved["status"] == "unknown" else f"it is {saved['status']}"
        verdict.unchecked.append(f"{claim}: that takes solving again")
    return verdict


def _recheck(problem: Problem, saved: dict[str, Any]) -> Verdict:
    if saved["status"] in ("infeasible", "unbounded", "unknown") and "constraints" in saved:
        return _recheck_without_order(problem, saved)
    verdict, order, further = Verdict([], [], []), saved["order"], saved.get("further")
    if not verdict.claim("the order lists each item once", sorted(order) == list(range(len(problem)))):
        return verdict
    verdict.claim(
        "the ranking names the order's items", saved["ranking"] == plain([problem.labels[item] for item in order])
    )
    place = {item: at for at, item in enumerate(order)}
    precedences = [*saved["precedences"], *plain(problem.precedences)]
    if precedences:
        ranking, added = saved["ranking"], len(set(map(str, precedences))) - len(problem.precedences)
        obeyed = all(ranking.index(a) < ranking.index(b) for a, b in precedences)
        verdict.claim(f"the order obeys the precedences{_origin(added)}", obeyed)
    constraints, origin = _constraints(problem, saved)
    if constraints:
        verdict.claim(f"the order meets the constraints{origin}", _meets(saved["ranking"], constraints))
    if layers := instance_of(problem).layers:
        return _recheck_crossings(verdict, layers, saved)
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
    if further is not None:
        verdict.unchecked.append("the further variables meet their rows, and add what it says: they are not saved")
        noise += 1e-12 * (abs(further) + abs(saved["value"]))
    for key, true in (
        ("value", add(agree) + (further or 0)),
        ("disagreement", add(disagree)),
        ("remoteness", remoteness),
    ):
        verdict.claim(f"the {key} is that of the order", abs(saved[key] - true) <= noise)
    value, bound = saved["value"], saved["bound"]
    if bound is None and further is not None:
        verdict.claim("with no bound it claims no optimum", saved["status"] == "feasible")
        return verdict
    _check_status(verdict, saved, tolerance)
    if not (precedences or constraints) and further is None:
        verdict.claim("no single insertion beats the bound", value + _best_insertion(margins) <= bound + tolerance)
    if further is None and bound + noise >= value + remoteness:
        verdict.confirmed.append("no order beats the bound: it gives every pair its better direction")
    else:
        verdict.unchecked.append("no order beats the bound: that takes solving again")
    return verdict


def _check_status(verdict: Verdict, saved: dict[str, Any], tolerance: float) -> None:
    value, bound, optimal = saved["value"], saved["bound"], saved["status"] == "optimal"
    verdict.claim("the bound is at least the value", bound >= value)
    gap = 0 if optimal or bound == value else (bound - value) / max(abs(bound), abs(value))
    agrees = bound - value <= tolerance if optimal else saved["status"] == "feasible"
    verdict.claim("the status and the gap agree with the bound", agrees and abs(saved["gap"] - gap) <= 1e-12)


def _crossings(edges: list[list[int]]) -> int:
    """Each free node in turn gives the places of its edges."""
    passed: list[int] = []
    total = 0
    for places in edges:
        total += sum(len(passed) - bisect.bisect(passed, place) for place in places)
        for place in places:
            bisect.insort(passed, place)
    return total


def _recheck_crossings(verdict: Verdict, layers: Any, saved: dict[str, Any]) -> Verdict:
    spans = (slice(*layers.starts[item : item + 2]) for item in saved["order"])
    edges = [np.repeat(layers.places[span], layers.counts[span]).tolist() for span in spans]
    verdict.claim("the disagreement is the order's crossings", saved["disagreement"] == _crossings(edges))
    verdict.claim("the value is that of the order", saved["value"] == _crossings(edges[::-1]))
    _check_status(verdict, saved, 0)
    verdict.unchecked.append("no order beats the bound, and the remoteness is right: that takes solving again")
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
    if constraints := _constraints(problem, first)[0]:
        verdict.claim("they meet the constraints", all(_meets(ranking, constraints) for ranking in saved["rankings"]))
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


def _recheck_stability(problem: Problem, saved: dict[str, Any]) -> Verdict:
    return recheck_intervals(_recheck(problem, saved["result"]), len(problem), saved)
