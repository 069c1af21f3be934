"""The method `bnb`: our Lagrangean branch-and-bound."""

from lopcut.errors import InputError
from lopmodels.exact.unconstrained import Options, solve_unconstrained
from lopmodels.model.incumbent import ConstrainedIncumbent
from lopmodels.model.job import Job, Steps

__all__ = ["Options", "solve"]


def solve(job: Job, options: Options) -> Steps:
    if not isinstance(job.best, ConstrainedIncumbent):
        return solve_unconstrained(job.best, job.run, options, job.stats)
    if options.search == "sections":
        raise InputError("the search over sections rests on dominance, which constraints undo; use the search pairs")
    from lopmodels.exact.constrained import solve_constrained

    return solve_constrained(job.best, job.run, options, job.stats)
