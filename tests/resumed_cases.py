"""Seeded searches that are stopped and resumed again and again, with every claim on the way held to an oracle."""

import contextlib
import itertools
import tempfile
from unittest import mock

import numpy as np
from constrained_cases import Case
from oracles import MATRIX_KINDS, best_value, random_layers, random_matrix, random_precedences
from unaided import unaided

import lopmodels
from lopcut.run import Run
from lopmodels import Constraint, Problem
from lopmodels.lasting import ledger, search, tasks


@contextlib.contextmanager
def tiny_tasks():
    """The search over subproblems does all the work, a few nodes at a time."""
    with (
        mock.patch.object(search.LastingSearch, "_as_usual", lambda _: iter(())),
        mock.patch.object(tasks, "STRIDE", 4),
        mock.patch.multiple(ledger, SHORT_WORK=8, LOCAL_WORK=8, REMOTE_WORK=8),
    ):
        yield


def stopped_after(steps):
    """Press Ctrl-C at a solve's report of this number."""
    report, count = Run.report, itertools.count(1)

    def counted(run, *values, **keywords):
        run.interrupted |= next(count) == steps
        report(run, *values, **keywords)

    return mock.patch.object(Run, "report", counted)


def forms_of(number, rng):
    """Return the ways to state one problem, and its optimum."""
    if number % 4 == 0:
        case = Case(20_000 + number)
        return [case.problem], case.best
    size = int(rng.integers(4, 12))
    if number % 8 == 1:
        edges, spared = random_layers(size, rng)
        return [Problem.from_layers(edges, range(14), range(size)), Problem(spared)], best_value(spared)
    matrix = random_matrix(MATRIX_KINDS[number // 4 % len(MATRIX_KINDS)], size, rng)
    pairs = list(dict.fromkeys(random_precedences(size, int(rng.choice([0, 1, 3])), rng)))
    rows = [Constraint({pair: 1}, lower=1) for pair in pairs]
    return [Problem(matrix, precedences=pairs), Problem(matrix).with_constraints(rows)], best_value(matrix, pairs)


def check_resumed_case(number):
    """Solve a case in legs, each in a form and with settings of its own. Return the last status."""
    rng = np.random.default_rng([6, number])
    forms, best = forms_of(number, rng)
    matrix = forms[0].matrix
    noise = 0 if matrix.dtype.kind == "i" else 1e-13 * np.abs(matrix).sum()
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        proof = f"{folder}/proof" if rng.random() < 0.3 else None
        for switch in (unaided, tiny_tasks):
            if rng.random() < 0.7:
                stack.enter_context(switch())
        for leg in itertools.count():
            problem, options = forms[rng.integers(len(forms))], {"root": bool(rng.random() < 0.3)}
            if not (proof or problem.constraints) and rng.random() < 0.4:
                options["search"] = "sections"
            with stopped_after(int(rng.integers(1, 5)) + leg):
                result = lopmodels.solve(
                    problem, "bnb", None, leg, 1 + leg % 2, options=options, checkpoint=f"{folder}/saved", proof=proof
                )
            assert lopmodels.verify(problem, result, proof=proof)
            if best is None:
                assert result.status in ("infeasible", "unknown")
            else:
                assert result.bound >= best - noise and (not result.order or result.value <= best + noise)
                assert result.status != "optimal" or result.value >= best - 1e4 * noise
            if result.status in ("optimal", "infeasible"):
                return result.status
            assert result.stop_reason == "interrupted"
