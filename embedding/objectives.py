"""Each objective, described once: its program, how to repair and measure a fit, its bounds, and when it is proven.

The numbers in brackets are those of Hansen and Perron. Distances here are vectors over the pairs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cutgen.cuts import dichotomies, incidence, square
from cutgen.program import Program, Slack
from cutgen.search import allowed_gap
from embedding.cut_sum import CutSum
from lopcut.arrays import Bools, Floats
from lopcut.limits import FIT_TOLERANCE

# A fit may break its constraints by this much, when the largest distance is 1.
SLOP = FIT_TOLERANCE / 5
# Two measures this close are a tie.
TIE = FIT_TOLERANCE / 10


@dataclass(frozen=True, eq=False)
class Objective:
    """A linear cost of changing the distance. The subclasses say where the other objectives differ.

    Measures and bounds are those of the target, whose largest entry is 1. `in_units` turns them into the caller's.
    """

    program: Callable[[int, Floats], Program]
    repair: Callable[[CutSum, Floats], CutSum | None]  # makes a fit meet the constraints, if it can
    measure: Callable[[CutSum, Floats], float]

    exact: ClassVar[bool] = False  # the fit must equal the distance
    linear: ClassVar[bool] = True  # an LP master can solve the program
    relative: ClassVar[bool] = False  # each pair counts in proportion to its own distance, however small
    offset: ClassVar[int] = 0  # the value of the objective when that of the program is 0

    def unit(self, scale: float) -> float:
        """Return what 1 in the program's value is worth, if the largest distance is `scale`."""
        return scale

    def in_units(self, measure: float, scale: float) -> float:
        return float(measure * self.unit(scale) + self.offset)

    def bound_by_inequality(self, coefficients: Floats, target: Floats, points: int) -> float:
        """Bound the measure by an inequality that every cut obeys and the target violates.

        The slacks must make up the violation, and none does so more cheaply than the steepest.
        """
        program = self.program(points, target)
        steepest = (program.slack_rows @ coefficients / program.slack_costs).max()
        return float(coefficients @ target / steepest)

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


class ExactFit(Objective):
    """A cost of the cuts in a decomposition of the distance itself."""

    exact = True

    def bound_by_inequality(self, coefficients: Floats, target: Floats, points: int) -> float:
        """A violated inequality leaves no decomposition to bound."""
        return 0.0

    def is_proven(self, measure: float, bound: float, embeds: bool) -> bool:
        """Every solution is an embedding, so only a bound proves one best."""
        return _gap_is_closed(measure, bound)


class LeastSquares(Objective):
    """The measure is the Euclidean distance from the target, and the value is its square."""

    linear = False

    def unit(self, scale: float) -> float:
        return scale**2

    def in_units(self, measure: float, scale: float) -> float:
        return float((measure * scale) ** 2)

    def bound_by_inequality(self, coefficients: Floats, target: Floats, points: int) -> float:
        """The cone is no nearer than the inequality's half-space."""
        return float(coefficients @ target) / float(np.linalg.norm(coefficients))

    def bound_by_search(self, bound: float) -> float:
        """The program has no costs, so a search bounds the measure only through the inequality that it finds."""
        return 0.0


class Distortion(Objective):
    """The measure is the greatest ratio of a fitted distance to its target, less 1."""

    relative = True
    offset = 1

    def unit(self, scale: float) -> float:
        return 1.0

    def bound_by_inequality(self, coefficients: Floats, target: Floats, points: int) -> float:
        """No distance may shrink, so the pairs with negative coefficients must stretch to make up the violation."""
        return float(coefficients @ target) / float(np.maximum(-coefficients, 0) @ target or np.inf)

    def is_proven(self, measure: float, bound: float, embeds: bool) -> bool:
        """An embedding says nothing of a ratio, which the least distance decides as much as the largest."""
        return _gap_is_closed(measure, bound)

    def prefers(self, measure: float, embeds: bool, best: float, best_embeds: bool, final: bool) -> bool:
        """The ratio comes first, and an embedding wins only a tie."""
        return measure < best + TIE * (embeds - best_embeds)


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
    lack = (target - fit.fitted).max()
    return fit if lack <= SLOP else fit.plus(dichotomies(fit.cuts.shape[1], 1), lack / 2)


def _levelled(fit: CutSum, target: Floats) -> CutSum:
    """Make fitted - target a constant, by the identity delta(ij) = delta(i) + delta(j) - 2 e(ij)."""
    excess, points = fit.fitted - target, fit.cuts.shape[1]
    if np.ptp(excess) > SLOP:
        weights = (excess - excess.min()) / 2
        loads = square(weights, points).sum(axis=1)
        fit = fit.plus(dichotomies(points, 2), weights).plus(dichotomies(points, 1), loads.max() - loads)
    return _grown(fit, target)


def _stretched(fit: CutSum, target: Floats) -> CutSum | None:
    fit, apart = _keeping_zeros(fit, target), target > 0
    if (fit.fitted[apart] < target[apart] / 2).any():
        fit = fit.plus(zero_classes(target, fit.cuts.shape[1]), (target - fit.fitted).max() / 2)
    least = (fit.fitted[apart] / target[apart]).min()
    return fit.times(1 / least) if least > 0 else None


def _change(fit: CutSum, target: Floats) -> float:
    return float(np.abs(fit.fitted - target).sum())


def _median(fit: CutSum, _target: Floats) -> float:
    return float(np.minimum(fit.cuts.sum(axis=1), (~fit.cuts).sum(axis=1)) @ fit.weights)


BELOW, ABOVE = Slack("alpha", 1.0, 1.0), Slack("beta", 1.0, -1.0)

OBJECTIVES: dict[str, Objective] = {
    # (5) with each of its costs
    "size": ExactFit(lambda n, d: Program(n, d, cut_cost=1.0), _if_exact, lambda fit, _: fit.weights.sum()),
    "median": ExactFit(lambda n, d: Program(n, d, point_costs=np.ones(n)), _if_exact, _median),
    # (4), (7) and (8)
    "lower": Objective(lambda n, d: Program(n, d, (BELOW,)), _shrunk, _change),
    "upper": Objective(lambda n, d: Program(n, d, (ABOVE,), growth=1.0), _grown, _change),
    "lower-upper": Objective(lambda n, d: Program(n, d, (BELOW, ABOVE), growth=1.0), lambda fit, _: fit, _change),
    # (6)
    "additive": Objective(
        lambda n, d: Program(n, d, (Slack("constant", 1.0, -np.ones(len(d))),), growth=len(d)),
        _levelled,
        lambda fit, d: max(0.0, (fit.fitted - d).mean()),
    ),
    "least-squares": LeastSquares(Program, lambda fit, _: fit, lambda fit, d: float(np.linalg.norm(fit.fitted - d))),
    # d <= fitted in one block, and fitted <= (1 + stretch) d in the other
    "distortion": Distortion(
        lambda n, d: Program(
            n,
            d,
            (Slack("surplus", 0.0, -1.0), Slack("room", 0.0, 1.0, 1), Slack("stretch", 1.0, -d, 1)),
            growth=d.sum(),
        ),
        _stretched,
        lambda fit, d: max(0.0, (fit.fitted[d > 0] / d[d > 0]).max() - 1),
    ),
}
# (3), which `check` solves
FEASIBILITY = ExactFit(Program, _if_exact, lambda _fit, _d: 0.0)
