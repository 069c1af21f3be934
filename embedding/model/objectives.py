"""Each objective, described once: its program, how to repair and measure a fit, its bounds, and when it is proven.

The numbers in brackets are those of Hansen and Perron. Distances here are vectors over the pairs, with NaN for a pair
that is left out. `scales` says how much each pair's change counts, or is None if all count alike.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from cutgen.cuts import dichotomies, incidence, square
from cutgen.program import Program, Slack
from cutgen.search import allowed_gap
from embedding.model.cut_sum import CutSum
from lopcut.arrays import Bools, Floats
from lopcut.limits import FIT_TOLERANCE

# A fit may break its constraints by this much, when the largest distance is 1.
SLOP = FIT_TOLERANCE / 5
# Two measures this close are a tie.
TIE = FIT_TOLERANCE / 10


@dataclass(frozen=True, eq=False)
class FitObjective:
    """A linear cost of changing the distance. The subclasses say where the other objectives differ.

    Measures and bounds are those of the target, whose largest entry is 1. `in_units` turns them into the caller's.
    """

    plain_program: Callable[[int, Floats], Program]
    repair: Callable[[CutSum, Floats], CutSum | None]  # makes a fit meet the constraints, if it can
    measure: Callable[[CutSum, Floats, Floats | None], float]

    exact: ClassVar[bool] = False  # the fit must equal the distance
    linear: ClassVar[bool] = True  # an LP master can solve the program
    relative: ClassVar[bool] = False  # each pair counts in proportion to its own distance, however small
    offset: ClassVar[int] = 0  # the value of the objective when that of the program is 0
    power: ClassVar[int] = 1  # of a pair's scale, which gives its weight

    def program(self, points: int, target: Floats, scales: Floats | None = None) -> Program:
        """A slack that all pairs share takes their scales, which are then 0 or 1."""
        program = self.plain_program(points, np.nan_to_num(target))
        if scales is None:
            return program
        slacks = (own._replace(column=own.column * scales) if np.ndim(own.column) else own for own in program.slacks)
        return replace(program, slacks=tuple(slacks), scales=scales)

    def unit(self, scale: float) -> float:
        """Return what 1 in the program's value is worth, if the largest distance is `scale`."""
        return scale

    def in_units(self, measure: float, scale: float) -> float:
        return float(measure * self.unit(scale) + self.offset)

    def bound_by_inequality(self, coefficients: Floats, program: Program) -> float:
        """Bound the measure by an inequality that every cut obeys and the target violates.

        The slacks must make up the violation, and none does so more cheaply than the steepest.
        """
        steepest = (program.slack_rows @ _row_duals(coefficients, program) / program.slack_costs).max()
        return float(coefficients @ program.target / steepest)

    def bound_by_search(self, bound: float) -> float:
        """Bound the measure, given the bound that a search has proven for the program."""
        return bound

    def is_proven(self, measure: float, bound: float, embeds: bool) -> bool:
        """An embedding is an optimal approximation, though its rounding errors may add up to more than the gap."""
        return embeds or _gap_is_closed(measure, bound)

    def prefers(self, measure: float, embeds: bool, best: float, best_embeds: bool, final: bool) -> bool:
        """Tell whether a fit replaces the best. The final fit of a search wins a tie.

        The result shows the best fit, so once the answer is "embeddable", only an embedding can be best.
        """
        better = measure < best + (TIE if final else 0)
        return (embeds and better) if best_embeds else (embeds or better)


class ExactFit(FitObjective):
    """A cost of the cuts in a decomposition of the distance itself."""

    exact = True

    def bound_by_inequality(self, coefficients: Floats, program: Program) -> float:
        """A violated inequality leaves no decomposition to bound."""
        return 0.0

    def is_proven(self, measure: float, bound: float, embeds: bool) -> bool:
        """Every solution is an embedding, so only a bound proves one best."""
        return _gap_is_closed(measure, bound)


class LeastSquares(FitObjective):
    """The measure is the Euclidean distance from the target, and the value is its square."""

    linear = False
    power = 2

    def unit(self, scale: float) -> float:
        return scale**2

    def in_units(self, measure: float, scale: float) -> float:
        return float((measure * scale) ** 2)

    def bound_by_inequality(self, coefficients: Floats, program: Program) -> float:
        """The cone is no nearer than the inequality's half-space."""
        return float(coefficients @ program.target) / float(np.linalg.norm(_row_duals(coefficients, program)))

    def bound_by_search(self, bound: float) -> float:
        """The program has no costs, so a search bounds the measure only through the inequality that it finds."""
        return 0.0


class Distortion(FitObjective):
    """The measure is the greatest ratio of a fitted distance to its target, less 1."""

    relative = True
    offset = 1

    def unit(self, scale: float) -> float:
        return 1.0

    def bound_by_inequality(self, coefficients: Floats, program: Program) -> float:
        """No distance may shrink, so the pairs with negative coefficients must stretch to make up the violation."""
        return float(coefficients @ program.target) / float(np.maximum(-coefficients, 0) @ program.target or np.inf)

    def is_proven(self, measure: float, bound: float, embeds: bool) -> bool:
        """An embedding says nothing of a ratio, which the least distance decides as much as the largest."""
        return _gap_is_closed(measure, bound)

    def prefers(self, measure: float, embeds: bool, best: float, best_embeds: bool, final: bool) -> bool:
        """The ratio comes first, and an embedding wins only a tie."""
        return measure < best + TIE * (embeds - best_embeds)


def _row_duals(coefficients: Floats, program: Program) -> Floats:
    return coefficients if program.scales is None else coefficients / np.where(program.scales > 0, program.scales, 1)


def _gap_is_closed(measure: float, bound: float) -> bool:
    return measure - bound <= allowed_gap(measure)


def zero_classes(target: Floats, points: int) -> Bools:
    """Return the sets of points that are joined by chains of zero distances."""
    joined, classes = square(target, points) == 0, np.arange(points)
    while not np.array_equal(classes, lowest := np.where(joined, classes, points).min(axis=1)):
        classes = lowest[lowest]
    members: Bools = np.unique(classes)[:, None] == classes
    return members


def _keeping_zeros(fit: CutSum, target: Floats) -> CutSum:
    if target.min() > 0:
        return fit
    kept = ~incidence(fit.cuts)[:, target == 0].any(axis=1)
    return CutSum(fit.cuts[kept], fit.weights[kept])


def _if_exact(fit: CutSum, target: Floats) -> CutSum | None:
    return fit if fit.meets(target) else None


def _shrunk(fit: CutSum, target: Floats) -> CutSum:
    fit = _keeping_zeros(fit, target)
    over = fit.fitted > target + SLOP
    return fit.times((target[over] / fit.fitted[over]).min(initial=1.0))


def _grown(fit: CutSum, target: Floats) -> CutSum:
    lack = np.nanmax(target - fit.fitted)
    return fit if lack <= SLOP else fit.plus(dichotomies(fit.cuts.shape[1], 1), lack / 2)


def _levelled(fit: CutSum, target: Floats) -> CutSum:
    """Make fitted - target a constant, by the identity delta(ij) = delta(i) + delta(j) - 2 e(ij)."""
    excess, points = fit.fitted - target, fit.cuts.shape[1]
    excess = np.where(np.isnan(excess), np.nanmin(excess), excess)
    if np.ptp(excess) > SLOP:
        weights = (excess - excess.min()) / 2
        loads = square(weights, points).sum(axis=1)
        fit = fit.plus(dichotomies(points, 2), weights).plus(dichotomies(points, 1), loads.max() - loads)
    return _grown(fit, target)


def _stretched(fit: CutSum, target: Floats) -> CutSum | None:
    fit, apart = _keeping_zeros(fit, target), target > 0
    if (fit.fitted[apart] < target[apart] / 2).any():
        fit = fit.plus(zero_classes(target, fit.cuts.shape[1]), np.nanmax(target - fit.fitted) / 2)
    least = (fit.fitted[apart] / target[apart]).min()
    return fit.times(1 / least) if least > 0 else None


def _changes(fit: CutSum, target: Floats, scales: Floats | None) -> Floats:
    return fit.fitted - target if scales is None else np.nan_to_num(fit.fitted - target) * scales


def _change(fit: CutSum, target: Floats, scales: Floats | None) -> float:
    return float(np.abs(_changes(fit, target, scales)).sum())


def _median(fit: CutSum, *_: Floats | None) -> float:
    return float(np.minimum(fit.cuts.sum(axis=1), (~fit.cuts).sum(axis=1)) @ fit.weights)


BELOW, ABOVE = Slack("alpha", 1.0, 1.0), Slack("beta", 1.0, -1.0)

OBJECTIVES: dict[str, FitObjective] = {
    # (5) with each of its costs
    "size": ExactFit(lambda n, d: Program(n, d, cut_cost=1.0), _if_exact, lambda fit, *_: fit.weights.sum()),
    "median": ExactFit(lambda n, d: Program(n, d, point_costs=np.ones(n)), _if_exact, _median),
    # (4), (7) and (8)
    "lower": FitObjective(lambda n, d: Program(n, d, (BELOW,)), _shrunk, _change),
    "upper": FitObjective(lambda n, d: Program(n, d, (ABOVE,), growth=1.0), _grown, _change),
    "lower-upper": FitObjective(lambda n, d: Program(n, d, (BELOW, ABOVE), growth=1.0), lambda fit, _: fit, _change),
    # (6)
    "additive": FitObjective(
        lambda n, d: Program(n, d, (Slack("constant", 1.0, -np.ones(len(d))),), growth=len(d)),
        _levelled,
        lambda fit, d, _: max(0.0, float(np.nanmean(fit.fitted - d))),
    ),
    "least-squares": LeastSquares(Program, lambda fit, _: fit, lambda *given: float(np.linalg.norm(_changes(*given)))),
    # d <= fitted in one block, and fitted <= (1 + stretch) d in the other
    "distortion": Distortion(
        lambda n, d: Program(
            n,
            d,
            (Slack("surplus", 0.0, -1.0), Slack("room", 0.0, 1.0, 1), Slack("stretch", 1.0, -d, 1)),
            growth=d.sum(),
        ),
        _stretched,
        lambda fit, d, _: max(0.0, (fit.fitted[d > 0] / d[d > 0]).max() - 1),
    ),
}
# (3), which `check` solves
FEASIBILITY = ExactFit(Program, _if_exact, lambda *_: 0.0)
