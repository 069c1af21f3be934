"""Subgradient ascent on the Lagrangean dual, with the parameters of Charon and Hudry's section 5."""

from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Floats, Ints
from lopcut.kernels.jit import jit, jit_inline
from lopmodels.published.dual import ACTIVE, GRID, SIZE, FullDual, evaluate, new_dual, put_triple
from lopmodels.published.gain import gain

# A dual value below this times the last is a drift. It shrinks rho now, and the first rho of later relaxations.
DRIFT, RHO_AFTER_DRIFT, LATER_RHO_AFTER_DRIFT = 0.98, 0.8, 0.9
FIRST_RHO = (0, 0.5, 0.8, 0.9, 1), (6, 66, 180, 480, 1200)
# The entries of Subgradient.rates.
RHO, THETA, LATER_RHO, DRIFTED = range(4)


class Subgradient(NamedTuple):
    dual: FullDual
    store: Floats  # lambda - mu for every triple, in grid points; each relaxation inherits it from the last
    rates: Floats
    pairs: Ints  # scratch for the gain
    unused: Array


def new_subgradient(net: Ints, transitivity: float) -> Subgradient:
    size = len(net)
    dual = new_dual(net, size**3 // 6 + 1)
    rho = float(np.interp(transitivity, *FIRST_RHO))
    rates = np.array([rho, 1.0, rho / 2, 0.0])
    return Subgradient(
        dual, np.zeros(size**3 // 6 + 1), rates, np.empty(size * size + 1, np.int64), np.empty(size * size, bool)
    )


@jit
def _move(method: Subgradient, items: Array, length: float) -> None:
    """Step along the subgradient of the tournament that the residuals orient, and list the active triples."""
    dual, size, active = method.dual, len(items), 0
    residual = dual.residual
    for k in range(size):
        high = np.int64(items[k])
        for j in range(k):
            middle = np.int64(items[j])
            base = high * (high - 1) * (high - 2) // 6 + middle * (middle - 1) // 2
            for i in range(j):
                row = (
                    int(residual[np.uint64(i * size + j)] > 0)
                    + int(residual[np.uint64(j * size + k)] > 0)
                    - int(residual[np.uint64(i * size + k)] > 0)
                )
                old = method.store[np.uint64(base + items[i])]
                new = max(0.0, max(old, 0.0) + length * (row - 1)) - max(0.0, max(-old, 0.0) - length * row)
                method.store[np.uint64(base + items[i])] = new
                put_triple(dual, active, i, j, k, new)
                active += new != 0
    dual.counts[ACTIVE] = active


@jit
def begin(method: Subgradient, net: Ints, items: Array, iterations: int, use_gain: bool) -> tuple[int, int]:
    """Relax the problem on some items, listed in rising order. Return the dual function without and with the gain."""
    dual, size = method.dual, len(items)
    dual.counts[SIZE] = size
    for i in range(size):
        for j in range(size):
            dual.net[i * size + j] = net[items[i], items[j]] * dual.counts[GRID] if i < j else 0
    method.rates[THETA], method.rates[DRIFTED] = 1 - 0.1 / max(iterations, 1), 0.0
    _move(method, items, 0.0)
    value = evaluate(dual)
    return value, value + (gain(dual, method.pairs, method.unused) if use_gain else 0)


@jit
def iterate(method: Subgradient, items: Array, value: int, target: int, iterations: int) -> tuple[int, int]:
    """Go on from the dual value `value` until it proves `target`. Return the last value and the best."""
    size, rates, grid, best = len(items), method.rates, method.dual.counts[GRID], value
    for _ in range(iterations if size > 2 else 0):
        if best > (target - 1) * grid:
            break
        # No loss is negative. Without that floor, one overshoot lengthens every later step, and the ascent is lost.
        _move(method, items, rates[RHO] * (float(target) * grid - max(value, 0)) / (size * (size - 1) * (size - 2)))
        previous, value = value, evaluate(method.dual)
        best = max(best, value)
        rates[RHO] *= rates[THETA]
        if value < DRIFT * previous:
            rates[RHO] *= RHO_AFTER_DRIFT
            rates[DRIFTED] = 1.0
    return value, best


@jit_inline
def relax_node(method: Subgradient, net: Ints, items: Array, target: int, iterations: int, use_gain: bool) -> int:
    """Run one of the short relaxations below the root, and return its bound in grid points."""
    method.rates[RHO] = method.rates[LATER_RHO]
    value, best = begin(method, net, items, iterations, use_gain)
    if best <= (target - 1) * method.dual.counts[GRID]:
        best = max(best, iterate(method, items, value, target, iterations)[1])
    if method.rates[DRIFTED]:
        method.rates[LATER_RHO] *= LATER_RHO_AFTER_DRIFT
    return best
