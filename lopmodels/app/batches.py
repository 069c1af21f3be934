"""Solve many ordering problems."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from lopcut.app.batch import Row, listed, run_batch, shared_settings, solver_arguments
from lopcut.app.executors import ExecutorChoice
from lopcut.app.output import FilePath
from lopcut.config import Config
from lopcut.errors import choose
from lopcut.run import checked_seed
from lopmodels.io import read
from lopmodels.methods import METHODS
from lopmodels.solving import solve


def _solve_file(file: FilePath, settings: dict[str, Any]) -> dict[str, Any]:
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
    progress: Callable[[Row], None] | None = None,
) -> list[Row]:
    """Solve each file with each method and seed, and return a row for each.

    Parameters
    ----------
    files
        Files, or folders of them.
    output
        A .jsonl file. Rows are appended as they finish, and a result that is already there is not computed again.
        It is an InputError if another batch is writing to it.
    time_limit, threads, config, options
        For each solve.
    reading
        Arguments for `read`.
    executor
        Any concurrent.futures executor, a number of local processes (the default is one a core), a Dask `Client`, or
        the address of a Dask scheduler.
    progress
        Called with each new row.
    """
    shared, seeds = shared_settings(time_limit, threads, config, options, reading), listed(seeds)
    variants = [{"method": name, "seed": checked_seed(seed), **shared} for name in listed(methods) for seed in seeds]
    for variant in variants:
        choose("method", variant["method"], METHODS)
    return run_batch(_solve_file, files, variants, output, executor, progress)
