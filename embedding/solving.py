"""Run an engine on a distance, and check what it returns."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from cutgen.cuts import merged, smaller_sides, square
from cutgen.pricing import Pricer
from cutgen.search import PAPER, Settings, allowed_gap
from embedding.certificate import Certificate
from embedding.distance import Distance, as_distance
from embedding.objectives import FEASIBILITY, OBJECTIVES, Objective, Sum
from embedding.result import Result
from embedding.verification import recheck
from lopcut.config import Config, with_options
from lopcut.errors import InputError, SolverError, choose
from lopcut.kernels.blas import one_blas_thread
from lopcut.progress import Listener
from lopcut.run import Run
from lopcut.status import Status, StopReason

if TYPE_CHECKING:
    from embedding.engines import Solver

ENGINES = {"auto": Settings(), "lp": Settings(), "paper": PAPER, "projection": Settings()}
# A cut lighter than this share of the least distance is rounding noise.
NOISE = 1e-12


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
    """Decide whether a distance is a sum of cuts, and so embeds in l1. The arguments are those of `solve`.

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
) -> Result:
    """Find the best sum of cuts for a distance.

    Parameters
    ----------
    distance
        A Distance, a square matrix, a condensed vector or a graph.
    objective
        "size", "median", "lower", "upper", "lower-upper", "additive", "least-squares" or "distortion".
    engine
        "auto", "projection", "lp" or "paper".
    time_limit
        Seconds. Ctrl-C stops a solve as a time limit does.
    seed, threads
        The same values give the same answer, unless time runs out. The default is all cores.
    config
        Naming an `lp_solver` makes "auto" run the "lp" engine on it.
    pricer
        Replaces the heuristic pricer; see `cutgen.pricing`.
    options
        "heuristic", "exact", "hot_start", "multiple_pricing" and "columns".
    progress
        Called a few times a second with a `lopcut.Progress`.

    Examples
    --------
    >>> result = solve([[0, 1, 3], [1, 0, 1], [3, 1, 0]], "additive")
    >>> round(result.value, 6), result.status
    (1.0, 'optimal')
    """
    choose("objective", objective, OBJECTIVES)
    with Run(time_limit, seed, threads, config, progress) as run:
        return run_engine(as_distance(distance), objective, engine, run, pricer, options)


def engine_for(name: str, engine: str, run: Run, options: Mapping[str, Any] | None) -> tuple[str, Settings]:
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
    distance: Distance, name: str, engine: str, run: Run, pricer: Pricer | None, options: Mapping[str, Any] | None
) -> Result:
    engine, settings = engine_for(name, engine, run, options)
    if pricer is not None and not callable(pricer):
        raise InputError(f"the pricer must be a function, not {pricer!r}; options chooses among ours by name")
    from embedding.engines import Solver

    objective, scale = OBJECTIVES.get(name, FEASIBILITY), float(distance.matrix.max()) or 1.0
    solver = Solver(distance.matrix / scale, objective, engine, settings, pricer, run)
    solver.scale = scale
    with one_blas_thread():
        solver.solve()
        result = _result(distance, name, objective, solver, run)
        verdict = recheck(distance, vars(result), thorough=False)
    if not verdict:
        raise SolverError(f"the answer failed its own check: {'; '.join(verdict.failed)}")
    return result


def _checked_bound(solver: "Solver") -> float:
    """Return the bound. Rounding may lift it above the value by the allowed gap, and more is a contradiction."""
    if not solver.bound <= solver.measure + allowed_gap(solver.measure):
        bound, value = (solver.objective.in_units(each, solver.scale) for each in (solver.bound, solver.measure))
        raise SolverError(f"the answer failed its own check: the bound {bound:.10g} exceeds the value {value:.10g}")
    return min(solver.bound, solver.measure)


def _result(distance: Distance, name: str, objective: Objective, solver: "Solver", run: Run) -> Result:
    scale, certificate = solver.scale, None
    if solver.embedding is None and solver.inequality is not None:
        violation = float((solver.inequality * distance.matrix).sum() / 2)
        certificate = Certificate(solver.inequality, violation, distance.labels, solver.multipliers)
    cuts, weights = solver.best or solver.latest
    fit = Sum(*merged(cuts, weights * (weights > NOISE * solver.target.min(initial=1.0, where=solver.target > 0))))
    embeddable = True if solver.embedding else False if certificate else None
    value = bound = None
    if solver.best is not None:
        status = Status.OPTIMAL if solver.proven else Status.FEASIBLE
        value = objective.in_units(solver.measure, scale)
    else:
        status = Status.INFEASIBLE if solver.infeasible else Status.UNKNOWN
    if status != Status.INFEASIBLE:
        bound = objective.in_units(_checked_bound(solver), scale)
    heaviest = np.argsort(-fit.weights, kind="stable")
    run.report(value, bound, final=True)
    return Result(
        objective=name,
        embeddable=embeddable,
        status=status,
        stop_reason=StopReason.PROVEN
        if status in (Status.OPTIMAL, Status.INFEASIBLE)
        else run.stop_reason(StopReason.TOLERANCE),
        value=value,
        bound=bound,
        labels=distance.labels,
        cuts=smaller_sides(fit.cuts[heaviest]),
        weights=fit.weights[heaviest] * scale,
        fitted=square(fit.fitted * scale, len(distance)),
        certificate=certificate,
        stats=solver.stats | {"seed": run.seed, "threads": run.threads, "seconds": run.elapsed},
        history=run.history,
    )
