"""The method `heuristic`."""

from dataclasses import dataclass

from lopmodels.heuristics.evolution import budget_for, evolve
from lopmodels.model.components import by_components
from lopmodels.model.incumbent import ConstrainedIncumbent
from lopmodels.model.job import Job, Steps


@dataclass(frozen=True)
class Options:
    work: int = 0  # in units of roughly a nanosecond; 0 uses the time limit, or a default without one


def solve(job: Job, options: Options) -> Steps:
    if isinstance(job.best, ConstrainedIncumbent):
        from lopmodels.heuristics.constrained import search_under_rows

        return search_under_rows(job.best, job.run, options.work)
    return by_components(
        job.best, lambda part: evolve(part, job.run, *budget_for(len(part.net), job.run, options.work))
    )
