"""A vectorised insertion descent.

Walk along an order and add up the rows of the items passed. Column v of that running sum is, up to a constant, the
value of the order with v inserted there. So one pass over a *panel* of columns finds the best place of all its items at
once, from contiguous loads. Only the items that can gain are then touched one by one.
"""

from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.kernels.jit import jit, jit_inline, signed
from lopcut.kernels.simd import LANES, load, maximum, padded, spread, store, where_greater
from lopmodels.model.insertion import best_insertion

PANEL = 4 * LANES
# The pass finds the best place only to within a segment of this many places.
SEGMENT = 16
ROW_LIMIT = 2**31 - 1


class Panels(NamedTuple):
    net: Array  # in 32 bits, rounded if need be
    columns: Array  # [panel, item * PANEL + lane] = net[item, panel * PANEL + lane]


class Workspace(NamedTuple):
    """One thread's scratch space."""

    places: Array
    held: Array  # the running sum of each item at its own place
    peaks: Array  # for one panel: the largest running sums, then the segments where they are


def new_panels(net: Ints) -> Panels:
    size = len(net)
    shrink = max(int(np.abs(row).sum()) for row in np.array_split(net, size)) // (ROW_LIMIT - size) + 1
    narrow = net.astype(np.int32) if shrink == 1 else np.rint(net / shrink).astype(np.int32)
    columns = np.zeros((padded(size, PANEL) // PANEL, size, PANEL), np.int32)
    for panel, first in enumerate(range(0, size, PANEL)):
        columns[panel, :, : size - first] = narrow[:, first : first + PANEL]
    return Panels(narrow, columns.reshape(len(columns), -1))


def new_workspace(size: int) -> Workspace:
    return Workspace(np.empty(size, np.int32), np.empty(size, np.int32), np.empty(2 * PANEL, np.int32))


@jit_inline
def _keep_peak(peaks: Array, lane: int, peak: Array, segment: Array) -> None:
    old = load(peaks, lane)
    store(peaks, PANEL + lane, where_greater(peak, old, segment, load(peaks, PANEL + lane)))
    store(peaks, lane, maximum(peak, old))


@jit_inline
def _find_peaks(columns: Array, order: Array, peaks: Array) -> None:
    sum0 = sum1 = sum2 = sum3 = peak0 = peak1 = peak2 = peak3 = spread(np.int32(0))
    for lane in range(0, 2 * PANEL, LANES):
        store(peaks, lane, sum0)
    for first in range(0, len(order), SEGMENT):
        for place in range(first, min(first + SEGMENT, len(order))):
            row = order[np.uint64(place)] * PANEL
            sum0, sum1 = sum0 + load(columns, row), sum1 + load(columns, row + LANES)
            sum2, sum3 = sum2 + load(columns, row + 2 * LANES), sum3 + load(columns, row + 3 * LANES)
            peak0, peak1 = maximum(peak0, sum0), maximum(peak1, sum1)
            peak2, peak3 = maximum(peak2, sum2), maximum(peak3, sum3)
        segment = spread(np.int32(first))
        _keep_peak(peaks, 0, peak0, segment)
        _keep_peak(peaks, LANES, peak1, segment)
        _keep_peak(peaks, 2 * LANES, peak2, segment)
        _keep_peak(peaks, 3 * LANES, peak3, segment)


@jit_inline
def _move(net: Array, order: Array, workspace: Workspace, source: int, target: int, gain: int) -> None:
    item = order[source]
    row, places, held = net[item], workspace.places, workspace.held
    for place in range(source, target):
        other = order[np.uint64(place + 1)]
        order[np.uint64(place)], places[other] = other, place
        held[other] -= row[other]
    for place in range(source, target, -1):
        other = order[np.uint64(place - 1)]
        order[np.uint64(place)], places[other] = other, place
        held[other] += row[other]
    order[target], places[item] = item, target
    held[item] += gain


@jit
def improve(panels: Panels, order: Array, workspace: Workspace, work: int) -> tuple[int, int, bool]:
    """Descend for about `work`. Return the order's score (higher is better), the work done, and whether it is done."""
    net, size, places, held = panels.net, len(order), workspace.places, workspace.held
    for place in range(size):
        places[order[place]] = place
    for item in range(size):
        row, own, total = net[item], places[item], np.int32(0)
        for other in range(size):
            total = np.int32(total - (row[other] if places[other] < own else np.int32(0)))
        held[item] = total
    panel = quiet = spent = 0
    while quiet < len(panels.columns) and spent < work:
        _find_peaks(panels.columns[panel], order, workspace.peaks)
        quiet, spent, first = quiet + 1, spent + 2 * size, panel * PANEL
        gaining = 0
        for lane in range(min(PANEL, size - first)):
            workspace.peaks[gaining], gaining = lane, gaining + (workspace.peaks[lane] > held[first + lane])
        for index in range(gaining):
            lane = workspace.peaks[index]
            source, segment = signed(places[first + lane]), signed(workspace.peaks[PANEL + lane])
            low, high = min(source, segment), max(source, min(segment + SEGMENT, size - 1))
            gain, target = best_insertion(net, order, source, low, high)
            _move(net, order, workspace, source, target, gain)
            quiet, spent = 0, spent + 2 * (high - low) + 30
        panel = panel + 1 if panel + 1 < len(panels.columns) else 0
    score = 0
    for item in range(size):
        score += held[item]
    return score, spent + size * size // 8, quiet == len(panels.columns)
