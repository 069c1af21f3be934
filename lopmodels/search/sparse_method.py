"""The method `sparse`, which is the engine on a graph."""

from dataclasses import dataclass

from lopcut.run import Steps
from lopmodels.search.engine import Engine
from lopmodels.search.job import Job


@dataclass(frozen=True)
class Options:
    dense: bool = True  # turn small and dense components into matrices


def solve(job: Job, options: Options) -> Steps:
    return Engine(job, skipped=() if options.dense else ("DenseComponent",)).steps()
