"""Run a method on a problem, and check what it returns."""

import contextlib
import dataclasses
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from lopcut.app.output import check_writable
from lopcut.arrays import Array
from lopcut.errors import InputError, SolverError, choose
from lopcut.limits import MAX_CONSTRAINED_ITEMS, MAX_DENSE_ITEMS, ORDER_TOLERANCE, require_size
from lopcut.run import Run
from lopcut.status import Status, StopReason
from lopcut.system.locks import locked_name
from lopmodels.constraints import Constraint
from lopmodels.methods import LAYERED, METHODS, Method
from lopmodels.model.instance import Instance
from lopmodels.model.rows import NO_ROWS
from lopmodels.problem import Problem, checked_order, instance_of
from lopmodels.result import Found, Result

# `auto` takes a problem as arcs if they join less than this share of the pairs; a matrix only from this size on.
SPARSE_SHARE, SPARSE_MATRIX_ITEMS = 0.15, 100


def method_for(problem: Problem, name: str, options: Mapping[str, Any] | None) -> Method:
    """Return the method that will run, once it is known to take the problem."""
    method = choose("method", name, METHODS)
    if problem.constraints:
        if not method.takes_constraints:
            able = ", ".join(other for other, entry in METHODS.items() if entry.takes_constraints)
            raise InputError(f"the method {name} cannot keep to side constraints; choose from {able}")
        require_size(len(problem), MAX_CONSTRAINED_ITEMS, "the number of items under constraints", "use precedences")
    elif name in ("auto", "bnb") and instance_of(problem).layers and not problem.precedences:
        method = LAYERED
    elif name == "auto" and not options and _is_sparse(instance_of(problem)):
        method = METHODS["sparse"]
    cure = "the methods auto and sparse cope with more"
    require_size(len(problem), method.max_items, f"the number of items for the method {name}", cure)
    return method


def run_method(
    problem: Problem, name: str, initial: Iterable[Any] | None, options: Mapping[str, Any] | None
) -> Callable[[Run], Result]:
    """Check the request and load the method, which takes no time from the run. Return the call that solves."""
    method, instance = method_for(problem, name, options), instance_of(problem)
    start = None if initial is None else _warm_start(problem, initial)
    function, settings = method.load(options)

    def solve(run: Run) -> Result:
        if method in (METHODS["sparse"], LAYERED):
            found = function(instance, settings, start, run)
        else:
            found = _solve_dense(instance, lambda job: function(job, settings), start, run, minimal=name == "auto")
        return checked_result(problem, found, start, run)

    return solve


def run_lasting(
    problem: Problem, name: str, initial: Iterable[Any] | None, options: Mapping[str, Any] | None, wishes: Any
) -> Callable[[Run], Result]:
    """Like `run_method`, for a search with a proof, a checkpoint or an executor."""
    from lopmodels.lasting.files import fingerprint
    from lopmodels.lasting.search import LastingSearch

    if name not in ("auto", "bnb"):
        raise InputError(f"only the methods auto and bnb take a proof, a checkpoint or an executor, and not {name}")
    most = MAX_CONSTRAINED_ITEMS if wishes.proof or problem.constraints else MAX_DENSE_ITEMS
    require_size(
        len(problem), most, "the number of items with a proof, a checkpoint or an executor", "solve it plainly"
    )
    paths = [path for path in wishes[:2] if path is not None]
    for path in paths:
        check_writable(path, None)
    if len(set(map(os.path.realpath, paths))) < len(paths):
        raise InputError("the proof and the checkpoint need a file each")
    instance, settings = instance_of(problem), METHODS["bnb"].load(options)[1]
    if wishes.proof and settings.search == "sections":
        raise InputError("the search over sections rests on dominance, which a proof cannot show; use the search pairs")
    start, known = (
        None if initial is None else _warm_start(problem, initial),
        fingerprint(instance.matrix, *instance.rows()),
    )
    if wishes.proof and problem.precedences:  # as rows, for the checker cannot see why heavy weights would do
        instance = dataclasses.replace(instance, constraints=(*instance.constraints, NO_ROWS))

    def solve(run: Run) -> Result:
        with contextlib.ExitStack() as stack:
            for path in paths:
                refusal = f"{path}: another search is writing to it; wait, or choose another file"
                stack.enter_context(locked_name(path, refusal))
            found = _solve_dense(
                instance, lambda job: LastingSearch(job, settings, wishes, known), start, run, name == "auto"
            )
        return checked_result(problem, found, start, run)

    return solve


def _is_sparse(instance: Instance) -> bool:
    arcs = instance.given_arcs
    if arcs is None and instance.size < SPARSE_MATRIX_ITEMS:
        return False
    count = np.count_nonzero(instance.matrix) if arcs is None else len(arcs.tails)
    return bool(instance.size > MAX_DENSE_ITEMS or count < SPARSE_SHARE * instance.size**2 / 2)


def _breach(problem: Problem, order: Array) -> str | None:
    instance = instance_of(problem)
    for at in instance.broken_precedences(order):
        return "the precedence {!r} before {!r}".format(*problem.precedences[at])
    for constraint, rows in zip(problem.constraints, instance.constraints, strict=True):
        if (rows.excess(order) > 0).any():
            return f"the constraint that {constraint}"
    return None


def checked_start(problem: Problem, initial: Iterable[Any]) -> Array:
    order = checked_order(problem, initial)
    if breach := _breach(problem, order):
        raise InputError(f"the initial order breaks {breach}")
    return order


def _warm_start(problem: Problem, initial: Iterable[Any]) -> Array:
    """Where the labels are the indices in another order, a list reads both ways. The better reading honours both."""
    order, indices = checked_order(problem, initial), tuple(range(len(problem)))
    if problem.labels != indices and set(problem.labels) == set(indices):
        readings = order, np.argsort(np.array(problem.labels))[order]
        order = max(
            (reading for reading in readings if not _breach(problem, reading)), key=problem.value, default=order
        )
    return checked_start(problem, order)


def _solve_dense(
    instance: Instance, method: Callable[[Any], Iterator[None]], start: Array | None, run: Run, minimal: bool
) -> Found:
    from lopmodels.model.job import Job
    from lopmodels.model.orders import loss_of
    from lopmodels.model.scaled import scaled_form

    scaled = scaled_form(instance, instance.matrix)
    best, unit = scaled.first_incumbent(start), scaled.integers.unit
    job = Job(best, run, scaled.before, warm=start is not None, unit=unit)
    ceiling = instance.sums(best.order).value + int(loss_of(scaled.net, best.order)) * unit  # the value at a loss of 0
    steps = method(job)
    try:
        while True:
            run.report(ceiling - best.loss * unit if best.feasible else None, ceiling - best.lower * unit)
            if run.stopped or next(steps, StopIteration) is StopIteration:
                break
    finally:
        getattr(steps, "close", lambda: None)()
    order, arcs = scaled.obeying(best.order), instance.given_arcs
    if minimal and arcs is not None and not instance.constraints and (best.loss > best.lower or not arcs.weights.all()):
        from lopmodels.sparse.search import made_minimal

        order = made_minimal(instance, order).astype(order.dtype)
    gap = int(loss_of(scaled.net, order)) - best.lower
    return Found(order, gap, scaled.integers, scaled.total, job.stats, job.ending, best.status)


def checked_result(problem: Problem, found: Found, start: Array | None, run: Run) -> Result:
    """Value an order on the caller's data."""
    order, gap, integers, total, stats, ending, status = found
    instance = instance_of(problem)
    if not np.array_equal(np.sort(order), np.arange(len(problem))):
        raise SolverError("the method returned something that is not an order")
    sums = instance.sums(order)
    bound = sums.value + (gap if integers.exact else gap + integers.error) * integers.unit
    if status != Status.FEASIBLE:
        return result_without_order(problem, status, bound, ending, stats, run)
    if gap < 0:
        raise SolverError("the method's bound contradicts its own order")
    proven = gap == 0 if integers.exact else gap + integers.error <= ORDER_TOLERANCE * total
    if start is not None and instance.sums(start).value > sums.value:  # within the rounding of floats
        order = start
    return result_of(problem, order, bound, proven, ending, stats, run, sums if order is not start else None)


def result_of(
    problem: Problem,
    order: Array,
    bound: float,
    proven: bool,
    ending: StopReason,
    stats: dict[str, Any],
    run: Run,
    sums: Any = None,
    further: float | None = None,
) -> Result:
    if breach := _breach(problem, order):
        raise SolverError(f"the method's order breaks {breach}")
    value, disagreement, remoteness = sums or instance_of(problem).sums(order)
    value = value + further if further else value
    known = max(bound, value) if math.isfinite(bound) else None
    run.report(value, known, final=True)
    return Result(
        order=order.tolist(),
        ranking=[problem.labels[item] for item in order.tolist()],
        value=value,
        bound=known,
        disagreement=disagreement,
        remoteness=remoteness,
        status=Status.OPTIMAL if proven else Status.FEASIBLE,
        stop_reason=StopReason.PROVEN if proven else run.stop_reason(ending),
        precedences=problem.precedences,
        stats=stats,
        history=run.history,
        constraints=problem.constraints,
        further=further,
    )


def result_without_order(
    problem: Problem,
    status: Status,
    bound: float | None,
    ending: StopReason,
    stats: dict[str, Any],
    run: Run,
    explain: bool = True,
) -> Result:
    settled = status != Status.UNKNOWN
    conflict: tuple[Constraint, ...] = ()
    reason = StopReason.PROVEN if settled else run.stop_reason(ending)
    if status == Status.INFEASIBLE and explain:
        from lopmodels.conflicts import conflict_of

        conflict, stats["conflict_is_minimal"] = conflict_of(problem, run)
    run.report(None, None if settled else bound, final=True)
    return Result(
        [], [], None, None if settled else bound, None, None, status, reason, problem.precedences, stats, run.history,
        problem.constraints, conflict,
    )  # fmt: skip
