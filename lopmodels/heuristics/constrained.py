"""The method `heuristic` under rows: the memetic search without them, then insertions that pay for breaking them."""

import math

from lopcut.run import Run
from lopmodels.heuristics.evolution import budget_for, evolve
from lopmodels.heuristics.penalties import PenaltySearch
from lopmodels.model.incumbent import ConstrainedIncumbent
from lopmodels.model.job import Steps
from lopmodels.model.presolve import Infeasible, Reduced, reduced

# The search without the rows gets this share of the work and of the time.
FREE_SHARE = 0.3


def _steps(problem: Reduced, run: Run, work: int) -> Steps:
    best, (free, _) = problem.best, problem.without_rows()
    search, (budget, seconds) = PenaltySearch(best), budget_for(len(best.net), run, work)
    yield from search.steps(best, run, 0, free.order)
    share = FREE_SHARE if problem.has_rows else 1.0
    for _ in evolve(free, run, share * budget, share * seconds if math.isfinite(seconds) else seconds):
        best.offer(free.order)
        yield
    search.repair(free.order)
    best.offer(free.order)
    yield from search.steps(best, run, (1 - share) * budget, free.order)


def search_under_rows(best: ConstrainedIncumbent, run: Run, work: int) -> Steps:
    try:
        problem = reduced(best)
    except Infeasible:
        best.prove(best.target)
        return
    for _ in _steps(problem, run, work):
        problem.report_to(best)
        yield
    problem.report_to(best)
