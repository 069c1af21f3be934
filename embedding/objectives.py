"""Each objective, described once: its program, how to make any fit feasible, and how to measure a fit.

The numbers in brackets are those of Hansen and Perron. Distances here are vectors over the pairs.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cutgen.cuts import combined, dichotomies, incidence, square
from cutgen.program import Program, Slack
from lopcut.arrays import Bools, Floats
from lopcut.limits import FIT_TOLERANCE

# A fit may break its constraints by this much, when the largest distance is 1.
SLOP = FIT_TOLERANCE / 5


class Sum(NamedTuple):
    """A weighted sum of cuts."""

    cuts: Bools
    weights: Floats

    @property
    def fitted(self) -> Floats:
        return combined(self.cuts, self.weights)

    def plus(self, cuts: Bools, weights: Floats | float) -> "Sum":
        return Sum(np.concatenate([self.cuts, cuts]), np.append(self.weights, np.broadcast_to(weights, len(cuts))))

    def times(self, factor: float) -> "Sum":
        return Sum(self.cuts, self.weights * factor)

    def meets(self, target: Floats) -> bool:
        """Tell whether it rebuilds a target whose largest entry is 1."""
        return bool(np.abs(self.fitted - target).max(initial=0) <= 0.999 * FIT_TOLERANCE)


class Objective(NamedTuple):
    program: Callable[[int, Floats], Program]
    repair: Callable[[Sum, Floats], Sum | None]
    measure: Callable[[Sum, Floats], float]  # the program's value, or for least squares its root
    degree: int = 1  # the value is (measure * scale) ** degree, or 1 + measure at degree 0
    exact: bool = False  # whether the fit must equal the distance

    def in_units(self, measure: float, scale: float) -> float:
        return float((measure * scale) ** self.degree if self.degree else 1 + measure)


def zero_classes(target: Floats, points: int) -> Bools:
    """Return the sets of points that are joined by chains of zero distances."""
    joined, classes = square(target, points) == 0, np.arange(points)
    while not np.array_equal(classes, lowest := np.where(joined, classes, points).min(axis=1)):
        classes = lowest[lowest]
    members: Bools = np.unique(classes)[:, None] == classes
    return members


def _keeping_zeros(fit: Sum, target: Floats) -> Sum:
    if target.min() > 0:
        return fit
    kept = ~incidence(fit.cuts)[:, target == 0].any(axis=1)
    return Sum(fit.cuts[kept], fit.weights[kept])


def _if_exact(fit: Sum, target: Floats) -> Sum | None:
    return fit if fit.meets(target) else None


def _shrunk(fit: Sum, target: Floats) -> Sum:
    fit = _keeping_zeros(fit, target)
    over = fit.fitted > target + SLOP
    return fit.times((target[over] / fit.fitted[over]).min(initial=1.0))


def _grown(fit: Sum, target: Floats) -> Sum:
    lack = (target - fit.fitted).max()
    return fit if lack <= SLOP else fit.plus(dichotomies(fit.cuts.shape[1], 1), lack / 2)


def _levelled(fit: Sum, target: Floats) -> Sum:
    """Make fitted - target a constant, by the identity delta(ij) = delta(i) + delta(j) - 2 e(ij)."""
    excess, points = fit.fitted - target, fit.cuts.shape[1]
    if np.ptp(excess) > SLOP:
        weights = (excess - excess.min()) / 2
        loads = square(weights, points).sum(axis=1)
        fit = fit.plus(dichotomies(points, 2), weights).plus(dichotomies(points, 1), loads.max() - loads)
    return _grown(fit, target)


def _stretched(fit: Sum, target: Floats) -> Sum | None:
    fit, apart = _keeping_zeros(fit, target), target > 0
    if (fit.fitted[apart] < target[apart] / 2).any():
        fit = fit.plus(zero_classes(target, fit.cuts.shape[1]), (target - fit.fitted).max() / 2)
    least = (fit.fitted[apart] / target[apart]).min()
    return fit.times(1 / least) if least > 0 else None


def _change(fit: Sum, target: Floats) -> float:
    return float(np.abs(fit.fitted - target).sum())


def _median(fit: Sum, _target: Floats) -> float:
    return float(np.minimum(fit.cuts.sum(axis=1), (~fit.cuts).sum(axis=1)) @ fit.weights)


BELOW, ABOVE = Slack("alpha", 1.0, 1.0), Slack("beta", 1.0, -1.0)

OBJECTIVES = {
    # (5) with each of its costs
    "size": Objective(
        lambda n, d: Program(n, d, cut_cost=1.0), _if_exact, lambda fit, _: fit.weights.sum(), exact=True
    ),
    "median": Objective(lambda n, d: Program(n, d, point_costs=np.ones(n)), _if_exact, _median, exact=True),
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
    "least-squares": Objective(
        Program, lambda fit, _: fit, lambda fit, d: float(np.linalg.norm(fit.fitted - d)), degree=2
    ),
    # d <= fitted in one block, and fitted <= (1 + stretch) d in the other
    "distortion": Objective(
        lambda n, d: Program(
            n,
            d,
            (Slack("surplus", 0.0, -1.0), Slack("room", 0.0, 1.0, 1), Slack("stretch", 1.0, -d, 1)),
            growth=d.sum(),
        ),
        _stretched,
        lambda fit, d: max(0.0, (fit.fitted[d > 0] / d[d > 0]).max() - 1),
        degree=0,
    ),
}
# (3), which `check` solves
FEASIBILITY = Objective(Program, _if_exact, lambda _fit, _d: 0.0, exact=True)
