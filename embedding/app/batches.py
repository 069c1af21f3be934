"""Decide or approximate many distances."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from embedding.io import read
from embedding.model.objectives import OBJECTIVES
from embedding.solving import ENGINES, check, solve
from lopcut.app.batch import BatchRow, SolveSettings, as_list, run_batch, shared_settings, solver_arguments
from lopcut.app.executors import ExecutorChoice
from lopcut.app.output import FilePath
from lopcut.config import Config
from lopcut.errors import choose
from lopcut.run import checked_seed
from lopcut.saved import SavedResult


def _solve_file(file: FilePath, settings: SolveSettings) -> SavedResult:
    distance, objective, engine = read(file, **settings["reading"]), settings["objective"], settings["engine"]
    arguments = solver_arguments(settings)
    result = (
        check(distance, engine, **arguments)
        if objective == "check"
        else solve(distance, objective, engine, **arguments)
    )
    result.stats["source"] = distance.source
    return result.to_dict()


def batch(
    files: FilePath | Iterable[FilePath],
    output: FilePath,
    objectives: str | Iterable[str] = "check",
    engines: str | Iterable[str] = "auto",
    seeds: int | Iterable[int] = 0,
    *,
    time_limit: float | None = None,
    threads: int = 1,
    config: Config | None = None,
    options: Mapping[str, Any] | None = None,
    reading: Mapping[str, Any] | None = None,
    executor: ExecutorChoice = None,
    progress: Callable[[BatchRow], None] | None = None,
) -> list[BatchRow]:
    r"""Solve each file with each objective, engine and seed, and return a row for each.

    Parameters
    ----------
    files : path or iterable of paths
        Files, or folders of them.
    output : str or path
        A .jsonl file. Rows are appended as they finish, and a result that is already there is not computed again.
    objectives : str or iterable of str, default "check"
        "check" decides embeddability. The others are "size", "median", "lower", "upper", "lower-upper", "additive",
        "least-squares" or "distortion".
    engines : str or iterable of str, default "auto"
        Any of "auto", "projection", "lp" and "paper".
    seeds : int or iterable of int, default 0
        Each solve runs once with each seed.
    time_limit : float, optional
        Seconds for each solve. The default is no limit.
    threads : int, default 1
        Threads for each solve.
    config : lopcut.Config, optional
        The LP solver and its options. The default is HiGHS.
    options : mapping, optional
        "heuristic" is "descents" (default), "vns" or "tabu". "exact" is "auto" (default), "enumeration", "posiform",
        "suffixes", "sphere" or "scip". "hot_start" and "multiple_pricing" are True (default) or False. "columns" is the
        most cuts a round, and 0 (default) chooses by size. The engine "paper" defaults to "vns", "posiform" and 100.
    reading : mapping, optional
        Keywords for `read`, such as ``{"symmetrize": True}``. The default is none.
    executor : Executor, int, Client or str, optional
        Any concurrent.futures executor, a number of local processes, a Dask `Client`, or the address of a Dask
        scheduler. The default is one process a core.
    progress : callable, optional
        Called with each new row. By default nothing is reported.

    Returns
    -------
    list of dict
        The rows, with the keys "format_version", "file", "sha256", "settings", "result" and "error". A solve that fails
        has its cause under "error", and None as its result.

    Raises
    ------
    InputError
        If a setting is invalid, the output cannot be written, or another batch is writing to it.

    Examples
    --------
    >>> import embedding
    >>> from pathlib import Path
    >>> _ = Path("towns.csv").write_text(",A,B,C\nA,0,1,3\nB,1,0,2\nC,3,2,0\n")
    >>> (row,) = embedding.batch("towns.csv", "rows.jsonl", executor=1)
    >>> row["result"]["embeddable"]
    True
    """
    shared, variants = shared_settings(time_limit, threads, config, options, reading), []
    for objective, engine, seed in itertools.product(as_list(objectives), as_list(engines), as_list(seeds)):
        choose("objective", objective, {"check": None, **OBJECTIVES})
        choose("engine", engine, ENGINES)
        variants.append({"objective": objective, "engine": engine, "seed": checked_seed(seed), **shared})
    return run_batch(_solve_file, files, variants, output, executor, progress)
