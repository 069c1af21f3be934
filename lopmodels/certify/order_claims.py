"""Recheck the result of a solve: its order, its rules, its sums, and what it says of the bound."""

import bisect
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from lopcut.app.output import FilePath
from lopcut.limits import ORDER_TOLERANCE
from lopcut.saved import Verdict, plain
from lopmodels.certify.proof_claims import check_proof
from lopmodels.certify.rules import Rules
from lopmodels.model.instance import Number
from lopmodels.problem import Problem, instance_of

# A sum of floats is off by this share of their sizes for each time that an arc repeats, up to the second share.
SUM_NOISE, MOST_SUM_NOISE = 1e-15, 1e-13
# The part of the value that further variables add is a difference of two floats.
FURTHER_NOISE = 1e-12
GAP_NOISE = 1e-12

Saved = Mapping[str, Any]


class Tally(NamedTuple):
    """The sums of one order, from the input's arcs."""

    value: Number
    disagreement: Number
    remoteness: Number
    margins: dict[tuple[int, int], Number]  # [p, q]: what the items at the places p < q gain as they stand
    noise: float  # how far a sum of floats may be off
    tolerance: float  # how far an order that is called optimal may be from the best


def tally(problem: Problem, order: list[int]) -> Tally:
    place, arcs = {item: at for at, item in enumerate(order)}, problem.arcs()
    agreeing, disagreeing = [], []
    margins: dict[tuple[int, int], Number] = defaultdict(int)
    for tail, head, weight in zip(*(column.tolist() for column in arcs), strict=True):
        if place[tail] < place[head]:
            agreeing.append(weight)
            margins[place[tail], place[head]] += weight
        elif tail != head:
            disagreeing.append(weight)
            margins[place[head], place[tail]] -= weight
    add: Callable[[Iterable[Number]], Number] = sum
    noise: float = 0  # integers stay exact only beside an integer
    tolerance: float = 0
    if arcs.weights.dtype.kind == "f":
        add, counted = math.fsum, agreeing + disagreeing
        size = add(map(abs, counted))
        if size >= 2**53 or not all(weight.is_integer() for weight in counted):
            repeats = Counter(zip(arcs.tails.tolist(), arcs.heads.tolist(), strict=True))
            noise = min(SUM_NOISE * max(repeats.values()), MOST_SUM_NOISE) * size
        tolerance = noise + ORDER_TOLERANCE * add(map(abs, margins.values()))
    remoteness = add(-margin for margin in margins.values() if margin < 0)
    return Tally(add(agreeing), add(disagreeing), remoteness, margins, noise, tolerance)


def recheck_result(problem: Problem, saved: Saved, proof: FilePath | None = None) -> Verdict:
    verdict, rules = Verdict([], [], []), Rules(problem, saved)
    if saved["status"] in ("infeasible", "unbounded", "unknown") and "constraints" in saved:
        _check_absence(verdict, rules, saved)
        open_claim = _claim_without_order(saved)
    elif _check_order(verdict, problem, rules, saved):
        check_sums = _check_crossings if instance_of(problem).layers and proof is None else _check_sums
        open_claim = check_sums(verdict, problem, rules, saved)
    else:
        return verdict
    if proof is not None:
        check_proof(verdict, problem, rules, saved, proof)
    elif open_claim:
        verdict.unchecked.append(f"{open_claim}: that takes solving again")
    if open_claim and (brought := rules.brought(rules.all)):
        verdict.unchecked.append(
            f"{open_claim}, for the input as it is given: the result was found under {brought} "
            f"{'constraint' if brought == 1 else 'constraints'} that the input lacks"
        )
    return verdict


def _check_absence(verdict: Verdict, rules: Rules, saved: Saved) -> None:
    is_empty = not (saved["order"] or saved["ranking"]) and saved["value"] is None
    verdict.claim("it claims no order and no value", is_empty)
    if saved["conflict"]:
        is_among = set(rules.read(saved["conflict"])) <= set(rules.all)
        verdict.claim(f"the conflict is among the constraints{rules.origin(rules.all)}", is_among)


def _claim_without_order(saved: Saved) -> str | None:
    if saved["status"] != "unknown":
        return f"it is {saved['status']}"
    return None if saved["bound"] is None else "no order beats the bound"


def _check_order(verdict: Verdict, problem: Problem, rules: Rules, saved: Saved) -> bool:
    """Return false if it is no order, of which nothing more can be checked."""
    order = saved["order"]
    if not verdict.claim("the order lists each item once", sorted(order) == list(range(len(problem)))):
        return False
    labels, places = plain([problem.labels[item] for item in order]), np.argsort(order).tolist()
    verdict.claim("the ranking names the order's items", saved["ranking"] == labels)
    for claim, some in (("obeys the precedences", rules.precedences), ("meets the constraints", rules.constraints)):
        if some:
            verdict.claim(f"the order {claim}{rules.origin(some)}", all(rule.is_met(places) for rule in some))
    return True


def _check_sums(verdict: Verdict, problem: Problem, rules: Rules, saved: Saved) -> str | None:
    """Return the claim on the bound, if that is left open."""
    true, further = tally(problem, saved["order"]), saved.get("further")
    value, bound, noise = saved["value"], saved["bound"], true.noise
    if further is not None:
        verdict.unchecked.append("the further variables meet their rows, and add what it says: they are not saved")
        noise += FURTHER_NOISE * (abs(further) + abs(value))
    sums = {"value": true.value + (further or 0), "disagreement": true.disagreement, "remoteness": true.remoteness}
    for name, total in sums.items():
        added = ", plus what it says of further variables" if name == "value" and further else ""
        verdict.claim(f"the {name} is that of the order{added}", abs(saved[name] - total) <= noise)
    if bound is None and further is not None:
        verdict.claim("with no bound it claims no optimum", saved["status"] == "feasible")
        return None
    _check_status(verdict, saved, true.tolerance)
    if further is not None:
        return "no order beats the bound"
    if not rules.all:
        gain = _best_insertion(true.margins)
        verdict.claim("no single insertion beats the bound", gain <= bound - value + true.tolerance)
    if true.remoteness > bound - value:
        return "no order beats the bound"
    verdict.confirmed.append("no order beats the bound: it gives every pair its better direction")
    return None


def _best_insertion(margins: dict[tuple[int, int], Number]) -> Number:
    """Return the most that moving one item gains."""
    passed: dict[tuple[int, bool], list[tuple[int, Number]]] = defaultdict(list)
    for (early, late), margin in margins.items():
        passed[early, True].append((late, margin))
        passed[late, False].append((-early, margin))
    best: Number = 0
    for others in passed.values():
        gain: Number = 0
        for _, margin in sorted(others):
            gain -= margin
            best = max(best, gain)
    return best


def _check_status(verdict: Verdict, saved: Saved, tolerance: float) -> None:
    value, bound, optimal = saved["value"], saved["bound"], saved["status"] == "optimal"
    verdict.claim("the bound is at least the value", bound >= value)
    gap = 0 if optimal or bound == value else (bound - value) / max(abs(bound), abs(value))
    agrees = bound - value <= tolerance if optimal else saved["status"] == "feasible"
    verdict.claim("the status and the gap agree with the bound", agrees and abs(saved["gap"] - gap) <= GAP_NOISE)


def _crossings(edges: list[list[int]]) -> int:
    """Each free node in turn gives the places of its edges."""
    passed: list[int] = []
    total = 0
    for places in edges:
        total += sum(len(passed) - bisect.bisect(passed, place) for place in places)
        for place in places:
            bisect.insort(passed, place)
    return total


def _check_crossings(verdict: Verdict, problem: Problem, _rules: Rules, saved: Saved) -> str:
    """Like `_check_sums`, for two layers, whose matrix may be too large to build."""
    layers = instance_of(problem).layers
    assert layers is not None
    spans = (slice(*layers.starts[item : item + 2]) for item in saved["order"])
    edges = [np.repeat(layers.places[span], layers.counts[span]).tolist() for span in spans]
    verdict.claim("the disagreement is the order's crossings", saved["disagreement"] == _crossings(edges))
    verdict.claim("the value is that of the order", saved["value"] == _crossings(edges[::-1]))
    _check_status(verdict, saved, 0)
    return "no order beats the bound, and the remoteness is right"
