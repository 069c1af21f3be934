"""The pool of cuts that a pricing kernel has found. Kernels hold a cut as spins: +1 on one side, -1 on the other."""

from typing import NamedTuple

import numpy as np

from lopcut.arrays import Bools, Floats, Ints
from lopcut.kernels.jit import jit, jit_inline
from lopcut.kernels.random import scramble


class CutPool(NamedTuple):
    cuts: Bools
    weights: Floats
    codes: Ints
    size: Ints  # one entry


def new_pool(limit: int, points: int) -> CutPool:
    return CutPool(np.zeros((limit, points), bool), np.empty(limit), np.empty(limit, np.int64), np.zeros(1, np.int64))


def heaviest(pools: list[CutPool], limit: int) -> Bools:
    """Merge pools, heaviest cut first."""
    cuts = np.concatenate([pool.cuts[: pool.size[0]] for pool in pools])
    weights = np.concatenate([pool.weights[: pool.size[0]] for pool in pools])
    codes = np.concatenate([pool.codes[: pool.size[0]] for pool in pools])
    distinct = np.unique(codes, return_index=True)[1]
    best: Bools = cuts[distinct[np.argsort(-weights[distinct], kind="stable")[:limit]]]
    return best


@jit_inline
def is_full(pool: CutPool) -> bool:
    return bool(pool.size[0] == len(pool.codes))


@jit
def remember(pool: CutPool, spins: Floats, weight: float) -> None:
    """Add a cut unless it is there, or the pool is full."""
    code, count, points = np.uint64(0), pool.size[0], pool.cuts.shape[1]
    for point in range(points):
        code = (code << np.uint64(1)) ^ np.uint64(spins[point] != spins[0])
        if point & 31 == 31:
            code = scramble(code)
    matches = 0
    for row in range(count):
        matches += pool.codes[row] == np.int64(code)
    if matches == 0 and not is_full(pool):
        for point in range(points):
            pool.cuts[count, point] = spins[point] != spins[0]
        pool.weights[count], pool.codes[count], pool.size[0] = weight, np.int64(code), count + 1


@jit
def weight_of(weights: Floats, spins: Floats) -> float:
    total = 0.0
    for i in range(len(weights)):
        for j in range(i):
            total += weights[i, j] * (spins[i] != spins[j])
    return total
