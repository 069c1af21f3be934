"""Exact pricing by sphere decoding on a semidefinite bound.

Adding a diagonal to the weights changes every energy by the same amount. Choose one that makes them positive definite,
and factor them: the energy becomes a sum of squares, the k-th of which depends on the first k spins alone. The search
lists the spins whose partial sums stay within a radius, and that radius is the gap of the semidefinite relaxation. The
bound is strong when the weights are dense.
"""

import numpy as np

from cutgen import params
from cutgen.pricing import Priced, Request
from cutgen.pricing.tree import SpinTree, Turns, explore, to_the_end
from lopcut.arrays import Floats, Ints
from lopcut.run import Run

ROUNDING = 1e-13


def convex_diagonal(weights: Floats, ceiling: float, run: Run) -> Floats:
    """Return a diagonal of small sum that makes the weights positive definite, by Newton's method on a log barrier."""
    points = len(weights)
    barrier = max(float(np.abs(weights).sum()) / points, 1e-100)
    diagonal, floor = np.abs(weights).sum(axis=1) + barrier, 1e-9 * barrier
    for _ in range(params.SPHERE_NEWTON_STEPS):
        inverse = np.linalg.inv(weights + np.diag(diagonal))
        gradient = 1 / barrier - inverse.diagonal()
        step = np.linalg.solve(inverse * inverse, gradient)
        length = np.sqrt(max(0.0, step @ gradient))
        diagonal = diagonal - step / (1 + length)  # a damped step stays inside the cone
        radius = 2 * ceiling + diagonal.sum()
        if radius <= 0 or run.stopped:
            break
        if length < 0.5:
            if points * barrier <= params.SPHERE_BARRIER_SHARE * radius or barrier < floor:
                break
            barrier /= 2
    return np.asarray(diagonal)


def heaviest_possible(weights: Floats, run: Run) -> float:
    """Bound the weight of every cut from above, without a search."""
    total = weights.sum() / 2
    diagonal = convex_diagonal(weights, total, run)
    least = np.linalg.eigvalsh(weights + np.diag(diagonal))[0] * len(weights) - diagonal.sum()
    return float(min(total / 2 - least / 4, np.maximum(weights, 0).sum() / 2) + ROUNDING * np.abs(weights).sum())


def _factor(matrix: Floats) -> tuple[Ints, Floats]:
    """Factor from the last level upwards, smallest pivot first, which leaves the large squares to the top levels."""
    points, matrix = len(matrix), matrix.copy()
    order, columns, left = np.zeros(points, np.int64), np.zeros((points, points)), np.ones(points, bool)
    for level in range(points - 1, -1, -1):
        order[level] = point = np.argmin(np.where(left, matrix.diagonal(), np.inf))
        columns[:, level] = column = matrix[point] * left / np.sqrt(max(matrix[point, point], 1e-300))
        matrix -= np.outer(column, column)
        left[point] = False
    return order, columns[order]


def search(request: Request) -> Turns:
    weights = request.weights
    ceiling = weights.sum() / 2 - 2 * request.threshold
    convex = weights + np.diag(convex_diagonal(weights, ceiling, request.run))
    order, rows = _factor(convex)
    error = np.abs(rows @ rows.T - convex[np.ix_(order, order)]).sum() + ROUNDING * np.abs(convex).sum()
    radius = 2 * ceiling + convex.trace() + error
    tree = SpinTree(weights[np.ix_(order, order)], rows, True, np.zeros(len(order) + 1), 0.0)
    priced, _ = yield from explore(tree, radius if np.isfinite(radius) else np.inf, request.threshold, request)
    return priced._replace(cuts=priced.cuts[:, np.argsort(order)])


def price(request: Request) -> Priced:
    return to_the_end(search(request), request)
