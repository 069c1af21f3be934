"""Cuts to start from, and cuts one move away from those in use."""

import numpy as np

from cutgen.cuts import dichotomies, fresh, pair_count
from cutgen.program import Program
from lopcut.arrays import Bools, Floats


def hot_start(program: Program, rng: np.random.Generator) -> Bools:
    """Return the first columns of Hansen and Perron's section 4.5."""
    points = program.points
    if program.cut_cost:
        return fresh(rng.random((pair_count(points), points)).argsort(axis=1) < points // 2)
    return fresh(np.concatenate([dichotomies(points, 1), dichotomies(points, 2)]))


def best_neighbours(program: Program, duals: Floats, cuts: Bools, margin: float, limit: int) -> Bools:
    """Move the best point of each cut. The cuts must have no reduced cost, so that the move's gain is the profit.

    Such a neighbour is seldom the most profitable cut, but it lies close to the span of the fit, so a small profit
    goes a long way.
    """
    spins = 1.0 - 2.0 * cuts
    gains = spins * (spins @ program.pair_weights(duals))
    if (point_costs := program.tariff(duals).point_costs) is not None:
        lean = spins @ point_costs
        gains -= (np.abs(lean)[:, None] - np.abs(lean[:, None] - 2 * spins * point_costs)) / 2
    best = gains.max(axis=1, initial=0.0)
    rows = np.argsort(-best, kind="stable")[:limit]
    rows = rows[best[rows] > margin]
    moved: Bools = cuts[rows]
    moved[np.arange(len(rows)), gains[rows].argmax(axis=1)] ^= True
    return moved
