"""Which steps run on a distance under each engine, and in which order. Distances here have the largest entry 1."""

import itertools
import math

import numpy as np

from cutgen.pricing import Pricer
from cutgen.search import PricingSettings
from embedding import params
from embedding.model.certificate import products
from embedding.model.cut_sum import CutSum
from embedding.model.objectives import FEASIBILITY, OBJECTIVES
from embedding.model.tight import convex_cuts
from embedding.model.trees import nested_tree_cuts, tree_cuts
from embedding.search.best_known import BestKnown
from embedding.search.masters import MasterRunner
from embedding.search.shortcuts import hypermetric
from embedding.search.shortcuts.relaxed import affordable_rounds, relaxed_inequalities
from embedding.search.shortcuts.splits import split_decomposition
from lopcut.arrays import Bools, Floats, Ints
from lopcut.limits import FIT_TOLERANCE, MAX_SEARCHED_POINTS

# A quick inequality settles the matter if the distances would have to move this far to obey it.
CLEAR_VIOLATION = FIT_TOLERANCE / 20
# A violation below this is rounding noise. One between the two is faint: a fit within the tolerance comes first.
LEAST_VIOLATION = 1e-13
# A master with absolute tolerances cannot see the ratios of distances below this.
FAINT_DISTANCE = 1e-6


class Pipeline:
    """Runs the steps of one engine, and hands what each finds to `known`."""

    def __init__(self, engine: str, known: BestKnown, settings: PricingSettings, pricer: Pricer | None) -> None:
        self.engine, self.known, self.pricer = engine, known, pricer
        self.objective, self.run = known.objective, known.run
        self.masters = MasterRunner(engine, known, settings, pricer)
        self.stats = self.masters.stats
        self.short_cuts = engine == "auto" and known.complete

    def solve(self) -> None:
        known, objective = self.known, self.objective
        known.offer_fit(known.latest)  # the empty sum, which most objectives can repair into a first solution
        if not (known.target > 0).any():
            return
        if self.short_cuts and objective.exact:  # only exact fits are sure to keep coinciding points together
            self.masters.merge_equal_points()
        if objective.relative:
            self._minimise_distortion()
        elif self.engine in ("lp", "paper"):
            self.masters.on_lp(self.masters.new_search(OBJECTIVES["lower"] if objective is FEASIBILITY else objective))
        else:
            self._decide()
            self._bound_by_negative_type()
            if self._needs_optimising():
                self._optimise()
        known.infeasible |= objective.exact and known.refuted and not known.embeds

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
        matrix = self.masters.reduced()
        if self._try_tree(matrix):
            return None
        multipliers, clear = self._find_hypermetric()
        if multipliers is not None and clear:
            self.known.offer_inequality(products(multipliers), multipliers)
            return None
        if not self._try_splits(matrix) and params.SAMPLING_POINTS <= len(matrix) <= MAX_SEARCHED_POINTS:
            self._try_sampling()
        return multipliers

    def _try_tree(self, matrix: Floats) -> bool:
        self.stats["engine"] = "tree"
        if tree := tree_cuts(matrix):
            self.known.offer_fit(self.masters.lifted(tree.cuts, tree.weights))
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
            self.known.offer_fit(self.masters.lifted(splits.cuts, splits.weights))
        return splits is not None

    def _try_sampling(self) -> None:
        from embedding.search.shortcuts.sampling import fit_by_sampling

        self.stats["engine"] = "sampling"
        search = self.masters.new_search(FEASIBILITY)
        fit_by_sampling(search)
        self.masters.collect(search)

    def _decide_by_projection(self) -> None:
        search = self.masters.new_search(FEASIBILITY)
        search.listed = self._listed_cuts()
        self.masters.on_projection(search, self.known.latest.cuts if self._may_be_stopped() else None)
        if search.listed is not None and not self.known.embeds and not self.run.stopped:
            self.masters.on_projection(
                self.masters.new_search(FEASIBILITY), search.cuts
            )  # an inequality must hold for all cuts

    def _listed_cuts(self) -> Bools | None:
        """Return every cut that an embedding can use, if tight triangles leave few."""
        return convex_cuts(self.masters.reduced()) if self.short_cuts and not self.pricer else None

    # Optimising

    def _bound_by_negative_type(self, work: float = math.inf) -> None:
        """Give least squares a bound, in case its search is stopped."""
        if not self.objective.linear and self.known.refuted and self.known.complete:
            self.known.offer_inequality(hypermetric.steepest_negative_type(self.known.matrix, self.run, work))

    def _prepare_for_a_stop(self) -> None:
        """On many points, get a bound by theorem and a good fit before a search that may never end."""
        from cutgen.projection.admm import admm_fits

        known = self.known
        if known.refuted:
            rounds = affordable_rounds(known.points, params.RELAXATION_SHARE * self.run.budget)
            for inequality in itertools.islice(relaxed_inequalities(known.program, self.run), rounds):
                known.offer_inequality(inequality)
        if self._suits_projection():
            self.stats["engine"] = "projection"
            search = self.masters.new_search(self.objective)
            for _ in admm_fits(search):
                known.offer_fit(CutSum(search.cuts, search.weights))
                if known.proven:
                    return

    def _may_be_stopped(self) -> bool:
        if self.engine != "auto" or not params.HARD_POINTS <= self.known.points <= MAX_SEARCHED_POINTS:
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
            search = self.masters.new_search(self.objective, CutSum(cuts[:, self.masters.kept], weights).fitted)
            search.listed = self._listed_cuts()
        else:
            search = self.masters.new_search(self.objective)
        if self.engine == "auto" and not (is_projectable(search.program) and self._suits_projection()):
            self.masters.on_lp(search)
        else:
            self.masters.on_projection(search)

    def _suits_projection(self) -> bool:
        if self.objective is not OBJECTIVES["lower"]:
            return True
        from cutgen.simplex.master import implied_rows

        return bool(implied_rows(self.known.program).mean() < params.DETOUR_SHARE)

    # Distortion

    def _minimise_distortion(self) -> None:
        """Try the quick ways, then the plain LP if the distances suit it, then the LP at relative precision."""
        known = self.known
        if known.best is None:  # even the empty sum can be repaired, unless nothing can
            self._refute_zero_chain()
            return
        from cutgen.simplex.graded import LEAST_DISTANCE

        least = known.target[known.target > 0].min()
        if self.engine == "auto":
            if least < FAINT_DISTANCE and known.complete:
                self._try_nested_trees()
            if not (known.proven and known.embeds):
                self._decide()
        if self._is_open() and (least >= FAINT_DISTANCE or not known.complete) and not known.embeds:
            self.masters.on_lp(self.masters.new_search(self.objective))
        within_reach = known.complete and not (known.embeds and known.points > MAX_SEARCHED_POINTS)
        if self._is_open() and least >= LEAST_DISTANCE and within_reach:
            self.masters.on_graded_lp()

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
