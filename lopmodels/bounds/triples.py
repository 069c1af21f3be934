"""The active triples of a relaxation: those with a multiplier, and those that the fractional order violates."""

from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.kernels.jit import jit, jit_inline, signed
from lopcut.kernels.random import below
from lopcut.kernels.simd import LANES, largest, load, maximum, spread
from lopmodels import params
from lopmodels.bounds.dual import (
    ARC_ONE,
    COLUMNS,
    FIXED_POINT_ONE,
    INDEX_BITS,
    SIZE,
    TRIPLES,
    Dual,
    column_for,
    set_arcs,
)

FEWEST_SLOTS = 64


class Scanner(NamedTuple):
    """Scratch space for `refresh`."""

    indices: Array
    reach: Ints  # [0, a]: the first item that a may precede; [1, a]: the last that may precede a
    seen: Ints  # a hash set
    stream: Array


@jit_inline
def clear_set(seen: Ints, keys: int) -> int:
    """Empty enough of a hash set for this many keys, and return the mask of its slots."""
    slots = FEWEST_SLOTS
    while slots < min(len(seen), 2 * keys):
        slots *= 2
    for slot in range(slots):
        seen[slot] = 0
    return slots - 1


@jit_inline
def is_new(seen: Ints, mask: int, key: int) -> bool:
    """Add a key other than 0 to a hash set, and tell whether it was absent."""
    slot = ((key * 0x1E3779B97F4A7C15) >> 32) & mask
    while seen[slot] != 0:
        if seen[slot] == key:
            return False
        slot = (slot + 1) & mask
    seen[slot] = key
    return True


@jit_inline
def _put(dual: Dual, triple: int, ij: int, jk: int, ik: int, multiplier: float) -> None:
    dual.triples[triple, 0], dual.triples[triple, 1], dual.triples[triple, 2] = ij, jk, ik
    dual.multipliers[triple] = multiplier


@jit_inline
def _copy(dual: Dual, source: int, triple: int) -> None:
    triples = dual.triples
    _put(dual, triple, triples[source, 0], triples[source, 1], triples[source, 2], dual.multipliers[source])


@jit
def drop_idle_triples(dual: Dual) -> None:
    active = 0
    for triple in range(dual.counts[TRIPLES]):
        _copy(dual, triple, active)
        active += dual.multipliers[triple] != 0
    dual.counts[TRIPLES] = active


@jit_inline
def known_triples(dual: Dual, seen: Ints, more: int) -> int:
    """Put the active triples in a hash set with room for `more`, and return its mask."""
    mask = clear_set(seen, dual.counts[TRIPLES] + more)
    for triple in range(dual.counts[TRIPLES]):
        is_new(seen, mask, signed(dual.triples[triple, 0]) << 32 | signed(dual.triples[triple, 1]))
    return mask


@jit_inline
def add_triple(dual: Dual, scanner: Scanner, mask: int, ij: int, jk: int, ik: int) -> bool:
    """Add a triple if it is new. It goes to a random place: neighbours then rarely share a pair."""
    active = dual.counts[TRIPLES]
    if active == len(dual.multipliers) or not is_new(scanner.seen, mask, ij << 32 | jk):
        return False
    triple = below(scanner.stream, active + 1)
    _copy(dual, triple, active)
    _put(dual, triple, ij, jk, ik, 0.0)
    dual.counts[TRIPLES] = active + 1
    return True


@jit_inline
def _pack(dual: Dual, reach: Ints) -> int:
    """Bring the arcs and each item's reach up to date. Return the number of backward arcs."""
    backward = 0
    for item in range(dual.counts[SIZE]):
        reach[0, item] = reach[1, item] = item
    for column in range(dual.counts[COLUMNS]):
        set_arcs(dual, column, dual.centre[column])
        if dual.centre[column] < 1:
            i, j = signed(dual.ends[column, 0]), signed(dual.ends[column, 1])
            reach[0, j], reach[1, i], backward = min(reach[0, j], i), max(reach[1, i], j), backward + 1
    return backward


@jit
def refresh(dual: Dual, scanner: Scanner) -> tuple[int, float]:
    """Drop the triples without a multiplier. Then add, for each backward arc, its most violated 3-dicycle.

    Every dicycle has an arc a -> b with a > b, and its third item lies within the reach of those two. Returns the
    number of triples looked at, and the sum of the squared violations of the new ones.
    """
    arcs, width, seen, reach = dual.arcs, dual.arcs.shape[1], scanner.seen, scanner.reach
    drop_idle_triples(dual)
    count, scanned, mask = dual.counts[COLUMNS], 0, known_triples(dual, seen, _pack(dual, reach))
    unseen = 0.0
    first = below(scanner.stream, count)
    for turn in range(first, first + count):
        column = turn - count * (turn >= count)
        if dual.centre[column] > 1 - 1 / FIXED_POINT_ONE:
            continue
        b, a = signed(dual.ends[column, 0]), signed(dual.ends[column, 1])
        best, start, end = spread(np.int32(0)), reach[0, b] // LANES * LANES, reach[1, a] + 1
        for c in range(start, end, LANES):
            best = maximum(best, load(arcs, b * width + c) - load(arcs, a * width + c) + load(scanner.indices, c))
        top, scanned = signed(largest(best)), scanned + end - start + 4 * LANES
        if top + arcs[a, b] >= ARC_ONE + (2 << INDEX_BITS):
            c = top & ((1 << INDEX_BITS) - 1)
            i, j, k = min(b, c), max(b, min(a, c)), max(a, c)
            ij, jk, ik = column_for(dual, i, j), column_for(dual, j, k), column_for(dual, i, k)
            if min(ij, jk, ik) >= 0 and add_triple(dual, scanner, mask, ij, jk, ik):
                unseen += ((top + signed(arcs[a, b])) / ARC_ONE - 1) ** 2
        if scanned > params.SCAN_TRIPLES:
            break
    return scanned, unseen
