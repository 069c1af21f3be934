"""Run a method on a problem, and check what it returns."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lopcut.arrays import Array
from lopcut.config import Config
from lopcut.errors import InputError, SolverError, choose
from lopcut.limits import AUTO_SECONDS, MAX_DENSE_ITEMS, ORDER_TOLERANCE, require_size
from lopcut.progress import Listener
from lopcut.run import Run
from lopcut.status import Status, StopReason
from lopmodels.methods import METHODS
from lopmodels.problem import Problem, as_problem, checked_order, instance_of
from lopmodels.result import Found, Result

# `auto` keeps a problem that came as arcs in that form if they join less than this share of the pairs.
SPARSE_SHARE = 0.15


def solve(
    problem: Any,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    config: Config | None = None,
    initial: Iterable[Any] | None = None,
    *,
    options: Mapping[str, Any] | None = None,
    progress: Listener | None = None,
) -> Result:
    """Find the order that agrees most with the weights.

    Parameters
    ----------
    problem : Problem, square matrix or networkx digraph
        The weights: ``[a, b]`` is gained when a comes before b.
    method : str, default "auto"
        Exact: "bnb" (our Lagrangean branch-and-bound), "sparse" (on the arcs alone), "mip" (the full model on
        ``config.mip_solver``), "scip" (branch-and-cut with our plug-ins) and "charon-hudry" (as published). Heuristic:
        "heuristic" (ours), and the published "noising", "ils", "memetic" and "sifting". "auto" is "sparse" on a sparse
        list of arcs with no options given, and otherwise "bnb".
    time_limit : float, optional
        Seconds. The default is 60 for "auto", which ``math.inf`` lifts, and no limit for the others. Ctrl-C stops a
        solve as a time limit does.
    seed : int, default 0
        The same seed and threads give the same answer, unless time runs out.
    threads : int, optional
        How many threads to use. The default is all cores.
    config : lopcut.Config, optional
        The outside solvers and their options. The default is HiGHS.
    initial : iterable, optional
        An order that obeys the precedences, as item indices or as labels. The result is never worse. By default the
        method finds its own start.
    options : mapping, optional
        Settings of the method, whose defaults follow. "auto" takes those of "bnb". "bnb": search="auto", root=True,
        decompose=True; "sparse": dense=True; "charon-hudry": noising=True, ham=True, os_moves=True, s_moves=True,
        lex=True, table=True, sigma=True, descent=True, relaxation=True, gain=True, root_iterations=1000,
        node_iterations=20, table_megabytes=128.0; "mip": none; "scip": lazy=True, heuristic="heuristic",
        relaxator=True, branch_and_bound=25, sifting=True; "heuristic": work=0; "noising": scheme="uniform", rate=0.0,
        evaluations=0, descents=True, restarts=True; "ils": restricted=True, evaluations=0, swaps=7, worsening=0.0001;
        "memetic": restricted=True, evaluations=0, population=25, offspring=11, crossover="order", patience=30;
        "sifting": none.
    progress : callable, optional
        Called a few times a second with a `lopcut.Progress`. By default nothing is reported.

    Returns
    -------
    Result
        The best order found, its value, and a bound that is valid however the solve ended.

    Raises
    ------
    InputError
        If the problem, a setting or the initial order is invalid, or the method cannot take so many items.
    SolverError
        If an outside solver fails, or an answer fails its check.

    Examples
    --------
    >>> import lopmodels
    >>> result = lopmodels.solve([[0, 1, 4], [3, 0, 2], [0, 1, 0]])
    >>> result.order, result.value, result.status
    ([1, 0, 2], 9, 'optimal')
    """
    problem = as_problem(problem)
    chosen = choose("method", method, METHODS)
    start = None if initial is None else _warm_start(problem, initial)
    if method == "auto" and not options and _is_sparse(problem):
        chosen = METHODS["sparse"]
    cure = "the methods auto and sparse cope with more"
    require_size(len(problem), chosen.max_items, f"the number of items for the method {method}", cure)
    function, settings = chosen.load(options)
    if method == "auto" and time_limit is None:
        time_limit = AUTO_SECONDS
    with Run(time_limit, seed, threads, config, progress) as run:
        if chosen is METHODS["sparse"]:
            found = function(instance_of(problem), settings, start, run)
        else:
            found = _solve_dense(problem, function, settings, start, run, minimal=method == "auto")
        result = checked_result(problem, found, start, run)
    result.stats.update(method=method, seed=run.seed, threads=run.threads, time_limit=time_limit, seconds=run.elapsed)
    return result


def _is_sparse(problem: Problem) -> bool:
    arcs = instance_of(problem).given_arcs
    if arcs is None:
        return False
    return len(problem) > MAX_DENSE_ITEMS or len(arcs.tails) < SPARSE_SHARE * len(problem) ** 2 / 2


def checked_start(problem: Problem, initial: Iterable[Any]) -> Array:
    order = checked_order(problem, initial)
    for at in instance_of(problem).broken_precedences(order):
        raise InputError("the initial order breaks the precedence {!r} before {!r}".format(*problem.precedences[at]))
    return order


def _warm_start(problem: Problem, initial: Iterable[Any]) -> Array:
    """Where the labels are the indices in another order, a list reads both ways. The better reading honours both."""
    order, indices = checked_order(problem, initial), tuple(range(len(problem)))
    if problem.labels != indices and set(problem.labels) == set(indices):
        readings = order, np.argsort(np.array(problem.labels))[order]
        allowed = [reading for reading in readings if not len(instance_of(problem).broken_precedences(reading))]
        order = max(allowed, key=problem.value, default=order)
    return checked_start(problem, order)


def _solve_dense(problem: Problem, function: Any, settings: Any, start: Array | None, run: Run, minimal: bool) -> Found:
    from lopmodels.core.job import Job
    from lopmodels.core.orders import loss_of
    from lopmodels.core.scaled import Scaled

    scaled = Scaled(problem.matrix, instance_of(problem).before())
    best, unit = scaled.first_incumbent(start), scaled.integers.unit
    first = best.order
    job = Job(best, run, scaled.before, warm=start is not None)
    ceiling = instance_of(problem).sums(first).value + best.loss * unit  # the value at a loss of 0
    run.report(ceiling - best.loss * unit, ceiling)
    steps = function(job, settings)
    while not run.stopped and next(steps, StopIteration) is not StopIteration:
        run.report(ceiling - best.loss * unit, ceiling - best.lower * unit)
    steps.close()
    order = scaled.obeying(best.order)
    arcs = instance_of(problem).given_arcs
    if minimal and arcs is not None and (best.loss > best.lower or not arcs.weights.all()):
        from lopmodels.sparse.search import made_minimal

        order = made_minimal(instance_of(problem), order).astype(order.dtype)
    gap = int(loss_of(scaled.net, order)) - best.lower
    return Found(order, gap, scaled.integers, scaled.total, job.stats, job.ending)


def checked_result(problem: Problem, found: Found, start: Array | None, run: Run) -> Result:
    """Value an order on the caller's data."""
    order, gap, integers, total, stats, ending = found
    if not np.array_equal(np.sort(order), np.arange(len(problem))):
        raise SolverError("the method returned something that is not an order")
    if gap < 0:
        raise SolverError("the method's bound contradicts its own order")
    sums = instance_of(problem).sums(order)
    bound = sums[0] + (gap if integers.exact else gap + integers.error) * integers.unit
    proven = gap == 0 if integers.exact else gap + integers.error <= ORDER_TOLERANCE * total
    if start is not None and (given := instance_of(problem).sums(start))[0] > sums[0]:  # within the rounding of floats
        order, sums = start, given
    value, disagreement, remoteness = sums
    bound = max(bound, value)
    run.report(value, bound, final=True)
    return Result(
        order=order.tolist(),
        ranking=[problem.labels[item] for item in order.tolist()],
        value=value,
        bound=bound,
        disagreement=disagreement,
        remoteness=remoteness,
        status=Status.OPTIMAL if proven else Status.FEASIBLE,
        stop_reason=StopReason.PROVEN if proven else run.stop_reason(ending),
        precedences=problem.precedences,
        stats=stats,
        history=run.history,
    )


def compare(problem: Any, methods: Iterable[str] = ("mip", "scip", "bnb"), **settings: Any) -> dict[str, Result]:
    """Solve with each method in turn, and check the answers against each other.

    Parameters
    ----------
    problem : Problem, square matrix or networkx digraph
        The weights: ``[a, b]`` is gained when a comes before b.
    methods : str or iterable of str, default ("mip", "scip", "bnb")
        Any of "auto", "bnb", "sparse", "mip", "scip", "charon-hudry", "heuristic", "noising", "ils", "memetic" and
        "sifting".
    **settings
        Keywords for each `solve`: time_limit, seed, threads, config, initial, options and progress.

    Returns
    -------
    dict of str to Result
        The results by method. After Ctrl-C, the methods that had not begun are absent.

    Raises
    ------
    InputError
        If the problem, a method or a setting is invalid.
    SolverError
        If a solve fails, or one method's order beats another's bound, as when two proven values differ.

    Examples
    --------
    >>> import lopmodels
    >>> results = lopmodels.compare([[0, 1, 4], [3, 0, 2], [0, 1, 0]], ["mip", "bnb"])
    >>> results["mip"].value, results["bnb"].value
    (9, 9)
    """
    problem = as_problem(problem)
    names = [methods] if isinstance(methods, str) else list(methods)
    for name in names:
        choose("method", name, METHODS)
    results: dict[str, Result] = {}
    for name in names:
        results[name] = solve(problem, name, **settings)
        if results[name].stop_reason == StopReason.INTERRUPTED:
            break
    for name, result in results.items():
        noise = 0 if isinstance(result.value, int) else 1e-13 * float(np.abs(problem.arcs().weights).sum())
        for other, rival in results.items():
            if result.value > rival.bound + noise:
                raise SolverError(
                    f"the methods disagree: {name} found the value {result.value}, "
                    f"but {other} claims the bound {rival.bound}"
                )
    return results
