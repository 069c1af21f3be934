"""What the out-degrees of a tournament tell (Charon and Hudry, sections 4.3 and 5)."""

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.kernels.jit import jit


def transitivity_index(net: Ints) -> float:
    """Return Kendall and Babington Smith's index: 1 without 3-circuits, 0 with the most. A tie points forwards."""
    size = len(net)
    degrees = ((net > 0) | np.triu(net == 0, 1)).sum(axis=1)
    circuits = size * (size - 1) * (size - 2) // 6 - int((degrees * (degrees - 1) // 2).sum())
    return 1 - circuits / ((size**3 - (size if size % 2 else 4 * size)) // 24) if size > 2 else 1.0


def is_unweighted(net: Ints) -> bool:
    return bool(np.count_nonzero(np.abs(net) == 1) == net.size - len(net))


@jit
def sigma(net: Ints, items: Array, tally: Ints) -> int:
    """Bound Slater's index on some items: each reversal moves two out-degrees one step towards 0, 1, 2, ..."""
    tally[:] = 0
    for item in items:
        degree = 0
        for other in items:
            degree += net[item, other] > 0
        tally[degree] += 1
    total = rank = 0
    for degree in range(len(items)):
        for _ in range(tally[degree]):
            total, rank = total + abs(degree - rank), rank + 1
    return total // 2
