"""The method `bnb` under rows."""

import functools
import itertools
from typing import Any

import numpy as np

from lopcut.run import SLICE, Run
from lopmodels.bounds.relaxation import Relaxation
from lopmodels.exact.pairs import pair_team
from lopmodels.exact.root import Improver, bound_at_root, cut_at_root
from lopmodels.exact.team import search_together
from lopmodels.exact.unconstrained import Options, solve_unconstrained
from lopmodels.heuristics.penalties import PenaltySearch
from lopmodels.model.components import strong_components
from lopmodels.model.incumbent import ConstrainedIncumbent, DenseIncumbent
from lopmodels.model.job import Steps
from lopmodels.model.orders import ITEM
from lopmodels.model.presolve import Infeasible, Reduced, reduced

# The problem without its rows gets this many steps, and one for each strong component.
FREE_STEPS = 10
# The heuristic's work for each entry of the matrix: to find a first order, and to improve it before the search.
FIRST_WORK, LATER_WORK, MOST_WORK = 2_000, 2_000, 25 * SLICE


class ConstrainedSolver:
    """`problem` is what is left to solve. It changes as the steps go on."""

    def __init__(self, problem: Reduced, run: Run, options: Options, stats: dict[str, Any]) -> None:
        self.problem, self.run, self.options, self.stats = problem, run, options, stats

    def steps(self) -> Steps:
        yield from self.without_rows(FREE_STEPS if self.problem.has_rows else None)
        if self.options.root:
            yield from self.look_for_an_order()
        if not (self.problem.best.feasible or self.problem.best.proven):
            yield from self._search_for_an_order()
        if not self.problem.best.proven:
            yield from self._close()

    def without_rows(self, most_steps: int | None) -> Steps:
        """Get a bound, an order by which to number the items, and with luck the answer."""
        best, (free, offset) = self.problem.best, self.problem.without_rows()
        if free.net is best.net and self.problem.before.any():  # the fixed pairs could not be made heavy enough
            most_steps = FREE_STEPS
        steps = solve_unconstrained(free, self.run, self.options, self.stats)
        for _ in itertools.chain(itertools.islice(steps, most_steps and most_steps + _blocks(free)), [None]):
            best.offer(free.order)
            best.prove(free.lower + offset)
            if best.proven:
                return
            yield
        self.problem = self.problem.renumbered(free.order)

    def _work(self, for_each_entry: int) -> int:
        return min(for_each_entry * self.problem.best.net.size, MOST_WORK)

    def look_for_an_order(self) -> Steps:
        best = self.problem.best
        if not best.proven:
            start = np.arange(len(best.net), dtype=ITEM)
            yield from PenaltySearch(best).steps(best, self.run, self._work(FIRST_WORK), start, until_feasible=True)

    def _search_for_an_order(self) -> Steps:
        """Search without the weights. Any positive bound then shows that a node holds no order."""
        best = self.problem.best
        bare = ConstrainedIncumbent(np.zeros_like(best.net), best.rows, best.order)
        yield from ConstrainedSolver(self.problem._replace(best=bare), self.run, self.options, self.stats)._close()
        best.offer(bare.order)
        best.prove(best.target * (bare.proven and not bare.feasible))

    def _close(self) -> Steps:
        problem, best = self.problem, self.problem.best
        relaxation, heuristic = Relaxation(best.net, self.run.stream(), best.rows, problem.quotas), PenaltySearch(best)
        self.stats["nodes"] += 1
        if not relaxation.fix(problem.before):
            best.prove(best.target)
        if self.options.root and not best.proven:
            yield from self.bound(relaxation, heuristic)
            yield from heuristic.steps(best, self.run, self._work(LATER_WORK))
        if not best.proven:
            yield from self.search(relaxation, heuristic)

    def bound(self, relaxation: Relaxation, heuristic: PenaltySearch) -> Steps:
        yield from bound_at_root(self.problem.best, self.run, relaxation, improver(heuristic))
        yield from cut_at_root(self.problem.best, self.run, relaxation, improver(heuristic))

    def search(self, relaxation: Relaxation, heuristic: PenaltySearch) -> Steps:
        best, run = self.problem.best, self.run
        self.stats["search"] = "pairs"
        team = pair_team(best, relaxation, improver(heuristic), run)
        yield from search_together(
            best, team, run, self.stats, functools.partial(heuristic.steps, best, run) if self.options.root else None
        )


def _blocks(free: DenseIncumbent) -> int:
    return sum(len(block) > 1 for block in strong_components(free.net > 0, free.order))


def improver(heuristic: PenaltySearch) -> Improver:
    return lambda order, relaxation: heuristic.repair(order, relaxation.row_prices)


def solve_constrained(best: ConstrainedIncumbent, run: Run, options: Options, stats: dict[str, Any]) -> Steps:
    try:
        solver = ConstrainedSolver(reduced(best), run, options, stats)
    except Infeasible:
        best.prove(best.target)
        return
    for _ in itertools.chain(solver.steps(), [None]):
        solver.problem.report_to(best)
        if best.proven:
            return
        yield
