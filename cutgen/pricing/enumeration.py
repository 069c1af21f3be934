"""Exact pricing by enumerating every cut: a Gray code over most points, and vectors over the last few."""

import numpy as np

from cutgen import params
from cutgen.pricing import Priced, Request
from cutgen.pricing.pool import CutPool, heaviest, new_pool, remember, weight_of
from cutgen.pricing.tree import Turns, to_the_end
from lopcut.arrays import Floats
from lopcut.kernels.jit import jit
from lopcut.kernels.simd import LANES, largest, load, maximum, spread

# The last 2 * HALF points form a block. Its cuts are a table whose rows and columns are those of each half.
HALF = 5
SIDE = 1 << HALF
BLOCK = 2 * HALF


@jit
def _half_sums(fields: Floats, sums: Floats) -> None:
    """Tabulate what each subset of a half gains when it crosses to the other side."""
    sums[0] = 0.0
    for bit in range(HALF):
        for subset in range(1 << bit):
            sums[subset + (1 << bit)] = sums[subset] + fields[bit]


@jit
def _scan(weights: Floats, table: Floats, first: int, last: int, threshold: float, pool: CutPool, work: Floats) -> None:
    """Try the Gray codes first..last-1 on the outer points, each with the whole block."""
    outer = len(weights) - BLOCK
    spins, fields, low, high = work[0, : len(weights)], work[1, : len(weights)], work[2], work[3]
    spins[:] = 1.0
    for point in range(1, outer):
        spins[point] = 1.0 - 2.0 * ((first ^ (first >> 1)) >> (point - 1) & 1)
    weight = weight_of(weights, spins)
    for i in range(len(weights)):
        fields[i] = 0.0
        for j in range(len(weights)):
            fields[i] += weights[i, j] * spins[j]
    for code in range(first, last):
        _half_sums(fields[outer:], low)
        _half_sums(fields[outer + HALF :], high)
        best = spread(-np.inf)
        for row in range(SIDE):
            top = load(table, row * SIDE) + load(low, 0)
            for column in range(LANES, SIDE, LANES):
                top = maximum(top, load(table, row * SIDE + column) + load(low, column))
            best = maximum(best, top + spread(high[row]))
        if weight + largest(best) > threshold:
            for subset in range(SIDE * SIDE):
                total = weight + ((table[subset] + low[subset % SIDE]) + high[subset // SIDE])
                if total > threshold:
                    for bit in range(BLOCK):
                        spins[outer + bit] = 1.0 - 2.0 * (subset >> bit & 1)
                    remember(pool, spins, total)
            if pool.size[0] == len(pool.codes):
                return
        point = 1
        while code >> (point - 1) & 1:
            point += 1
        if point < outer:
            weight += spins[point] * fields[point]
            spins[point] = -spins[point]
            for other in range(len(weights)):
                fields[other] += 2 * spins[point] * weights[point, other]


def search(request: Request) -> Turns:
    points, run = len(request.weights), request.run
    # A small problem is padded with points that are tied to the first, so that no cut worth finding separates them.
    weights = np.zeros((max(points, BLOCK + 1),) * 2)
    weights[:points, :points] = request.weights
    weights[0, points:] = weights[points:, 0] = -2 * np.abs(request.weights).sum()
    members = (np.arange(SIDE * SIDE)[:, None] >> np.arange(BLOCK) & 1).astype(float)
    table = -np.einsum("ij,ij->i", members @ weights[-BLOCK:, -BLOCK:], members)
    pools = [new_pool(request.limit, points) for _ in range(run.threads)]
    scratch = [np.zeros((4, max(len(weights), SIDE))) for _ in pools]
    codes = 1 << min(len(weights) - BLOCK - 1, 62)
    stride = params.CODES_PER_TASK * run.threads

    def scan_from(first: int) -> None:
        thread = first % stride // params.CODES_PER_TASK
        last = min(first + params.CODES_PER_TASK, codes)
        _scan(weights, table, first, last, request.threshold, pools[thread], scratch[thread])

    for start in range(0, codes, stride):
        run.map(scan_from, range(start, min(start + stride, codes), params.CODES_PER_TASK))
        count = sum(pool.size[0] for pool in pools)
        if count >= (request.limit if request.exhaustive else 1):
            break
        yield
    ended = start + stride >= codes and count < request.limit  # a full list cuts a scan short
    return Priced(heaviest(pools, request.limit), bool(ended))


def price(request: Request) -> Priced:
    return to_the_end(search(request), request)
