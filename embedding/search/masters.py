"""Run column generation on a master, and hand what it finds to the best known. The largest distance here is 1."""

import dataclasses

import numpy as np

from cutgen.cuts import pairs, square
from cutgen.pricing import Pricer
from cutgen.program import Program
from cutgen.search import CutSearch, PricingSettings, Stats, new_stats
from embedding import params
from embedding.distance import require_searchable
from embedding.model.cut_sum import CutSum
from embedding.model.objectives import FEASIBILITY, OBJECTIVES, FitObjective
from embedding.model.tight import equal_points
from embedding.search.best_known import BestKnown
from lopcut.arrays import Bools, Floats


class MasterRunner:
    """States the searches of one solve and runs them. They see one point of each class of coinciding points."""

    def __init__(self, engine: str, known: BestKnown, settings: PricingSettings, pricer: Pricer | None) -> None:
        self.engine, self.known, self.settings, self.pricer = engine, known, settings, pricer
        self.objective, self.run = known.objective, known.run
        self.stats: Stats = {"engine": engine, "solver": None, **new_stats()}
        self.kept = self._classes = np.arange(known.points)
        self._round_work, self._unwatched_work = params.PROJECTION_ROUND_WORK, 0

    def merge_equal_points(self) -> None:
        self.kept, self._classes = equal_points(self.known.matrix)

    def on_projection(self, search: CutSearch, cuts: Bools | None = None) -> None:
        from cutgen.projection.gram import LostAccuracy
        from cutgen.projection.levels import project

        self.stats["engine"], self._round_work = "projection", params.PROJECTION_ROUND_WORK
        try:
            project(search, search.cuts if cuts is None else cuts)
        except LostAccuracy:
            search.finished = False
        self.collect(search)
        unfinished = not search.finished if search.decide else self.objective.linear and not self.known.proven
        if unfinished and not self.run.stopped:
            self._finish_on_lp(search)

    def _finish_on_lp(self, search: CutSearch) -> None:
        rescue = self.new_search(OBJECTIVES["lower"]) if search.decide else self.search_for(search.program, False)
        rescue.decide, rescue.listed = search.decide, search.listed
        self.on_lp(rescue, search.cuts)
        self.stats["engine"] = "projection, then lp"

    def on_lp(self, search: CutSearch, cuts: Bools | None = None) -> None:
        from cutgen.simplex.loop import generate_columns

        self._start_lp()
        first = generate_columns(search, search.cuts if cuts is None else cuts)
        if first is not search and first.inequality is not None:
            self.collect(first)
        self.collect(search)

    def on_graded_lp(self) -> None:
        from cutgen.simplex.graded import minimise_distortion

        self._start_lp()
        search = self.new_search(self.objective)
        minimise_distortion(search, np.concatenate([fit.cuts for fit in (self.known.best, self.known.latest) if fit]))
        self.collect(search)

    def _start_lp(self) -> None:
        self._round_work = params.LP_ROUND_WORK
        self.stats.update(
            engine="paper" if self.engine == "paper" else "lp", solver=self.run.config.lp_solver or "highs"
        )

    # Between all points and the searches, which see one of each class

    def reduced(self) -> Floats:
        return self.known.matrix[np.ix_(self.kept, self.kept)]

    def lifted(self, cuts: Bools, weights: Floats) -> CutSum:
        return CutSum(cuts[:, self._classes], weights)

    def new_search(self, objective: FitObjective, target: Floats | None = None) -> CutSearch:
        points = len(self.kept)
        require_searchable(points)
        # Weights have no say in a decision, and points are merged only where all pairs count alike.
        known = self.known
        plain_scales = None if known.complete else known.counted * 1.0
        scales = known.scales if objective is self.objective else plain_scales
        program = objective.program(points, self.reduced()[pairs(points)] if target is None else target, scales)
        if program.point_costs is not None:
            program = dataclasses.replace(program, point_costs=np.bincount(self._classes).astype(float))
        return self.search_for(program, decide=FEASIBILITY in (objective, self.objective))

    def search_for(self, program: Program, decide: bool) -> CutSearch:
        search = CutSearch(program, self.settings, self.run, self.stats)
        search.pricer, search.decide, search.watch = self.pricer, decide, lambda: self._watch(search)
        return search

    def _watch(self, search: CutSearch) -> None:
        self._unwatched_work += self._round_work * len(search.cuts) * len(search.program.rhs)
        if self._unwatched_work > params.WATCHED_WORK:
            self.known.offer_fit(self.lifted(search.cuts, search.weights))
            self._unwatched_work = 0

    def collect(self, search: CutSearch) -> None:
        """Take the inequality, the bound and the fit of a search that has ended."""
        search.salvage()
        if search.inequality is not None:
            inequality = np.zeros_like(self.known.matrix)
            inequality[np.ix_(self.kept, self.kept)] = square(search.inequality, len(self.kept))
            self.known.offer_inequality(inequality)
        if not search.decide:
            self.known.offer_bound(search.bound)
        self.known.offer_fit(self.lifted(search.cuts, search.weights), final=search.finished)
