"""Run an engine on a distance, and check what it returns."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from cutgen.cuts import merged, pairs, smaller_sides, square
from cutgen.pricing import Pricer
from cutgen.search import PAPER, PricingSettings, Stats, allowed_gap
from embedding.certify.verification import recheck
from embedding.distance import Distance, as_distance
from embedding.model.certificate import Certificate
from embedding.model.cut_sum import CutSum
from embedding.model.objectives import FEASIBILITY, OBJECTIVES
from embedding.model.pair_weights import checked_weights
from embedding.result import Result
from embedding.search.best_known import BestKnown
from lopcut.arrays import Floats
from lopcut.config import Config, with_options
from lopcut.errors import InputError, SolverError, choose
from lopcut.kernels.blas import one_blas_thread
from lopcut.progress import Listener
from lopcut.run import Run
from lopcut.status import Status, StopReason

if TYPE_CHECKING:  # it loads numba
    from embedding.search.families.fitting import Shape, ShapedFit

ENGINES = {"auto": PricingSettings(), "lp": PricingSettings(), "paper": PAPER, "projection": PricingSettings()}
# A cut lighter than this share of the least distance is rounding noise.
WEIGHT_NOISE = 1e-12


def check(
    distance: Any,
    engine: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    config: Config | None = None,
    *,
    pricer: Pricer | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Listener | None = None,
) -> Result:
    """Decide whether a distance is a sum of cuts, and so embeds in l1.

    Parameters
    ----------
    distance : Distance, array_like or networkx.Graph
        A square matrix or DataFrame, scipy's condensed vector, or a graph, whose shortest paths are taken.
    engine : {"auto", "projection", "lp", "paper"}, default "auto"
        "projection" generates columns for a least-squares master, "lp" for an LP master, and "paper" does so with
        Hansen and Perron's settings. "auto" tries short cuts, then the master that suits.
    time_limit : float, optional
        Seconds. The default is no limit. Ctrl-C stops the run as a time limit does.
    seed : int, default 0
        The same seed and threads give the same answer, unless time runs out.
    threads : int, optional
        The default is all cores.
    config : lopcut.Config, optional
        The LP solver and its options. The default is HiGHS. Naming an `lp_solver` makes "auto" run "lp".
    pricer : callable, optional
        Replaces our heuristic pricer. It receives a request with the symmetric matrix `weights`, a `threshold` and a
        `limit`, and returns a `cutgen.Priced` with up to that many cuts that weigh more than the threshold.
    options : mapping, optional
        "heuristic" is "descents" (default), "vns" or "tabu". "exact" is "auto" (default), "enumeration", "posiform",
        "suffixes", "sphere" or "scip". "hot_start" and "multiple_pricing" are True (default) or False. "columns" is the
        most cuts a round, and 0 (default) chooses by size. The engine "paper" defaults to "vns", "posiform" and 100.
    progress : callable, optional
        Called a few times a second with a `lopcut.Progress`. By default nothing is reported.

    Returns
    -------
    Result
        `embeddable` is True with `cuts` and `weights`, False with a `certificate`, or None if undecided.

    Raises
    ------
    InputError
        If the distance or a setting is invalid, or a search over cuts would have more than 250 points.
    SolverError
        If the LP solver fails, or the answer fails its own check.

    Examples
    --------
    >>> print(check([[0, 1, 3], [1, 0, 1], [3, 1, 0]]).certificate)
    d(0,2) exceeds d(0,1) + d(1,2) by 1
    """
    with Run(time_limit, seed, threads, config, progress) as run:
        return run_engine(as_distance(distance), "feasibility", engine, run, pricer, options)


def solve(
    distance: Any,
    objective: str,
    engine: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    config: Config | None = None,
    *,
    pricer: Pricer | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Listener | None = None,
    pair_weights: Any = None,
    max_cuts: int | str | None = None,
    family: str = "all",
) -> Result:
    """Find the best sum of cuts for a distance.

    Parameters
    ----------
    distance : Distance, array_like or networkx.Graph
        A square matrix or DataFrame, scipy's condensed vector, or a graph, whose shortest paths are taken.
    objective : str
        What to minimise. Of an exact decomposition: "size", the total weight, or "median", which multiplies each weight
        by the size of the cut's smaller side. Of a fit: the sum of changes if distances may only shrink ("lower"), only
        grow ("upper") or do both ("lower-upper"); the constant added to each ("additive"); the sum of squared changes
        ("least-squares"); or the least D with d <= fitted <= D d ("distortion").
    engine : {"auto", "projection", "lp", "paper"}, default "auto"
        "projection" generates columns for a least-squares master, "lp" for an LP master, and "paper" does so with
        Hansen and Perron's settings. "auto" tries short cuts, then the master that suits. "distortion" cannot run on
        "projection", nor "least-squares" on "lp" or "paper".
    time_limit : float, optional
        Seconds. The default is no limit. Ctrl-C stops the run as a time limit does.
    seed : int, default 0
        The same seed and threads give the same answer, unless time runs out.
    threads : int, optional
        The default is all cores.
    config : lopcut.Config, optional
        The LP solver and its options. The default is HiGHS. Naming an `lp_solver` makes "auto" run "lp".
    pricer : callable, optional
        Replaces our heuristic pricer. It receives a request with the symmetric matrix `weights`, a `threshold` and a
        `limit`, and returns a `cutgen.Priced` with up to that many cuts that weigh more than the threshold.
    options : mapping, optional
        "heuristic" is "descents" (default), "vns" or "tabu". "exact" is "auto" (default), "enumeration", "posiform",
        "suffixes", "sphere" or "scip". "hot_start" and "multiple_pricing" are True (default) or False. "columns" is the
        most cuts a round, and 0 (default) chooses by size. The engine "paper" defaults to "vns", "posiform" and 100.
    progress : callable, optional
        Called a few times a second with a `lopcut.Progress`. By default nothing is reported.
    pair_weights : symmetric matrix, "1/d" or "1/d^2", optional
        Multiplies each pair's term of "lower", "upper", "lower-upper" or "least-squares". 0 leaves the pair out. A
        DataFrame is matched by label. For 1/d, a distance of 0 counts as the least positive one. The default is 1.
    max_cuts : int or "auto", optional
        For "least-squares": the best fit found with at most so many cuts, on up to 2,000 points. "auto" chooses the
        number. The default is no limit up to 250 points, and three cuts a point past that.
    family : {"all", "circular", "tree"}, default "all"
        For "least-squares": the cuts are any, the intervals of one circular order, or the branches of a tree.

    Returns
    -------
    Result
        The best fit found, its `value`, a lower `bound`, and a `status` that says whether it is proven.

    Raises
    ------
    InputError
        If the distance or a setting is invalid, or a search over cuts would have more than 250 points.
    SolverError
        If the LP solver fails, or the answer fails its own check.

    Examples
    --------
    >>> result = solve([[0, 1, 3], [1, 0, 1], [3, 1, 0]], "additive")
    >>> round(result.value, 6), result.status
    (1.0, 'optimal')
    """
    choose("objective", objective, OBJECTIVES)
    with Run(time_limit, seed, threads, config, progress) as run:
        return run_engine(
            as_distance(distance), objective, engine, run, pricer, options, pair_weights, max_cuts, family
        )


def engine_for(name: str, engine: str, run: Run, options: Mapping[str, Any] | None) -> tuple[str, PricingSettings]:
    """Settle which engine runs, and with which settings."""
    settings = with_options(choose("engine", engine, ENGINES), options)
    if engine == "auto" and run.config.lp_solver is not None:
        engine = "lp"
    if name == "least-squares" and engine in ("lp", "paper"):
        raise InputError("least-squares is not a linear program, so no LP solver can run it; use the engine projection")
    if name == "distortion" and engine == "projection":
        raise InputError("the engine projection does not solve distortion; use auto, lp or paper")
    return engine, settings


def run_engine(
    distance: Distance,
    name: str,
    engine: str,
    run: Run,
    pricer: Pricer | None,
    options: Mapping[str, Any] | None,
    pair_weights: object = None,
    max_cuts: object = None,
    family: str = "all",
) -> Result:
    engine, settings = engine_for(name, engine, run, options)
    if pricer is not None and not callable(pricer):
        raise InputError(f"the pricer must be a function, not {pricer!r}; options chooses among ours by name")
    from embedding.search.families.fitting import checked_shape
    from embedding.search.few_cuts import FewCutsPipeline

    shape = checked_shape(max_cuts, family, name)
    weights = checked_weights(pair_weights, distance, name)
    known = BestKnown(distance.matrix, weights, OBJECTIVES.get(name, FEASIBILITY), run)
    steps = FewCutsPipeline(engine, known, settings, pricer)
    with one_blas_thread():
        steps.solve_in_shape(shape)
        result = _result(distance, weights, name, known, steps.stats)
        result = _in_shape(result, known, shape, steps.shaped)
        verdict = recheck(distance, vars(result), thorough=False)
    if not verdict:
        raise SolverError(f"the answer failed its own check: {'; '.join(verdict.failed)}")
    return result


def _in_shape(result: Result, known: BestKnown, shape: "Shape", shaped: "ShapedFit | None") -> Result:
    """Record what was asked of the cuts, and what their search found."""
    cycle = list(range(known.points)) if shape.family == "circular" else None
    result = replace(
        result, family=shape.family, max_cuts=shape.max_cuts if isinstance(shape.max_cuts, int) else None, cycle=cycle
    )
    if shaped is None:
        return result
    ending = known.run.stop_reason(StopReason.TIME_LIMIT if shaped.stopped else StopReason.FINISHED)
    return replace(
        result,
        stop_reason=StopReason.PROVEN if result.status == Status.OPTIMAL else ending,
        max_cuts=shaped.max_cuts,
        cycle=None if shaped.cycle is None else shaped.cycle.tolist(),
        error_by_cuts=[(count, known.in_units(error**0.5)) for count, error in shaped.curve],
    )


def _explained(known: BestKnown, fit: CutSum) -> float:
    given = known.program.scaled(known.program.target)
    change = known.program.scaled(fit.fitted - known.program.target)
    if known.objective.power == 1 and known.scales is not None:  # the scales are then the weights, not their roots
        given, change = (part / np.sqrt(np.where(known.scales > 0, known.scales, 1)) for part in (given, change))
    return float(1 - change @ change / (given @ given or 1.0))


def _checked_bound(known: BestKnown) -> float:
    """Return the bound. Rounding may lift it above the value by the allowed gap, and more is a contradiction."""
    if not known.bound <= known.measure + allowed_gap(known.measure):
        bound, value = (known.in_units(each) for each in (known.bound, known.measure))
        raise SolverError(f"the answer failed its own check: the bound {bound:.10g} exceeds the value {value:.10g}")
    return min(known.bound, known.measure)


def _result(distance: Distance, pair_weights: Floats | None, name: str, known: BestKnown, stats: Stats) -> Result:
    scale, run, certificate = known.scale, known.run, None
    if known.embedding is None and known.inequality is not None:
        violation = float(np.nansum(known.inequality * distance.matrix) / 2)
        certificate = Certificate(known.inequality, violation, distance.labels, known.multipliers)
    cuts, weights = known.best or known.latest
    least = known.target.min(initial=1.0, where=known.target > 0)
    fit = CutSum(*merged(cuts, weights * (weights > WEIGHT_NOISE * least)))
    # A fit of the pairs that weigh something says nothing of the others.
    rebuilt = known.embedding and (known.complete or fit.meets(distance.matrix[pairs(len(distance))] / scale))
    embeddable = None
    if rebuilt or certificate:
        embeddable = bool(rebuilt)
    value = bound = None
    if known.best is not None:
        status = Status.OPTIMAL if known.proven else Status.FEASIBLE
        value = known.in_units(known.measure)
    else:
        status = Status.INFEASIBLE if known.infeasible else Status.UNKNOWN
    if status != Status.INFEASIBLE:
        bound = known.in_units(_checked_bound(known))
    proven = status in (Status.OPTIMAL, Status.INFEASIBLE)
    heaviest = np.argsort(-fit.weights, kind="stable")
    run.report(value, bound, final=True)
    return Result(
        objective=name,
        embeddable=embeddable,
        status=status,
        stop_reason=StopReason.PROVEN if proven else run.stop_reason(StopReason.TOLERANCE),
        value=value,
        bound=bound,
        labels=distance.labels,
        cuts=smaller_sides(fit.cuts[heaviest]),
        weights=fit.weights[heaviest] * scale,
        fitted=square(fit.fitted * scale, len(distance)),
        certificate=certificate,
        stats=stats | {"seed": run.seed, "threads": run.threads, "seconds": run.elapsed},
        history=run.history,
        pair_weights=pair_weights,
        explained=None if value is None else _explained(known, fit),
        missing=np.argwhere(np.triu(np.isnan(distance.matrix))),
    )
