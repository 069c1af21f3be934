"""The gain from arc-disjoint 3-circuits (Charon and Hudry, section 2).

The residuals orient a tournament. An order must reverse an arc of each of its 3-circuits, which costs at least the
circuit's smallest residual on top of the dual bound.
"""

from lopcut.arrays import Array, Ints
from lopcut.kernels.jit import jit
from lopmodels.published.dual import SIZE, FullDual


@jit
def _sort_by_size(pairs: Ints, residual: Ints) -> None:
    """Shell sort, largest first: numba's own sorts allocate."""
    gap = len(pairs)
    while gap > 1:
        gap = max(1, gap * 4 // 9)
        for last in range(gap, len(pairs)):
            pair, place = pairs[last], last
            while place >= gap and abs(residual[pairs[place - gap]]) < abs(residual[pair]):
                pairs[place] = pairs[place - gap]
                place -= gap
            pairs[place] = pair


@jit
def gain(dual: FullDual, pairs: Ints, unused: Array) -> int:
    """Choose circuits greedily, and return their gain in grid points.

    Arcs arrive from the heaviest down, so the first circuit that an arc closes has the greatest gain left.
    """
    size, residual, count = dual.counts[SIZE], dual.residual, 0
    for pair in range(size * size):
        unused[pair], pairs[count] = False, pair
        count += residual[pair] != 0
    _sort_by_size(pairs[:count], residual)
    total = 0
    for pair in pairs[:count]:
        tail, head = (pair // size, pair % size) if residual[pair] > 0 else (pair % size, pair // size)
        unused[tail * size + head] = True
        for third in range(size):
            if unused[head * size + third] and unused[third * size + tail]:
                unused[tail * size + head] = unused[head * size + third] = unused[third * size + tail] = False
                total += abs(residual[pair])
                break
    return total
