"""The Lagrangean dual of the 3-dicycle model (Charon and Hudry, section 2).

Take x[i,j] = 1 if i comes before j, for i < j. Each triple i < j < k has the row x[i,j] + x[j,k] - x[i,k], which must
lie in [0, 1]. For any multipliers m, let r be the net weights less the rows weighted by m. Then no order loses less
than

    sum max(net, 0) - sum max(r, 0) - sum max(m, 0).

The multipliers are found in floating point, but the sum is taken in integers on multipliers rounded to a fine grid.
So the bound is exact whatever went wrong in finding them.
"""

from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Floats, Ints
from lopcut.kernels.jit import jit, jit_inline, signed
from lopcut.limits import MAX_EXACT_WEIGHT

# The entries of Dual.counts.
SIZE, ACTIVE, GRID = range(3)
# Multipliers whose sum passes this could overflow, and are far from optimal anyway.
MULTIPLIER_CAP = 6.0 * MAX_EXACT_WEIGHT
# The first proximal step, on a problem whose median weight is 1.
FIRST_STEP = 0.05


class Dual(NamedTuple):
    """A relaxation of `size` items. Arrays over pairs hold the pair i < j at i * size + j, and zero elsewhere."""

    counts: Ints  # the number of items and of active triples, and the grid points to a unit of weight
    net: Ints  # in grid points
    fixed: Array  # +1 where i must come before j, -1 where it must not, else 0
    residual: Ints  # r, in grid points
    triples: Array  # one row (i, j, k) for each active triple; all others have the multiplier 0
    multipliers: Floats  # in grid points, times `step`
    step: Floats  # one entry: the proximal step
    centre: Floats  # x, a fractional order
    point: Floats  # centre + step * r


def new_dual(net: Ints, capacity: int) -> Dual:
    """Relax a problem, with room for `capacity` active triples."""
    size = len(net)
    upper = np.triu(net).ravel()
    weights = np.abs(upper[upper != 0])
    grid = 1 << max(0, (MAX_EXACT_WEIGHT // max(1, int(weights.sum()))).bit_length() - 1)
    typical = np.partition(weights, len(weights) // 2)[len(weights) // 2] if len(weights) else 1
    return Dual(
        counts=np.array([size, 0, grid]),
        net=upper * grid,
        fixed=np.zeros(size * size, np.int8),
        residual=np.zeros(size * size, np.int64),
        triples=np.empty((capacity, 3), np.uint16),
        multipliers=np.empty(capacity),
        step=np.array([FIRST_STEP / (float(typical) * grid)]),
        centre=np.triu(np.ones((size, size)), 1).ravel(),
        point=np.zeros(size * size),
    )


@jit_inline
def pairs_of(dual: Dual, triple: int, size: int) -> tuple[np.uint64, np.uint64, np.uint64]:
    """Return where the pairs ij, jk and ik of an active triple are stored."""
    i, j, k = dual.triples[triple, 0], dual.triples[triple, 1], dual.triples[triple, 2]
    return np.uint64(i * size + j), np.uint64(j * size + k), np.uint64(i * size + k)


@jit
def evaluate(dual: Dual) -> int:
    """Compute the residuals, and return the bound in grid points on the orders that obey `fixed`."""
    size, net, residual = dual.counts[SIZE], dual.net, dual.residual
    for pair in range(size * size):
        residual[pair] = net[pair]
    bound, room, scale = 0, MULTIPLIER_CAP, 1.0 / dual.step[0]
    for triple in range(dual.counts[ACTIVE]):
        real = dual.multipliers[triple] * scale
        room -= abs(real)
        if not room >= 0:
            dual.multipliers[triple] = 0.0
            continue
        multiplier = signed(real)
        ij, jk, ik = pairs_of(dual, triple, size)
        residual[ij] -= multiplier
        residual[jk] -= multiplier
        residual[ik] += multiplier
        bound -= max(multiplier, 0)
    for pair in range(size * size):
        forward = (dual.fixed[pair] > 0) | ((dual.fixed[pair] == 0) & (residual[pair] > 0))
        bound += max(net[pair], 0) - residual[pair] * forward
    return bound


@jit_inline
def round_up(dual: Dual, bound: int) -> int:
    """Turn a bound in grid points into the least whole loss that it allows."""
    return int(-(-bound // dual.counts[GRID]))
