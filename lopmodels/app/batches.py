"""Solve many ordering problems."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from lopcut.app.batch import BatchRow, SolveSettings, as_list, run_batch, shared_settings, solver_arguments
from lopcut.app.executors import ExecutorChoice
from lopcut.app.output import FilePath
from lopcut.config import Config
from lopcut.errors import choose
from lopcut.run import checked_seed
from lopcut.saved import SavedResult
from lopmodels.io import read
from lopmodels.methods import METHODS
from lopmodels.solving import solve


def _solve_file(file: FilePath, settings: SolveSettings) -> SavedResult:
    problem = read(file, **settings["reading"])
    result = solve(problem, settings["method"], **solver_arguments(settings))
    result.stats["source"] = problem.source
    return result.to_dict()


def batch(
    files: FilePath | Iterable[FilePath],
    output: FilePath,
    methods: str | Iterable[str] = "auto",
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
    r"""Solve each file with each method and seed, and return a row for each.

    Parameters
    ----------
    files : path or iterable of paths
        Files, or folders of them.
    output : str or path
        A .jsonl file. Rows are appended as they finish, and a result that is already there is not computed again.
    methods : str or iterable of str, default "auto"
        Any of "auto", "bnb", "sparse", "mip", "scip", "charon-hudry", "heuristic", "noising", "ils", "memetic" and
        "sifting".
    seeds : int or iterable of int, default 0
        Each method runs once with each seed.
    time_limit : float, optional
        Seconds for each solve. The default is 60 for "auto", and no limit for the others.
    threads : int, default 1
        Threads for each solve.
    config : lopcut.Config, optional
        The outside solvers and their options. The default is HiGHS.
    options : mapping, optional
        Settings that override the defaults of every chosen method.
    reading : mapping, optional
        Keywords for `read`, such as ``{"format": "matches"}``. The default is none.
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
    >>> import lopmodels
    >>> from pathlib import Path
    >>> _ = Path("games.csv").write_text("winner,loser\nAnn,Bo\nBo,Cy\n")
    >>> (row,) = lopmodels.batch("games.csv", "rows.jsonl", executor=1)
    >>> row["result"]["ranking"]
    ['Ann', 'Bo', 'Cy']
    """
    shared, seeds = shared_settings(time_limit, threads, config, options, reading), as_list(seeds)
    variants = [{"method": name, "seed": checked_seed(seed), **shared} for name in as_list(methods) for seed in seeds]
    for variant in variants:
        choose("method", variant["method"], METHODS)
    return run_batch(_solve_file, files, variants, output, executor, progress)
