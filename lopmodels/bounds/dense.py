"""The proximal dual over all triples of a small problem, in vectorised 32-bit integers.

On a random tournament half of all triples are active, so a list of them saves nothing. Here the pair (i, i + a) is
stored at [a, i], and the triple (i, i + a, i + a + b) at [a, b, i]. Triples that differ in i alone share no pair unless
a = b, so one vector steps LANES of them at once.

Integer steps keep point = centre + weights - (rows weighted by the multipliers) exact, so the bound of `dual` can be
read off at any time. Weights are rounded towards zero, which can only lower it.
"""

import functools
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.kernels.jit import jit, jit_inline, signed
from lopcut.kernels.simd import LANES, load, maximum, minimum, padded, spread, store, where_greater
from lopmodels import params

FIXED_POINT_ONE = 1 << 13
# With the weights and the multipliers each summing to less than this, no 32-bit sum overflows.
SAFE_SUM = 1 << 28
# The columns of Layout.vectors: where the three pairs, the multipliers and the lane mask start; then i, a and b.
IJ, JK, IK, ROW, MASK, FIRST, NEAR, FAR = range(8)


class Layout(NamedTuple):
    """Where everything is stored, for problems up to some size."""

    width: int
    rows: Array  # [a, b]: where the multipliers of these triples start
    vectors: Array
    starts: Ints  # [size]: the first of the vectors that cover a problem of this size
    masks: Array  # LANES times all ones, then LANES zeros
    lanes: Array  # 0..LANES-1


class DenseDual(NamedTuple):
    """A relaxation for each depth of a search. Depth d has d items fewer than depth 0."""

    weights: Array
    centre: Array
    point: Array
    multipliers: Array


@functools.lru_cache(maxsize=4)
def layout_for(size: int) -> Layout:
    width = padded(size) + LANES
    a, b = np.indices((size + 1, size + 1))
    lengths = np.where((a > 0) & (b > 0) & (a + b < size), -(-(size - a - b) // LANES) * LANES, 0)
    rows = (np.cumsum(lengths) - lengths.ravel()).reshape(lengths.shape)
    a, b, block = np.nonzero(lengths[:, :, None] > np.arange(0, size, LANES))
    # Neighbours in this order touch different pairs, so the processor can overlap them.
    order = np.lexsort((block, a, b - a))
    a, b, i = a[order], b[order], block[order] * LANES
    parts = []
    for items in range(size + 1):
        inside = np.minimum(items - a - b - i, LANES)
        columns = a * width + i, b * width + i + a, (a + b) * width + i, rows[a, b] + i, LANES - inside, i, a, b
        parts.append(np.column_stack(columns)[inside > 0])
    starts = np.cumsum([0, *map(len, parts)])
    masks = np.repeat(np.array([-1, 0], np.int32), LANES)
    vectors = np.concatenate(parts).astype(np.uint32)
    return Layout(width, rows.astype(np.uint32), vectors, starts, masks, np.arange(LANES, dtype=np.int32))


def new_dense_dual(net: Ints, layout: Layout) -> tuple[DenseDual, int, int]:
    """Relax a problem at depth 0. Also returns its unit: a loss of `divisor` is `factor` here."""
    size = len(net)
    scale = min(params.DENSE_STEP * FIXED_POINT_ONE * np.count_nonzero(net), SAFE_SUM / 2) / max(
        1.0, float(np.abs(net).sum())
    )
    factor, divisor = (int(scale), 1) if scale >= 1 else (1, int(1 / scale) + 1)
    weights, centre, point = np.zeros((3, size, size * layout.width), np.int32)
    dual = DenseDual(weights, centre, point, np.zeros((size, int(layout.rows.max()) + 2 * LANES), np.int32))
    i, j = np.triu_indices(size, 1)
    places = (j - i) * layout.width + i
    dual.weights[0, places] = np.sign(net[i, j]) * (np.abs(net[i, j]) // divisor) * factor
    dual.centre[0, places] = FIXED_POINT_ONE // 2
    dual.point[0] = dual.centre[0] + dual.weights[0]
    return dual, factor, divisor


@jit
def step(dual: DenseDual, layout: Layout, depth: int, size: int) -> None:
    """Take one proximal step: sweep over the triples, then move the centre."""
    point, centre, multipliers = dual.point[depth], dual.centre[depth], dual.multipliers[depth]
    vectors = layout.vectors[layout.starts[size] : layout.starts[size + 1]]
    zero, one, whole, half = (
        spread(np.int32(0)),
        spread(np.int32(1)),
        spread(np.int32(FIXED_POINT_ONE)),
        spread(np.int32(FIXED_POINT_ONE // 2)),
    )
    for _ in range(params.SWEEPS_PER_STEP):
        for vector in vectors:
            ij, jk, ik, row = vector[IJ], vector[JK], vector[IK], vector[ROW]
            first, second, third, old = load(point, ij), load(point, jk), load(point, ik), load(multipliers, row)
            activity = (
                minimum(maximum(first, zero), whole)
                + minimum(maximum(second, zero), whole)
                - minimum(maximum(third, zero), whole)
            )
            pushed = old + (activity >> one)
            new = (pushed - minimum(maximum(pushed, zero), half)) & load(layout.masks, vector[MASK])
            change = new - old
            store(multipliers, row, new)
            store(point, ik, third + change)
            store(point, ij, first - change)
            store(point, jk, (load(point, jk) if ij + LANES > jk >= ij else second) - change)
    for pair in range(0, size * layout.width, LANES):
        new = minimum(maximum(load(point, pair), zero), whole)
        store(point, pair, load(point, pair) + new - load(centre, pair))
        store(centre, pair, new)


@jit
def bound_of(dual: DenseDual, layout: Layout, depth: int, size: int, scratch: Array) -> int:
    """Return the bound in the dual's unit, or -1 in the unlikely case that its sums may have overflowed."""
    weights, point, centre = dual.weights[depth], dual.point[depth], dual.centre[depth]
    multipliers = dual.multipliers[depth]
    zero, cap = spread(np.int32(0)), spread(np.int32(SAFE_SUM // LANES))
    total = magnitude = zero
    for vector in layout.vectors[layout.starts[size] : layout.starts[size + 1]]:
        multiplier = load(multipliers, vector[ROW])
        total = total - maximum(multiplier, zero)
        magnitude = minimum(magnitude + minimum(maximum(multiplier, zero - multiplier), cap), cap)
    for pair in range(0, size * layout.width, LANES):
        total = total + maximum(load(weights, pair), zero) - maximum(load(point, pair) - load(centre, pair), zero)
    store(scratch, 0, total)
    store(scratch, LANES, magnitude)
    bound = 0
    for lane in range(LANES):
        if scratch[LANES + lane] >= SAFE_SUM // LANES:
            return -1
        bound += scratch[lane]
    return bound


@jit
def changes_without(dual: DenseDual, layout: Layout, depth: int, size: int, changes: Array) -> None:
    """For every item at once, find how the bound changes when the item and its triples are taken out.

    The change for an item is the sum of its column in `changes`; separate rows keep the additions independent.
    """
    weights, point, centre = dual.weights[depth], dual.point[depth], dual.centre[depth]
    multipliers, width, zero = dual.multipliers[depth], layout.width, spread(np.int32(0))
    changes[:] = 0
    for vector in layout.vectors[layout.starts[size] : layout.starts[size + 1]]:
        multiplier = load(multipliers, vector[ROW])
        paid = maximum(multiplier, zero)
        i, a, b = signed(vector[FIRST]), signed(vector[NEAR]), signed(vector[FAR])
        for pair, change, place in (
            (vector[JK], multiplier, i),
            (vector[IK], zero - multiplier, a * width + i + a),
            (vector[IJ], multiplier, (a + b) * width + i + a + b),
        ):
            residual = load(point, pair) - load(centre, pair)
            store(
                changes, place, load(changes, place) + paid + maximum(residual, zero) - maximum(residual + change, zero)
            )
    for a in range(1, size):
        for i in range(0, size - a, LANES):
            pair = a * width + i
            term = maximum(load(weights, pair), zero) - maximum(load(point, pair) - load(centre, pair), zero)
            store(changes, i, load(changes, i) - term)
            store(changes, pair + a, load(changes, pair + a) - term)
    for a in range(1, size):
        for i in range(0, size, LANES):
            store(changes, i, load(changes, i) + load(changes, a * width + i))


@jit_inline
def _released(multipliers: Array, rows: Array, i: int, j: int, item: int) -> int:
    """Return what the triple of i < j and `item` took from the residual of the pair ij."""
    if item < i:
        return int(multipliers[rows[i - item, j - i] + item])
    if item < j:
        return int(-multipliers[rows[item - i, j - item] + i])
    return int(multipliers[rows[j - i, item - j] + i])


@jit
def copy_without(dual: DenseDual, layout: Layout, depth: int, size: int, item: int) -> None:
    """Start depth + 1 from the centre and multipliers at `depth`, with one item taken out."""
    width, rows, parent, child = layout.width, layout.rows, dual.multipliers[depth], dual.multipliers[depth + 1]
    for a in range(1, size - 1):
        for new in range(size - 1 - a):
            i, j = new + (new >= item), new + a + (new + a >= item)
            source, target = np.uint64((j - i) * width + i), np.uint64(a * width + new)
            dual.weights[depth + 1, target] = dual.weights[depth, source]
            dual.centre[depth + 1, target] = dual.centre[depth, source]
            dual.point[depth + 1, target] = dual.point[depth, source] + _released(parent, rows, i, j, item)
    lanes = load(layout.lanes, 0)
    for vector in layout.vectors[layout.starts[size - 1] : layout.starts[size]]:
        i, a, b = signed(vector[FIRST]), signed(vector[NEAR]), signed(vector[FAR])
        # The item lay before the triple, in its first gap, in its second gap, or after it.
        value = load(parent, rows[a, b] + i + 1)
        value = where_greater(spread(np.int32(item - i)), lanes, load(parent, rows[a + 1, b] + i), value)
        value = where_greater(spread(np.int32(item - i - a)), lanes, load(parent, rows[a, b + 1] + i), value)
        value = where_greater(spread(np.int32(item - i - a - b)), lanes, load(parent, vector[ROW]), value)
        store(child, vector[ROW], value & load(layout.masks, vector[MASK]))
