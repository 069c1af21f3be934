"""Decide or approximate many distances."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from embedding.io import read
from embedding.objectives import OBJECTIVES
from embedding.solving import ENGINES, check, solve
from lopcut.app.batch import Row, listed, run_batch, shared_settings, solver_arguments
from lopcut.app.executors import ExecutorChoice
from lopcut.app.output import FilePath
from lopcut.config import Config
from lopcut.errors import choose
from lopcut.run import checked_seed


def _solve_file(file: FilePath, settings: dict[str, Any]) -> dict[str, Any]:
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
    progress: Callable[[Row], None] | None = None,
) -> list[Row]:
    """Solve each file with each objective, engine and seed, and return a row for each.

    The objective "check" runs `check`. The other arguments are those of `lopmodels.batch`.
    """
    shared, variants = shared_settings(time_limit, threads, config, options, reading), []
    for objective, engine, seed in itertools.product(listed(objectives), listed(engines), listed(seeds)):
        choose("objective", objective, {"check": None, **OBJECTIVES})
        choose("engine", engine, ENGINES)
        variants.append({"objective": objective, "engine": engine, "seed": checked_seed(seed), **shared})
    return run_batch(_solve_file, files, variants, output, executor, progress)
