"""Exact pricing with bounds from recursively solved suffix problems (a Russian-doll search).

Below a node, the energy is at least that of the fixed spins, less the size of each free point's field, plus the least
energy among the free points alone. That last term comes from the same search on ever longer suffixes of the order. The
bound is strong when the weights are sparse or uneven.
"""

import numpy as np

from cutgen import params
from cutgen.cuts import cut_weights
from cutgen.pricing import Priced, Request
from cutgen.pricing.local import descents
from cutgen.pricing.tree import SpinTree, Turns, explore, to_the_end
from lopcut.arrays import Floats, Ints

# Each suffix gives away this share of the total weight, so that the next can close its ties.
TIE = 1e-15


def _order(weights: Floats) -> Ints:
    """Put last the point that is least bound to the others, and repeat."""
    strength = weights**2
    left, order = strength.sum(axis=1), []
    for _ in weights:
        order.append(int(np.argmin(left)))
        left -= strength[order[-1]]
        left[order[-1]] = np.inf
    return np.array(order[::-1])


def search(request: Request) -> Turns:
    order = _order(request.weights)
    weights, points = request.weights[np.ix_(order, order)], len(order)
    rest, unit = np.full(points + 1, -np.inf), TIE * float(np.abs(weights).sum())
    rest[-2:] = 0
    for start in range(points - 2, params.UNSOLVED_SUFFIXES - 1, -1):
        suffix, tie = np.ascontiguousarray(weights[start:, start:]), unit * (points - start)
        known = 0.0
        if len(suffix) > params.SUFFIX_HEURISTIC_POINTS:
            cuts = descents(Request(suffix, 0.0, 1, request.starts[:0, start:], request.run)).cuts
            known = cut_weights(suffix, cuts).max(initial=0.0)
        ceiling = suffix.sum() / 2 - 2 * known - tie
        _, rest[start] = yield from explore(
            SpinTree(suffix, suffix, False, rest[start:].copy(), tie), ceiling, np.inf, request
        )
    tree = SpinTree(weights, weights, False, rest, 0.0)
    priced, _ = yield from explore(tree, weights.sum() / 2 - 2 * request.threshold, request.threshold, request)
    return priced._replace(cuts=priced.cuts[:, np.argsort(order)])


def price(request: Request) -> Priced:
    return to_the_end(search(request), request)
