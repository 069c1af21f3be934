"""The list of cuts that a pricing kernel has found. Kernels hold a cut as spins: +1 on one side, -1 on the other."""

from typing import NamedTuple

import numpy as np

from lopcut.arrays import Bools, Floats, Ints
from lopcut.kernels.jit import jit, jit_inline
from lopcut.kernels.random import scramble


class Found(NamedTuple):
    cuts: Bools
    weights: Floats
    codes: Ints
    size: Ints  # one entry


def new_found(limit: int, points: int) -> Found:
    return Found(np.zeros((limit, points), bool), np.empty(limit), np.empty(limit, np.int64), np.zeros(1, np.int64))


def heaviest(lists: list[Found], limit: int) -> Bools:
    """Merge lists, heaviest cut first."""
    cuts, weights, codes = (np.concatenate([found[part][: found.size[0]] for found in lists]) for part in range(3))
    distinct = np.unique(codes, return_index=True)[1]
    best: Bools = cuts[distinct[np.argsort(-weights[distinct], kind="stable")[:limit]]]
    return best


@jit_inline
def is_full(found: Found) -> bool:
    return bool(found.size[0] == len(found.codes))


@jit
def remember(found: Found, spins: Floats, weight: float) -> None:
    """Add a cut unless it is there, or the list is full."""
    code, count, points = np.uint64(0), found.size[0], found.cuts.shape[1]
    for point in range(points):
        code = (code << np.uint64(1)) ^ np.uint64(spins[point] != spins[0])
        if point & 31 == 31:
            code = scramble(code)
    matches = 0
    for row in range(count):
        matches += found.codes[row] == np.int64(code)
    if matches == 0 and not is_full(found):
        for point in range(points):
            found.cuts[count, point] = spins[point] != spins[0]
        found.weights[count], found.codes[count], found.size[0] = weight, np.int64(code), count + 1


@jit
def weight_of(weights: Floats, spins: Floats) -> float:
    total = 0.0
    for i in range(len(weights)):
        for j in range(i):
            total += weights[i, j] * (spins[i] != spins[j])
    return total
