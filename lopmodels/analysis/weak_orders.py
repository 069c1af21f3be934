"""The consensus with ties: the weak order of least cost."""

import math
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.config import Config
from lopcut.errors import InputError, SolverError, choose
from lopcut.limits import AUTO_SECONDS, MAX_WEAK_ITEMS, ORDER_TOLERANCE, require_size
from lopcut.run import Run
from lopcut.status import Status, StopReason
from lopmodels.analysis.weak_result import WeakOrder
from lopmodels.conversion import as_problem
from lopmodels.model.instance import Number
from lopmodels.model.weights import Integers, exact_sum, float_below, net_integers

LARGEST_DENOMINATOR = 10_000


def _gains(wins: Array, ties: Array, tie_cost: float) -> tuple[Ints, Integers]:
    """Return what a pair saves by a strict order over a tie, in integers. Whole counts at a simple cost stay exact."""
    share, apart = Fraction(tie_cost).limit_denominator(LARGEST_DENOMINATOR), 1 - np.eye(len(wins), dtype=np.int64)
    wins = wins * apart
    size = (share.numerator + share.denominator) * max(np.abs(wins).max(), ties.max()).item()
    if wins.dtype.kind == ties.dtype.kind == "i" and float(share) == tie_cost and size < 2**60:
        tying, reversing = share.numerator, share.denominator
    else:
        wins, ties, tying, reversing = wins.astype(float), ties.astype(float), tie_cost, 1  # type: ignore[assignment]
    tied, strict = tying * (wins + wins.T), reversing * wins.T + tying * ties
    integers = net_integers(tied.ravel(), strict.ravel(), headroom=4)
    return integers.values.reshape(wins.shape), integers._replace(unit=Fraction(integers.unit) / reversing)  # type: ignore[arg-type]


def _cost(wins: Array, ties: Array, tie_cost: float, levels: Array) -> Number:
    before, level = levels[:, None] < levels, (levels[:, None] == levels) & ~np.eye(len(levels), dtype=bool)
    cost = Fraction(exact_sum(wins.T[before])) + Fraction(tie_cost) * Fraction(
        exact_sum(ties[before]) + exact_sum(wins[level])
    )
    return int(cost) if cost.denominator == 1 and wins.dtype.kind == "i" else float(cost)


def _by_search(gains: Ints, tolerance: float, run: Run, stats: dict[str, Any], report: Any) -> tuple[Array, float]:
    """Return each item's level, and how much more a weak order may gain. The blocks take turns."""
    from lopmodels.exact.weak import Block, blocks_of, interchangeable

    names = interchangeable(gains)
    _, firsts, counts = np.unique(names, return_index=True, return_counts=True)
    merged = gains[np.ix_(firsts, firsts)] * np.outer(counts, counts)
    blocks = [(items, Block(merged[np.ix_(items, items)], tolerance)) for items in blocks_of(merged)]
    waiting, state = [block.steps(run, stats) for _, block in blocks], None
    levels = np.empty(len(firsts), np.int64)
    while True:
        losses, gap = [block.loss for _, block in blocks], sum(block.loss - block.lower for _, block in blocks)
        if state != (losses, gap):
            for place, (items, block) in enumerate(blocks):
                levels[items] = place * (2 * len(levels) + 2) + block.levels
            state = losses, gap
            report(levels[names], gap)
        if run.stopped or not waiting:
            return levels[names], gap
        waiting = [steps for steps in waiting if run.stopped or next(steps, StopIteration) is not StopIteration]


def _by_model(gains: Ints, run: Run) -> tuple[Array, float]:
    from lopmodels.heuristics.weak import gain_of
    from lopmodels.models.pyomo.weak import solve_weak_model

    levels, most = solve_weak_model(gains, run) if gains.any() else (None, 0.0)
    levels = np.zeros(len(gains), np.int64) if levels is None else levels
    most = min(most, int(np.maximum(np.maximum(gains, gains.T), 0).sum()) // 2)
    return levels, math.floor(most) - gain_of(gains, levels)


def weak_order(
    problem: Any,
    tie_cost: float = 0.5,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    *,
    method: str = "auto",
    config: Config | None = None,
) -> WeakOrder:
    """Find the ranking with ties that costs least.

    A comparison that it reverses costs 1. One that is a tie in the data or in the ranking, but not in both, costs
    `tie_cost`. Among equals it keeps interchangeable items tied, and ties neighbours where that costs nothing.

    Parameters
    ----------
    problem : Problem, square matrix or networkx digraph
        The comparisons: ``[a, b]`` put a before b, and `Problem.ties` counts those that tied the two.
    tie_cost : float, default 0.5
        At 0.5 the cost is half the Kemeny-Snell distance, and at 1 it is that of corankco's usual scheme.
    time_limit : float, optional
        Seconds. The default is 60, which ``math.inf`` lifts. Ctrl-C stops a solve as a time limit does.
    seed : int, default 0
        The same seed and threads give the same answer, unless time runs out.
    threads : int, optional
        The default is all cores.
    method : {"auto", "mip"}, default "auto"
        Our Lagrangean search, or a Pyomo model on ``config.mip_solver`` as a cross-check.
    config : lopcut.Config, optional
        The MIP solver and its options. The default is HiGHS.

    Returns
    -------
    WeakOrder
        The best found, its cost, and a bound that is valid however the solve ended.

    Raises
    ------
    InputError
        If the problem or a setting is invalid, or the problem has precedences, constraints or over 2,000 items.
    SolverError
        If the MIP solver fails, or the answer fails its check.

    Examples
    --------
    >>> import lopmodels
    >>> found = lopmodels.weak_order(lopmodels.Problem.from_rankings(["abc", "bac"]))
    >>> found.groups, found.cost, found.status
    ([['a', 'b'], ['c']], 1, 'optimal')
    """
    problem = as_problem(problem)
    choose("method for ties", method, dict.fromkeys(("auto", "mip")))
    if not (isinstance(tie_cost, Real) and 0 <= float(tie_cost) <= 1e6):
        raise InputError(f"tie_cost must be a number from 0 to a million, not {tie_cost!r}")
    if problem.precedences or problem.constraints:
        raise InputError(
            "a ranking with ties cannot keep to precedences or constraints; leave out the one or the other"
        )
    require_size(len(problem), MAX_WEAK_ITEMS, "the number of items in a ranking with ties", "rank them strictly")
    from lopmodels.exact.weak import interchangeable
    from lopmodels.heuristics.weak import best_grouping

    limit, tie_cost = AUTO_SECONDS if time_limit is None else time_limit, float(tie_cost)
    with Run(limit, seed, threads, config) as run:
        wins, ties, stats = problem.matrix, problem.ties, dict[str, Any](nodes=0)
        gains, integers = _gains(wins, ties, tie_cost)

        def report(levels: Array, gap: float, final: bool = False) -> tuple[Number, Number]:
            cost = _cost(wins, ties, tie_cost, levels)
            doubt = (Fraction(gap) + Fraction(integers.error)) * Fraction(integers.unit)
            bound = float_below(Fraction(cost) - doubt) if doubt else cost
            run.report(cost, bound, final=final)
            return cost, bound

        tolerance = 0.0 if integers.exact else ORDER_TOLERANCE / 4
        levels, gap = _by_search(gains, tolerance, run, stats, report) if method == "auto" else _by_model(gains, run)
        grouped = best_grouping(gains, np.lexsort((interchangeable(gains), levels)))
        gap -= int(gains[grouped[:, None] < grouped].sum()) - int(gains[levels[:, None] < levels].sum())
        if gap < 0:
            raise SolverError("the bound contradicts its own weak order")
        proven = gap == 0 if integers.exact else gap + integers.error <= ORDER_TOLERANCE * np.abs(gains).sum()
        cost, bound = report(grouped, gap, final=True)
        reason = StopReason.PROVEN if proven else run.stop_reason(StopReason.TOLERANCE)
    indices = [np.flatnonzero(grouped == level).tolist() for level in np.unique(grouped)]
    stats.update(method=method, seed=run.seed, threads=run.threads, time_limit=limit, seconds=run.elapsed)
    groups, status = (
        [[problem.labels[item] for item in group] for group in indices],
        Status.OPTIMAL if proven else Status.FEASIBLE,
    )
    return WeakOrder(groups, cost, bound, status, reason, tie_cost, indices, stats, run.history)
