"""Hand the checker a proof with the input's weights and constraints, and set its bound against a result."""

import json
import os
from fractions import Fraction
from typing import Any

import numpy as np

from lopcut.app.output import FilePath
from lopcut.errors import InputError
from lopcut.limits import ORDER_TOLERANCE
from lopcut.saved import Verdict, plain
from lopmodels import checker
from lopmodels.constraints import Constraint
from lopmodels.problem import Problem, instance_of

# A bound that is a float, and decimals that are floats, are off by at most this share of all the weights.
FLOAT_NOISE = 4e-15


def _with_saved_constraints(problem: Problem, saved: dict[str, Any]) -> Problem:
    labels = {json.dumps(plain(label)): label for label in problem.labels}

    def label(name: Any) -> Any:
        return labels[json.dumps(name)]

    def constraint(form: dict[str, Any]) -> Constraint:
        if form["kind"] == "rank":
            return Constraint.rank(label(form["item"]), form["best"], form["worst"])
        if form["kind"] == "adjacent":
            return Constraint.adjacent(label(form["first"]), label(form["second"]))
        if form["kind"] == "share":
            return Constraint.share(map(label, form["members"]), form["lower"], form["upper"])
        return Constraint(
            {(label(a), label(b)): weight for a, b, weight in form["weights"]}, form["lower"], form["upper"]
        )

    problem = problem.with_precedences((label(a), label(b)) for a, b in saved["precedences"])
    return problem.with_constraints(map(constraint, saved.get("constraints", ())))


def _rows(problem: Problem) -> list[checker.Row]:
    rows = instance_of(problem).rows()
    terms = list(zip(rows.first.tolist(), rows.second.tolist(), rows.entries.tolist(), strict=True))
    spans = zip(rows.starts.tolist(), rows.starts[1:].tolist(), rows.sides.tolist(), strict=False)
    return [(tuple(terms[start:end]), side) for start, end, side in spans]


def require_readable(path: FilePath) -> None:
    if not (isinstance(path, str | os.PathLike) and os.path.isfile(path) and os.access(path, os.R_OK)):
        raise InputError(f"{path!s:.200}: cannot read it: it is no file")


def check_proof(verdict: Verdict, problem: Problem, saved: dict[str, Any], path: FilePath) -> None:
    """Settle the claim on the bound or on infeasibility, which the other checks leave open."""
    verdict.unchecked[:] = [claim for claim in verdict.unchecked if not claim.startswith(("no order beats", "it is "))]
    arcs = problem.arcs()
    with open(path, "rb") as file:
        try:
            weights = zip(*(column.tolist() for column in arcs), strict=True)
            proven = checker.check(len(problem), weights, _rows(_with_saved_constraints(problem, saved)), file)
        except checker.Rejected as error:
            verdict.failed.append(f"the proof is whole and valid ({error})")
            return
    by = f"by the proof's {proven.leaves:,} {'leaf' if proven.leaves == 1 else 'leaves'}"
    if saved["status"] == "infeasible" or saved["bound"] is None:
        verdict.claim(f"no order meets the constraints, {by}", proven.bound is None and saved["status"] == "infeasible")
        return
    noise = allowed = Fraction(0)
    if arcs.weights.dtype.kind == "f":
        noise = Fraction(FLOAT_NOISE * float(np.abs(arcs.weights).sum()))
        allowed = noise + Fraction(ORDER_TOLERANCE * float(np.abs(problem.matrix - problem.matrix.T).sum() / 2))
        by += f", on the weights as whole multiples of {float(proven.unit):.6g}"
        by += f", whose rounding of {float(proven.rounding):.2g} in all is added"
    if proven.bound is None:
        verdict.claim(f"no order beats the bound, {by}", not saved["order"])
        return
    holds = proven.bound <= Fraction(saved["bound"]) + noise
    if holds and saved["status"] == "optimal" and sorted(saved["order"]) == list(range(len(problem))):
        places = np.argsort(saved["order"])
        gained = arcs.weights[places[arcs.tails] < places[arcs.heads]].tolist()
        holds = proven.bound <= sum(map(Fraction, gained) if noise else gained) + allowed
    shown = int(proven.bound) if proven.bound.denominator == 1 else float(proven.bound)
    verdict.claim(f"no order beats the bound, {by}" + f" (it shows only {shown})" * (not holds), holds)
