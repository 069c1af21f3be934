"""The engines: how each decides a distance, and how each optimises. Distances here have the largest entry 1."""

import dataclasses
from typing import Any

import numpy as np

from cutgen.cuts import no_cuts, pairs, square
from cutgen.pricing import Pricer
from cutgen.program import Program
from cutgen.search import Search, Settings, allowed_gap, new_stats
from embedding.certificate import products
from embedding.distance import require_searchable
from embedding.objectives import FEASIBILITY, OBJECTIVES, Objective, Sum, zero_classes
from embedding.shortcuts import hypermetric
from embedding.shortcuts.splits import split_decomposition
from embedding.shortcuts.tight import convex_cuts, equal_points
from embedding.shortcuts.trees import nested_tree_cuts, tree_cuts
from lopcut.arrays import Bools, Floats, Ints
from lopcut.limits import FIT_TOLERANCE, MAX_SEARCHED_POINTS
from lopcut.run import Run

# Sampling gives a "yes" with many more cuts than the projection, so it waits for sizes where that is slow.
SAMPLED_POINTS = 70
# `lower` goes to the LP master if this share of the pairs has a shorter detour: their rows then drop out.
DETOUR_SHARE = 0.3
WATCH_SECONDS = 0.25
# A quick inequality settles the matter if the distances would have to move this far to obey it.
CLEAR_VIOLATION = FIT_TOLERANCE / 20
# A master with absolute tolerances cannot see the ratios of distances below this.
FAINT_DISTANCE = 1e-6


class Solver:
    """One distance on one engine, and all that is known of it so far."""

    def __init__(
        self, matrix: Floats, objective: Objective, engine: str, settings: Settings, pricer: Pricer | None, run: Run
    ) -> None:
        self.matrix, self.objective, self.engine = matrix, objective, engine
        self.settings, self.pricer, self.run = settings, pricer, run
        self.points, self.target = len(matrix), matrix[pairs(len(matrix))]
        self.stats: dict[str, Any] = {"engine": engine, "solver": None, **new_stats()}
        self.latest = Sum(no_cuts(self.points), np.zeros(0))
        self.best: Sum | None = None  # the best fit that meets the objective's constraints
        self.measure, self.bound = np.inf, 0.0
        self.embedding: Sum | None = None
        self.inequality: Floats | None = None
        self.multipliers: Ints | None = None
        self.infeasible = False
        self.scale = 1.0  # for progress reports
        # The searches see one point of each class. Only exact fits are sure to keep coinciding points together.
        self._kept = self._classes = np.arange(self.points)
        self._watched = -np.inf

    @property
    def proven(self) -> bool:
        """An embedding is an optimal approximation, though its rounding errors may add up to more than the gap.

        It says nothing of a ratio, which the least distance decides as much as the largest.
        """
        closed = self.best is not None and self.measure - self.bound <= allowed_gap(self.measure)
        return closed or (self.embedding is not None and not self.objective.exact and self.objective.degree > 0)

    def solve(self) -> None:
        objective = self.objective
        self.offer(self.latest)
        if not self.target.any():
            return
        if self.engine == "auto" and objective.exact:
            self._kept, self._classes = equal_points(self.matrix)
        if objective.degree == 0 and self.best is None:
            self._refute_zero_chain()
        elif objective.degree == 0:
            self._minimise_distortion()
        elif self.engine in ("lp", "paper"):
            self._on_lp(self._search(OBJECTIVES["lower"] if objective is FEASIBILITY else objective))
        else:
            self.decide()
            if objective.degree == 2 and self.inequality is not None:  # a bound in case the search is stopped
                self._learn(hypermetric.steepest_negative_type(self.matrix, self.run))
            if objective is not FEASIBILITY and not self.run.stopped:
                if self.embedding if objective.exact else not self.embedding:
                    self._optimise()
        self.infeasible |= objective.exact and self.embedding is None and self.inequality is not None

    def offer(self, fit: Sum, *, final: bool = False) -> None:
        """Consider a sum of cuts as an embedding, and as a solution."""
        self.latest = fit
        if not self.target.any():
            self.embedding, self.best, self.measure = fit, fit, 0.0
            return
        repaired = self.objective.repair(fit, self.target)
        if repaired is not None:
            # The result shows the best fit, so once the answer is "embeddable", only an embedding can be best.
            embeds, measure = repaired.meets(self.target), self.objective.measure(repaired, self.target)
            better = measure < self.measure + (FIT_TOLERANCE / 10 if final else 0)
            if self.objective.degree == 0:  # the ratio comes first, and an embedding wins only a near tie
                lead = FIT_TOLERANCE / 10 * (embeds - (self.embedding is not None))
                wanted = measure < self.measure + lead
            else:
                wanted = (embeds or better) if self.embedding is None else (embeds and better)
            if wanted:
                self.best, self.measure, self.embedding = repaired, measure, repaired if embeds else None
        value = None if self.best is None else self.objective.in_units(self.measure, self.scale)
        self.run.report(value, self.objective.in_units(self.bound, self.scale))

    def _reduced(self) -> Floats:
        return self.matrix[np.ix_(self._kept, self._kept)]

    def _lifted(self, cuts: Bools, weights: Floats) -> Sum:
        return Sum(cuts[:, self._classes], weights)

    def _search(self, objective: Objective, target: Floats | None = None) -> Search:
        points = len(self._kept)
        require_searchable(points)
        program = objective.program(points, self._reduced()[pairs(points)] if target is None else target)
        if program.point_costs is not None:
            program = dataclasses.replace(program, point_costs=np.bincount(self._classes).astype(float))
        return self._search_for(program, decide=FEASIBILITY in (objective, self.objective))

    def _search_for(self, program: Program, decide: bool) -> Search:
        search = Search(program, self.settings, self.run, self.stats)
        search.pricer, search.decide = self.pricer, decide

        def watch() -> None:
            if self.run.elapsed > self._watched + WATCH_SECONDS and self._watched > -np.inf:
                self.offer(self._lifted(search.cuts, search.weights))
                self._watched = self.run.elapsed
            elif self._watched == -np.inf:
                self._watched = self.run.elapsed

        search.watch = watch
        return search

    def _harvest(self, search: Search) -> None:
        """Take the fit, the inequality and the bound of a search that has ended."""
        search.salvage()
        if search.inequality is not None:
            inequality = np.zeros_like(self.matrix)
            inequality[np.ix_(self._kept, self._kept)] = square(search.inequality, len(self._kept))
            self._learn(inequality)
        if not search.decide and self.objective.degree != 2:
            self.bound = max(self.bound, search.bound)
        self.offer(self._lifted(search.cuts, search.weights), final=search.finished)

    def _learn(self, inequality: Floats, multipliers: Ints | None = None) -> None:
        """Keep the first certificate, and get a bound from every one."""
        duals = inequality[pairs(self.points)]
        violation = float(duals @ self.target)
        if violation <= 0 or not duals @ duals > 0:
            return
        if self.inequality is None:
            self.inequality, self.multipliers = inequality, multipliers
        if self.objective.degree == 2:
            self.bound = max(self.bound, violation / float(np.linalg.norm(duals)))
        elif self.objective.degree == 0:
            self.bound = max(self.bound, violation / float(np.maximum(-duals, 0) @ self.target or np.inf))
        elif not self.objective.exact:
            program = self.objective.program(self.points, self.target)
            steepest = (program.slack_rows @ duals / program.slack_costs).max()
            self.bound = max(self.bound, violation / steepest)

    def _refute_zero_chain(self) -> None:
        """Two points are apart, yet joined by zero distances: some triangle with two zero sides shows it."""
        zero = self.matrix == 0
        for members in zero_classes(self.target, self.points):
            for middle in np.flatnonzero(members):
                for ends in np.argwhere(np.outer(zero[middle], zero[middle]) & ~zero)[:1]:
                    multipliers = np.zeros(self.points, np.int64)
                    multipliers[[*ends, middle]] = 1, 1, -1
                    self._learn(products(multipliers), multipliers)
                    self.infeasible = True
                    return

    def _minimise_distortion(self) -> None:
        """Try the quick ways, then the plain LP if the distances suit it, then the LP at relative precision."""
        from cutgen.simplex.graded import LEAST_DISTANCE

        def is_open() -> bool:
            return not (self.run.stopped or (self.proven and (self.embedding or self.inequality is not None)))

        least = self.target[self.target > 0].min()
        if self.engine == "auto":
            if least < FAINT_DISTANCE and (tree := nested_tree_cuts(self.matrix)):
                self.stats["engine"] = "tree"
                self.offer(tree)
            if not (self.proven and self.embedding):
                self.decide()
        if is_open() and least >= FAINT_DISTANCE and not self.embedding:
            self._on_lp(self._search(self.objective))
        if is_open() and least >= LEAST_DISTANCE and not (self.embedding and self.points > MAX_SEARCHED_POINTS):
            self._on_graded_lp()

    def _on_graded_lp(self) -> None:
        from cutgen.simplex.graded import minimise_distortion

        self._name_lp()
        search = self._search(self.objective)
        minimise_distortion(search, np.concatenate([fit.cuts for fit in (self.best, self.latest) if fit]))
        self._harvest(search)

    def decide(self) -> None:
        """Find an embedding or an inequality, by the projection or by something quicker."""
        faint = None
        if self.engine == "auto":
            faint = self._try_short_cuts()
            if self.embedding or self.inequality is not None:
                return
        if self.objective.degree == 2:  # least squares is the same projection, carried to its end
            return
        search = self._search(FEASIBILITY)
        search.listed = convex_cuts(self._reduced()) if self.engine == "auto" and not self.pricer else None
        self._on_projection(search)
        if search.listed is not None and not self.embedding and not self.run.stopped:
            self._on_projection(self._search(FEASIBILITY), search.cuts)  # an inequality must hold for all cuts
        if faint is not None and not self.embedding and not self.run.stopped:
            self.inequality = None
            self._learn(products(faint), faint)

    def _try_short_cuts(self) -> Ints | None:
        """Return an inequality, if one is violated by so little that a fit within the tolerance should come first."""
        matrix, faint = self._reduced(), None
        self.stats["engine"] = "tree"
        if tree := tree_cuts(matrix):
            self.offer(self._lifted(*tree))
            return None
        self.stats["engine"] = "certificate"
        for multipliers in hypermetric.candidates(self.matrix, self.run):
            strength = hypermetric.strength(multipliers, self.matrix)
            if strength > CLEAR_VIOLATION:
                self._learn(products(multipliers), multipliers)
                return None
            faint = multipliers if faint is None and strength > 1e-13 else faint
        self.stats["engine"] = "splits"
        if splits := split_decomposition(matrix, self.run):
            self.offer(self._lifted(*splits))
        elif SAMPLED_POINTS <= len(matrix) <= MAX_SEARCHED_POINTS:
            from embedding.shortcuts.sampling import fit_by_sampling

            self.stats["engine"] = "sampling"
            search = self._search(FEASIBILITY)
            fit_by_sampling(search)
            self._harvest(search)
        return faint

    def _optimise(self) -> None:
        from cutgen.projection.columns import is_projectable

        if self.objective.exact:
            # The embedding may miss the distance by rounding noise, and then only its own sum is sure to be feasible.
            assert self.embedding is not None
            search = self._search(
                self.objective, Sum(self.embedding.cuts[:, self._kept], self.embedding.weights).fitted
            )
            search.listed = convex_cuts(self._reduced()) if self.engine == "auto" and not self.pricer else None
        else:
            search = self._search(self.objective)
        if self.engine == "auto" and not (is_projectable(search.program) and self._suits_projection()):
            self._on_lp(search)
        else:
            self._on_projection(search)

    def _suits_projection(self) -> bool:
        if self.objective is not OBJECTIVES["lower"]:
            return True
        from cutgen.simplex.master import implied_rows

        return bool(implied_rows(self.objective.program(self.points, self.target)).mean() < DETOUR_SHARE)

    def _on_projection(self, search: Search, cuts: Bools | None = None) -> None:
        from cutgen.projection.gram import LostAccuracy
        from cutgen.projection.levels import project

        self.stats["engine"] = "projection"
        try:
            project(search, search.cuts if cuts is None else cuts)
        except LostAccuracy:
            search.finished = False
        self._harvest(search)
        done = search.finished if search.decide else self.proven or self.objective.degree == 2
        if not (done or self.run.stopped):
            rescue = self._search(OBJECTIVES["lower"]) if search.decide else self._search_for(search.program, False)
            rescue.decide, rescue.listed = search.decide, search.listed
            self._on_lp(rescue, search.cuts)
            self.stats["engine"] = "projection, then lp"

    def _name_lp(self) -> None:
        self.stats.update(
            engine="paper" if self.engine == "paper" else "lp", solver=self.run.config.lp_solver or "highs"
        )

    def _on_lp(self, search: Search, cuts: Bools | None = None) -> None:
        from cutgen.simplex.loop import generate_columns

        self._name_lp()
        first = generate_columns(search, search.cuts if cuts is None else cuts)
        if first is not search and first.inequality is not None:
            self._harvest(first)
        self._harvest(search)
