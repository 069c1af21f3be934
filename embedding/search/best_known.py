"""What is known of one distance so far. Distances here have the largest entry 1."""

import functools

import numpy as np

from cutgen.cuts import no_cuts, pairs
from cutgen.program import Program
from embedding.model.cut_sum import CutSum
from embedding.model.objectives import FitObjective
from lopcut.arrays import Floats, Ints
from lopcut.run import Run


class BestKnown:
    """The best fit, the bound and the certificate. The objective judges each, whichever step it came from."""

    def __init__(self, given: Floats, weights: Floats | None, objective: FitObjective, run: Run) -> None:
        """`matrix` and `target` have NaN for the pairs that are missing or weigh nothing."""
        self.objective, self.run, self.points = objective, run, len(given)
        counted = given if weights is None else np.where(weights + np.eye(len(given)) > 0, given, np.nan)
        self.scale = float(np.nanmax(counted)) or 1.0  # the caller's largest distance
        self.matrix = counted / self.scale
        self.target = self.matrix[pairs(self.points)]
        self.counted = ~np.isnan(self.target)
        self.complete = bool(self.counted.all())
        self.weight_unit = 1.0
        self.scales = None if self.complete else self.counted * 1.0
        if weights is not None and self.counted.any():
            self.weight_unit = float(np.median(weights[pairs(self.points)][self.counted]))
            self.scales = (weights[pairs(self.points)] / self.weight_unit) ** (1 / objective.power)
        self.latest = CutSum(no_cuts(self.points), np.zeros(0))
        self.best: CutSum | None = None  # the best fit that meets the objective's constraints
        self.measure, self.bound = np.inf, 0.0
        self.embedding: CutSum | None = None  # the best fit, if it rebuilds the distance
        self.inequality: Floats | None = None
        self.multipliers: Ints | None = None
        self.infeasible = False
        self.most_cuts = np.inf  # that a fit may have

    @functools.cached_property
    def program(self) -> Program:
        return self.objective.program(self.points, self.target, self.scales)

    def in_units(self, measure: float) -> float:
        return self.objective.in_units(measure, self.scale) * self.weight_unit

    @property
    def embeds(self) -> bool:
        return self.embedding is not None

    @property
    def refuted(self) -> bool:
        return self.inequality is not None

    @property
    def decided(self) -> bool:
        return self.embeds or self.refuted

    @property
    def proven(self) -> bool:
        return self.best is not None and self.objective.is_proven(self.measure, self.bound, self.embeds)

    def offer_fit(self, fit: CutSum, *, final: bool = False) -> None:
        """Consider a sum of cuts as an embedding, and as a solution."""
        if len(fit.cuts) > self.most_cuts:
            return
        objective, self.latest = self.objective, fit
        if not (self.target > 0).any():
            self.embedding, self.best, self.measure = fit, fit, 0.0
            return
        repaired = objective.repair(fit, self.target)
        if repaired is not None:
            embeds, measure = repaired.meets(self.target), objective.measure(repaired, self.target, self.scales)
            if objective.prefers(measure, embeds, self.measure, self.embeds, final):
                self.best, self.measure, self.embedding = repaired, measure, repaired if embeds else None
        self.run.report(None if self.best is None else self.in_units(self.measure), self.in_units(self.bound))

    def offer_shorter(self, fit: CutSum) -> None:
        """Take a fit with fewer cuts in place of a proven one, if it is proven too."""
        embeds, measure = fit.meets(self.target), self.objective.measure(fit, self.target, self.scales)
        sound = embeds or not (self.embeds or self.objective.exact)
        shorter = self.best is not None and len(fit.cuts) < len(self.best.cuts)
        if shorter and sound and self.objective.is_proven(measure, self.bound, embeds):
            self.best, self.measure, self.embedding = fit, measure, fit if embeds else None

    def offer_inequality(self, inequality: Floats, multipliers: Ints | None = None) -> None:
        """Keep the first violated inequality as the certificate, and get a bound from every one."""
        coefficients = inequality[pairs(self.points)]
        if (
            coefficients @ self.program.target <= 0
            or coefficients[~self.counted].any()
            or not coefficients @ coefficients > 0
        ):
            return
        if self.inequality is None:
            self.inequality, self.multipliers = inequality, multipliers
        self.bound = max(self.bound, self.objective.bound_by_inequality(coefficients, self.program))

    def offer_bound(self, bound: float) -> None:
        """Take the bound that a search has proven for the objective's program."""
        self.bound = max(self.bound, self.objective.bound_by_search(bound))
