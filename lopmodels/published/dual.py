"""The Lagrangean dual of `bounds.dual` as Charon and Hudry's section 2 has it, with a residual for every pair."""

from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Floats, Ints
from lopcut.kernels.jit import jit, jit_inline, signed
from lopcut.limits import MAX_EXACT_WEIGHT
from lopmodels.bounds.dual import MULTIPLIER_CAP

# The entries of FullDual.counts.
SIZE, ACTIVE, GRID = range(3)


class FullDual(NamedTuple):
    """A relaxation of `size` items. Arrays over pairs hold the pair i < j at i * size + j, and zero elsewhere."""

    counts: Ints  # the number of items and of active triples, and the grid points to a unit of weight
    net: Ints  # in grid points
    residual: Ints  # r, in grid points
    triples: Array  # one row (i, j, k) for each active triple; all others have the multiplier 0
    multipliers: Floats  # in grid points


def new_dual(net: Ints, capacity: int) -> FullDual:
    """Relax a problem, with room for `capacity` active triples."""
    size = len(net)
    upper = np.triu(net).ravel()
    grid = 1 << max(0, (MAX_EXACT_WEIGHT // max(1, int(np.abs(upper).sum()))).bit_length() - 1)
    return FullDual(
        counts=np.array([size, 0, grid]),
        net=upper * grid,
        residual=np.zeros(size * size, np.int64),
        triples=np.empty((capacity, 3), np.uint16),
        multipliers=np.empty(capacity),
    )


@jit_inline
def pairs_of(dual: FullDual, triple: int, size: int) -> tuple[np.uint64, np.uint64, np.uint64]:
    """Return where the pairs ij, jk and ik of an active triple are stored."""
    i, j, k = dual.triples[triple, 0], dual.triples[triple, 1], dual.triples[triple, 2]
    return np.uint64(i * size + j), np.uint64(j * size + k), np.uint64(i * size + k)


@jit
def evaluate(dual: FullDual) -> int:
    """Compute the residuals, and return the bound in grid points."""
    size, net, residual = dual.counts[SIZE], dual.net, dual.residual
    for pair in range(size * size):
        residual[pair] = net[pair]
    bound, room = 0, MULTIPLIER_CAP
    for triple in range(dual.counts[ACTIVE]):
        real = dual.multipliers[triple]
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
        bound += max(net[pair], 0) - max(residual[pair], 0)
    return bound


@jit_inline
def round_up(dual: FullDual, bound: int) -> int:
    """Turn a bound in grid points into the least whole loss that it allows."""
    return int(-(-bound // dual.counts[GRID]))


@jit_inline
def put_triple(dual: FullDual, row: int, i: int, j: int, k: int, multiplier: float) -> None:
    dual.triples[row, 0], dual.triples[row, 1], dual.triples[row, 2] = i, j, k
    dual.multipliers[row] = multiplier
