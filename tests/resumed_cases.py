"""Seeded searches that are stopped and resumed again and again, with every claim on the way held to an oracle."""

import contextlib
import itertools
import tempfile
from unittest import mock

import numpy as np
import scipy.sparse
from constrained_cases import Case
from oracles import MATRIX_KINDS, best_value, random_layers, random_matrix, random_precedences
from unaided import unaided

import lopmodels
from lopcut.run import Run
from lopmodels import Constraint, Problem, params
from lopmodels.search.scheduler import Scheduler


@contextlib.contextmanager
def tiny_tasks():
    """A task expands one node, and an executor gets even the shortest search."""
    tiny = dict.fromkeys(("FIRST_TASK_WORK", "THREAD_TASK_WORK", "REMOTE_TASK_WORK", "SHORT_REMOTE_TASK_WORK"), 1)
    with mock.patch.multiple(params, SHORT_SEARCH_WORK=0, **tiny):
        yield


def stopped_after_tasks(count):
    """Press Ctrl-C once a solve's own search has ended so many tasks."""
    take_in, ended = Scheduler._take_in, itertools.count(1)

    def counted(scheduler, result):
        take_in(scheduler, result)
        scheduler.job.run.interrupted |= bool(scheduler.job.handlers) and next(ended) >= count

    return mock.patch.object(Scheduler, "_take_in", counted)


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
    if number % 8 == 5:  # so few arcs that `auto` takes them as a graph
        matrix, pairs = random_matrix("sparse", size, rng), random_precedences(size, number % 3, rng)
        graph = scipy.sparse.coo_array(np.pad(matrix, (0, 30)))
        return [Problem(graph, precedences=pairs), Problem(graph.toarray(), None, pairs)], best_value(matrix, pairs)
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
        proof = f"{folder}/proof" if rng.random() < 0.3 and len(matrix) < 20 else None
        for switch in (unaided, tiny_tasks):
            if rng.random() < 0.7:
                stack.enter_context(switch())
        for leg in itertools.count():
            problem, options = forms[rng.integers(len(forms))], {"root": bool(rng.random() < 0.3)}
            if not (proof or problem.constraints) and rng.random() < 0.4:
                options["search"] = "sections"
            method, options = ("auto", None) if rng.random() < 0.3 else ("bnb", options)
            with stopped_after(int(rng.integers(1, 9)) + 2 * leg):
                result = lopmodels.solve(
                    problem, method, None, leg, 1 + leg % 2, options=options, checkpoint=f"{folder}/saved", proof=proof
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
