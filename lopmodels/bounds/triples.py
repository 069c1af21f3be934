"""The active triples of a relaxation: those with a multiplier, and those that the fractional order violates."""

from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.kernels.jit import jit, jit_inline
from lopcut.kernels.random import below
from lopcut.kernels.simd import LANES, largest, load, maximum, padded, spread
from lopmodels.bounds.dual import ACTIVE, SIZE, Dual

# The scan packs an arc's value above the index of its head, so that one maximum finds both.
INDEX_BITS = 14
FIXED_POINT_ONE = 1 << 15
FEWEST_SLOTS = 64
# More active triples would make a cycle of the ascent too long to interrupt.
MAX_ACTIVE = 1_500_000


class Scanner(NamedTuple):
    """Scratch space for `refresh`."""

    arcs: Array
    indices: Array
    seen: Ints  # a hash set of the active triples
    stream: Array


def new_scanner(size: int, capacity: int, stream: Array) -> Scanner:
    width = padded(size)
    seen = np.empty(max(FEWEST_SLOTS, 1 << (2 * capacity).bit_length()), np.int64)
    return Scanner(np.zeros(size * width, np.int32), np.arange(width, dtype=np.int32), seen, stream)


def capacity_for(size: int) -> int:
    """Return room for the active triples. They rarely pass a few for each pair, and unused room costs no memory."""
    return min(size**3 // 6, 10 * size * size, MAX_ACTIVE) + 1


@jit_inline
def _is_new(seen: Ints, mask: int, i: int, j: int, k: int) -> bool:
    key = (np.int64(i) << 32) | (np.int64(j) << 16) | np.int64(k)
    slot = ((key * 0x1E3779B97F4A7C15) >> 32) & mask
    while seen[slot] != 0:
        if seen[slot] == key:
            return False
        slot = (slot + 1) & mask
    seen[slot] = key
    return True


@jit_inline
def put_triple(dual: Dual, row: int, i: int, j: int, k: int, multiplier: float) -> None:
    dual.triples[row, 0], dual.triples[row, 1], dual.triples[row, 2] = i, j, k
    dual.multipliers[row] = multiplier


@jit_inline
def _copy_triple(dual: Dual, source: int, row: int) -> None:
    triples = dual.triples
    put_triple(dual, row, triples[source, 0], triples[source, 1], triples[source, 2], dual.multipliers[source])


@jit_inline
def _pack_arcs(dual: Dual, arcs: Array, size: int, width: int) -> None:
    for i in range(size):
        arcs[i * width + i] = FIXED_POINT_ONE // 2 << INDEX_BITS
        for j in range(i + 1, size):
            share = int(dual.centre[np.uint64(i * size + j)] * FIXED_POINT_ONE + 0.5)
            arcs[np.uint64(i * width + j)] = share << INDEX_BITS
            arcs[np.uint64(j * width + i)] = (FIXED_POINT_ONE - share) << INDEX_BITS
        for j in range(size, width):
            arcs[i * width + j] = 0


@jit
def refresh(dual: Dual, scanner: Scanner, first: int, last: int) -> None:
    """Drop the triples without a multiplier. Then add, for each backward arc, its most violated 3-dicycle.

    Every dicycle has an arc a -> b with a > b, so the scan is short when the items are numbered in a good order. Only
    tails a in first..last-1 are scanned. New triples go to random rows: neighbours then rarely share a pair.
    """
    size, arcs, seen = dual.counts[SIZE], scanner.arcs, scanner.seen
    width = (size + LANES - 1) // LANES * LANES
    slots = FEWEST_SLOTS
    while slots < min(len(seen), 2 * dual.counts[ACTIVE] + size * size):
        slots *= 2
    for slot in range(slots):
        seen[slot] = 0
    active = 0
    for row in range(dual.counts[ACTIVE]):
        _copy_triple(dual, row, active)
        active += dual.multipliers[row] != 0
    for row in range(active):
        _is_new(seen, slots - 1, dual.triples[row, 0], dual.triples[row, 1], dual.triples[row, 2])
    _pack_arcs(dual, arcs, size, width)
    for a in range(first, last):
        for b in range(a):
            if arcs[a * width + b] == 0:
                continue
            best = spread(np.int32(0))
            for c in range(0, width, LANES):
                best = maximum(best, load(arcs, b * width + c) - load(arcs, a * width + c) + load(scanner.indices, c))
            top = largest(best)
            if (top + arcs[a * width + b]) >> INDEX_BITS > FIXED_POINT_ONE + 1 and active < len(dual.multipliers):
                c = top & ((1 << INDEX_BITS) - 1)
                i, j, k = min(b, c), max(b, min(a, c)), max(a, c)
                if _is_new(seen, slots - 1, i, j, k):
                    row = below(scanner.stream, active + 1)
                    _copy_triple(dual, row, active)
                    put_triple(dual, row, i, j, k, 0.0)
                    active += 1
    dual.counts[ACTIVE] = active
