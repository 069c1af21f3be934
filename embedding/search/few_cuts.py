"""The steps towards cuts that can be read: few of them, or those of a tree or a circle."""

import numpy as np

from cutgen.cuts import no_cuts
from embedding import params
from embedding.model.certificate import products
from embedding.model.cut_sum import CutSum
from embedding.model.objectives import FEASIBILITY, OBJECTIVES
from embedding.search.families.fitting import Shape, ShapedFit, shaped_fit, short_fits
from embedding.search.pipeline import CLEAR_VIOLATION, Pipeline
from embedding.search.shortcuts import hypermetric
from lopcut.limits import MAX_SEARCHED_POINTS


class FewCutsPipeline(Pipeline):
    shaped: ShapedFit | None = None

    def solve_in_shape(self, shape: Shape) -> None:
        known = self.known
        too_large = not self.objective.linear and known.points > MAX_SEARCHED_POINTS
        if shape == Shape() and not too_large:
            self.solve()
            self._shorten()
            return
        known.offer_fit(CutSum(no_cuts(known.points), np.zeros(0)))
        if not (known.target > 0).any() or (shape == Shape() and self.short_cuts and self._is_decomposable()):
            return
        self._bound_quickly(params.QUICK_BOUND_SHARE * self.run.budget)
        self.stats["engine"] = {"all": "exchange", "tree": "neighbour joining", "circular": "circular"}[shape.family]
        search = self.masters.search_for(known.program, decide=False)
        shaped = shaped_fit(search, known.matrix, shape, lambda fit: known.offer_fit(CutSum(fit.cuts, fit.weights)))
        self.shaped, fit = shaped, shaped.fit
        known.offer_fit(CutSum(fit.cuts, fit.weights), final=True)
        # With cuts to spare, the limit does not bind, and the search over all cuts can give the proof.
        spare = shape.family == "all" and len(fit.cuts) < (shaped.max_cuts or 0)
        if spare and known.points < params.HARD_POINTS and not (known.proven or shaped.stopped or self.run.stopped):
            known.most_cuts = shaped.max_cuts or np.inf
            self.masters.on_projection(self.masters.new_search(self.objective), fit.cuts)

    def _is_decomposable(self) -> bool:
        return self._try_tree(self.known.matrix) or self._try_splits(self.known.matrix)

    def _bound_quickly(self, work: float) -> None:
        known = self.known
        if not known.complete:
            return
        sample = np.unique(np.linspace(0, known.points - 1, params.QUICK_BOUND_POINTS).astype(int))
        matrix = known.matrix[np.ix_(sample, sample)]
        for few in hypermetric.candidates(matrix, self.run, work):
            if hypermetric.strength(few, matrix) > CLEAR_VIOLATION:
                multipliers = np.zeros(known.points, np.int64)
                multipliers[sample] = few
                known.offer_inequality(products(multipliers), multipliers)
                break
        self._bound_by_negative_type(work)

    def _shorten(self) -> None:
        """Prefer a short decomposition, where one is found cheaply."""
        known, most = self.known, params.CUTS_PER_POINT * self.known.points
        suits = self.short_cuts and self.objective in (FEASIBILITY, OBJECTIVES["least-squares"]) and not self.pricer
        if not (suits and known.proven and known.best) or known.points > params.SHORTENED_POINTS or self.run.stopped:
            return
        count, branches_of_a_tree = len(known.best.cuts), 2 * known.points - 3
        if count > branches_of_a_tree > 0 and self.stats["engine"] != "splits":
            search = self.masters.search_for(known.program, decide=False)
            for fit in short_fits(search, known.matrix, min(most, count - 1)):
                known.offer_shorter(CutSum(fit.cuts, fit.weights))
