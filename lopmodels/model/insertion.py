"""The insertion neighbourhood: take one item out of an order and put it back elsewhere."""

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.kernels.jit import jit, jit_inline
from lopcut.run import SLICE, Run


@jit_inline
def move(order: Array, source: int, target: int) -> None:
    item = order[source]
    for place in range(source, target):
        order[place] = order[place + 1]
    for place in range(source, target, -1):
        order[place] = order[place - 1]
    order[target] = item


@jit_inline
def place_of(order: Array, item: int) -> int:
    place = 0
    while order[place] != item:
        place += 1
    return place


@jit_inline
def best_insertion(net: Array, order: Array, source: int, first: int, last: int) -> tuple[int, int]:
    """Return the gain and the place of the best move of order[source] within first..last, or (0, source)."""
    row = net[order[source]]
    best, target = 0, source
    gain = 0
    for place in range(source - 1, first - 1, -1):
        gain += row[order[np.uint64(place)]]
        if gain > best:
            best, target = gain, place
    gain = 0
    for place in range(source + 1, last + 1):
        gain -= row[order[np.uint64(place)]]
        if gain > best:
            best, target = gain, place
    return best, target


@jit
def improve_each(net: Array, order: Array) -> int:
    """Move the item at each place in turn to its best place, and return the gain."""
    total = 0
    for source in range(len(order)):
        gain, target = best_insertion(net, order, source, 0, len(order) - 1)
        move(order, source, target)
        total += gain
    return total


@jit
def descend(net: Array, order: Array) -> int:
    """Insert until no insertion gains, and return the gain."""
    total = 0
    while True:
        gain = improve_each(net, order)
        if gain == 0:
            return total
        total += gain


def polish(net: Ints, order: Array, run: Run) -> None:
    """Descend in place; on a large problem, only until the run stops."""
    if net.size * 50 < SLICE:
        descend(net, order)
    else:
        while not run.stopped and improve_each(net, order):
            pass
