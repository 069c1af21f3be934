"""The engines: which steps run on a distance, and in which order. Distances here have the largest entry 1."""

import dataclasses
import itertools
import math
from typing import Any

import numpy as np

from cutgen.cuts import pairs, square
from cutgen.pricing import Pricer
from cutgen.program import Program
from cutgen.search import Search, Settings, new_stats
from embedding.certificate import products
from embedding.cut_sum import CutSum
from embedding.distance import require_searchable
from embedding.findings import Findings
from embedding.objectives import FEASIBILITY, OBJECTIVES, Objective
from embedding.shortcuts import hypermetric
from embedding.shortcuts.relaxed import affordable_rounds, relaxed_inequalities
from embedding.shortcuts.splits import split_decomposition
from embedding.shortcuts.tight import convex_cuts, equal_points
from embedding.shortcuts.trees import nested_tree_cuts, tree_cuts
from lopcut.arrays import Bools, Floats, Ints
from lopcut.limits import FIT_TOLERANCE, MAX_SEARCHED_POINTS

# Sampling gives a "yes" with many more cuts than the projection, so it waits for sizes where that is slow.
SAMPLED_POINTS = 70
# `lower` goes to the LP master if this share of the pairs has a shorter detour: their rows then drop out.
DETOUR_SHARE = 0.3
# From this size on, a linear program's proof may be out of reach. Its bound by theorem gets this share of the time.
HARD_POINTS, BOUND_SHARE = 48, 0.15
# Steps are paced by work, in units of roughly a nanosecond. The clock would let the machine's load change an answer.
WORK_PER_SECOND = 1e9
# A running search hands over its fit after this much work, for progress reports and in case it is stopped.
WATCHED_WORK = 250_000_000
# The work of one round of each master, for each row and each cut in use.
PROJECTION_ROUND_WORK, LP_ROUND_WORK = 32, 1000
# A quick inequality settles the matter if the distances would have to move this far to obey it.
CLEAR_VIOLATION = FIT_TOLERANCE / 20
# A violation below this is rounding noise. One between the two is faint: a fit within the tolerance comes first.
LEAST_VIOLATION = 1e-13
# A master with absolute tolerances cannot see the ratios of distances below this.
FAINT_DISTANCE = 1e-6


class Engine:
    """Runs the steps of one engine, and hands what each finds to `known`."""

    def __init__(
        self, name: str, known: Findings, settings: Settings, pricer: Pricer | None, time_limit: float | None = None
    ) -> None:
        self.name, self.known, self.settings, self.pricer = name, known, settings, pricer
        self.affordable_work = math.inf if time_limit is None else WORK_PER_SECOND * float(time_limit)
        self.objective, self.run = known.objective, known.run
        self.short_cuts = name == "auto" and known.complete
        self.stats: dict[str, Any] = {"engine": name, "solver": None, **new_stats()}
        # The searches see one point of each class.
        self._kept = self._classes = np.arange(known.points)
        self._round_work, self._unwatched_work = PROJECTION_ROUND_WORK, 0

    def solve(self) -> None:
        known, objective = self.known, self.objective
        known.offer_fit(known.latest)  # the empty sum, which most objectives can repair into a first solution
        if not (known.target > 0).any():
            return
        self._merge_equal_points()
        if objective.relative:
            self._minimise_distortion()
        elif self.name in ("lp", "paper"):
            self._on_lp(self._search(OBJECTIVES["lower"] if objective is FEASIBILITY else objective))
        else:
            self._decide()
            self._bound_by_negative_type()
            if self._needs_optimising():
                self._optimise()
        known.infeasible |= objective.exact and known.refuted and not known.embeds

    def _merge_equal_points(self) -> None:
        """Only exact fits are sure to keep coinciding points together."""
        if self.short_cuts and self.objective.exact:
            self._kept, self._classes = equal_points(self.known.matrix)

    # Deciding

    def _decide(self) -> None:
        """Find an embedding or an inequality, by the projection or by something quicker."""
        known, faint = self.known, None
        if self.short_cuts:
            faint = self._try_short_cuts()
        if self._may_be_stopped():
            self._prepare_for_a_stop()
        if known.decided or not self.objective.linear:  # least squares is the same projection, carried to its end
            return
        self._decide_by_projection()
        if faint is not None and not known.embeds and not self.run.stopped:
            known.inequality = None  # one that a theorem backs is the better certificate
            known.offer_inequality(products(faint), faint)

    def _try_short_cuts(self) -> Ints | None:
        """Return the multipliers of a faintly violated inequality, if one turns up on the way."""
        matrix = self._reduced()
        if self._try_tree(matrix):
            return None
        multipliers, clear = self._find_hypermetric()
        if multipliers is not None and clear:
            self.known.offer_inequality(products(multipliers), multipliers)
            return None
        if not self._try_splits(matrix) and SAMPLED_POINTS <= len(matrix) <= MAX_SEARCHED_POINTS:
            self._try_sampling()
        return multipliers

    def _try_tree(self, matrix: Floats) -> bool:
        self.stats["engine"] = "tree"
        if tree := tree_cuts(matrix):
            self.known.offer_fit(self._lifted(*tree))
        return tree is not None

    def _find_hypermetric(self) -> tuple[Ints | None, bool]:
        """Return the first clearly violated inequality, or else the first faint one, and whether it is clear."""
        self.stats["engine"] = "certificate"
        matrix, faint = self.known.matrix, None
        for multipliers in hypermetric.candidates(matrix, self.run):
            strength = hypermetric.strength(multipliers, matrix)
            if strength > CLEAR_VIOLATION:
                return multipliers, True
            if faint is None and strength > LEAST_VIOLATION:
                faint = multipliers
        return faint, False

    def _try_splits(self, matrix: Floats) -> bool:
        self.stats["engine"] = "splits"
        if splits := split_decomposition(matrix, self.run):
            self.known.offer_fit(self._lifted(*splits))
        return splits is not None

    def _try_sampling(self) -> None:
        from embedding.shortcuts.sampling import fit_by_sampling

        self.stats["engine"] = "sampling"
        search = self._search(FEASIBILITY)
        fit_by_sampling(search)
        self._collect(search)

    def _decide_by_projection(self) -> None:
        search = self._search(FEASIBILITY)
        search.listed = self._listed_cuts()
        self._on_projection(search, self.known.latest.cuts if self._may_be_stopped() else None)
        if search.listed is not None and not self.known.embeds and not self.run.stopped:
            self._on_projection(self._search(FEASIBILITY), search.cuts)  # an inequality must hold for all cuts

    # Optimising

    def _bound_by_negative_type(self, work: float = math.inf) -> None:
        """Give least squares a bound, in case its search is stopped."""
        if not self.objective.linear and self.known.refuted and self.known.complete:
            self.known.offer_inequality(hypermetric.steepest_negative_type(self.known.matrix, self.run, work))

    def _prepare_for_a_stop(self) -> None:
        """On many points, get a bound by theorem and a good fit before a search that may never end."""
        from cutgen.projection.approach import approach

        known = self.known
        if known.refuted:
            rounds = affordable_rounds(known.points, BOUND_SHARE * self.affordable_work)
            for inequality in itertools.islice(relaxed_inequalities(known.program, self.run), rounds):
                known.offer_inequality(inequality)
        if self._suits_projection():
            self.stats["engine"], search = "projection", self._search(self.objective)
            for _ in approach(search):
                known.offer_fit(CutSum(search.cuts, search.weights))
                if known.proven:
                    return

    def _may_be_stopped(self) -> bool:
        if self.name != "auto" or not HARD_POINTS <= self.known.points <= MAX_SEARCHED_POINTS:
            return False
        return not self.known.embeds and len(self.known.program.slack_costs) > 1 and not self.objective.relative

    def _needs_optimising(self) -> bool:
        """An exact fit has a choice only if there is an embedding, and an approximation only if there is none."""
        if self.objective is FEASIBILITY or self.run.stopped or (self.known.proven and self.known.refuted):
            return False
        return self.known.embeds if self.objective.exact else not self.known.embeds

    def _optimise(self) -> None:
        from cutgen.projection.columns import is_projectable

        if self.objective.exact:
            # The embedding may miss the distance by rounding noise, and then only its own sum is sure to be feasible.
            assert self.known.embedding is not None
            cuts, weights = self.known.embedding
            search = self._search(self.objective, CutSum(cuts[:, self._kept], weights).fitted)
            search.listed = self._listed_cuts()
        else:
            search = self._search(self.objective)
        if self.name == "auto" and not (is_projectable(search.program) and self._suits_projection()):
            self._on_lp(search)
        else:
            self._on_projection(search)

    def _suits_projection(self) -> bool:
        if self.objective is not OBJECTIVES["lower"]:
            return True
        from cutgen.simplex.master import implied_rows

        return bool(implied_rows(self.known.program).mean() < DETOUR_SHARE)

    # Distortion

    def _minimise_distortion(self) -> None:
        """Try the quick ways, then the plain LP if the distances suit it, then the LP at relative precision."""
        known = self.known
        if known.best is None:  # even the empty sum can be repaired, unless nothing can
            self._refute_zero_chain()
            return
        from cutgen.simplex.graded import LEAST_DISTANCE

        least = known.target[known.target > 0].min()
        if self.name == "auto":
            if least < FAINT_DISTANCE and known.complete:
                self._try_nested_trees()
            if not (known.proven and known.embeds):
                self._decide()
        if self._is_open() and (least >= FAINT_DISTANCE or not known.complete) and not known.embeds:
            self._on_lp(self._search(self.objective))
        within_reach = known.complete and not (known.embeds and known.points > MAX_SEARCHED_POINTS)
        if self._is_open() and least >= LEAST_DISTANCE and within_reach:
            self._on_graded_lp()

    def _is_open(self) -> bool:
        return not (self.run.stopped or (self.known.proven and self.known.decided))

    def _refute_zero_chain(self) -> None:
        """Two points are apart, yet joined by zero distances: the shortest such chain shows it."""
        from scipy.sparse.csgraph import shortest_path

        known = self.known
        steps, previous = shortest_path(known.matrix == 0, unweighted=True, return_predecessors=True)
        start, end = np.unravel_index(np.where(known.matrix > 0, steps, np.inf).argmin(), steps.shape)
        chain = [end]
        while chain[-1] != start:
            chain.append(previous[start, chain[-1]])
        inequality, multipliers = np.zeros_like(known.matrix), np.zeros(known.points, np.int64)
        inequality[chain[1:], chain[:-1]], inequality[start, end] = -1, 1
        multipliers[[start, end, chain[1]]] = 1, 1, -1
        known.offer_inequality(inequality + inequality.T, multipliers if len(chain) == 3 else None)
        known.infeasible = True

    def _try_nested_trees(self) -> None:
        if tree := nested_tree_cuts(self.known.matrix):
            self.stats["engine"] = "tree"
            self.known.offer_fit(tree)

    # Running a search on a master

    def _on_projection(self, search: Search, cuts: Bools | None = None) -> None:
        from cutgen.projection.gram import LostAccuracy
        from cutgen.projection.levels import project

        self.stats["engine"], self._round_work = "projection", PROJECTION_ROUND_WORK
        try:
            project(search, search.cuts if cuts is None else cuts)
        except LostAccuracy:
            search.finished = False
        self._collect(search)
        unfinished = not search.finished if search.decide else self.objective.linear and not self.known.proven
        if unfinished and not self.run.stopped:
            self._finish_on_lp(search)

    def _finish_on_lp(self, search: Search) -> None:
        rescue = self._search(OBJECTIVES["lower"]) if search.decide else self._search_for(search.program, False)
        rescue.decide, rescue.listed = search.decide, search.listed
        self._on_lp(rescue, search.cuts)
        self.stats["engine"] = "projection, then lp"

    def _on_lp(self, search: Search, cuts: Bools | None = None) -> None:
        from cutgen.simplex.loop import generate_columns

        self._start_lp()
        first = generate_columns(search, search.cuts if cuts is None else cuts)
        if first is not search and first.inequality is not None:
            self._collect(first)
        self._collect(search)

    def _on_graded_lp(self) -> None:
        from cutgen.simplex.graded import minimise_distortion

        self._start_lp()
        search = self._search(self.objective)
        minimise_distortion(search, np.concatenate([fit.cuts for fit in (self.known.best, self.known.latest) if fit]))
        self._collect(search)

    def _start_lp(self) -> None:
        self._round_work = LP_ROUND_WORK
        self.stats.update(engine="paper" if self.name == "paper" else "lp", solver=self.run.config.lp_solver or "highs")

    # Between all points and the searches, which see one of each class

    def _reduced(self) -> Floats:
        return self.known.matrix[np.ix_(self._kept, self._kept)]

    def _lifted(self, cuts: Bools, weights: Floats) -> CutSum:
        return CutSum(cuts[:, self._classes], weights)

    def _listed_cuts(self) -> Bools | None:
        """Return every cut that an embedding can use, if tight triangles leave few."""
        return convex_cuts(self._reduced()) if self.short_cuts and not self.pricer else None

    def _search(self, objective: Objective, target: Floats | None = None) -> Search:
        points = len(self._kept)
        require_searchable(points)
        # Weights have no say in a decision, and points are merged only where all pairs count alike.
        known = self.known
        scales = known.scales if objective is self.objective else None if known.complete else known.counted * 1.0
        program = objective.program(points, self._reduced()[pairs(points)] if target is None else target, scales)
        if program.point_costs is not None:
            program = dataclasses.replace(program, point_costs=np.bincount(self._classes).astype(float))
        return self._search_for(program, decide=FEASIBILITY in (objective, self.objective))

    def _search_for(self, program: Program, decide: bool) -> Search:
        search = Search(program, self.settings, self.run, self.stats)
        search.pricer, search.decide, search.watch = self.pricer, decide, lambda: self._watch(search)
        return search

    def _watch(self, search: Search) -> None:
        self._unwatched_work += self._round_work * len(search.cuts) * len(search.program.rhs)
        if self._unwatched_work > WATCHED_WORK:
            self.known.offer_fit(self._lifted(search.cuts, search.weights))
            self._unwatched_work = 0

    def _collect(self, search: Search) -> None:
        """Take the inequality, the bound and the fit of a search that has ended."""
        search.salvage()
        if search.inequality is not None:
            inequality = np.zeros_like(self.known.matrix)
            inequality[np.ix_(self._kept, self._kept)] = square(search.inequality, len(self._kept))
            self.known.offer_inequality(inequality)
        if not search.decide:
            self.known.offer_bound(search.bound)
        self.known.offer_fit(self._lifted(search.cuts, search.weights), final=search.finished)
