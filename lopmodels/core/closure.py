"""Transitive closure of fixed pairs: the procedure W1 of Antosiak and Voloshyn."""

import numpy as np

from lopcut.arrays import Array, Bools
from lopcut.kernels.jit import jit


@jit
def _close_rows(rows: Array) -> None:
    """Warshall's algorithm on rows of bits."""
    for middle in range(len(rows)):
        word, bit = middle >> 6, np.uint64(1) << np.uint64(middle & 63)
        for item in range(len(rows)):
            if rows[item, word] & bit:
                for index in range(rows.shape[1]):
                    rows[item, index] |= rows[middle, index]


def closure(before: Bools) -> Bools | None:
    """Add every pair that transitivity implies, or return None if the pairs contain a circuit."""
    size = len(before)
    rows = np.zeros((size, -(-size // 64) * 8), np.uint8)
    rows[:, : -(-size // 8)] = np.packbits(before, axis=1, bitorder="little")
    _close_rows(rows.view("<u8"))
    closed = np.unpackbits(rows, axis=1, count=size, bitorder="little").view(bool)
    return None if closed.diagonal().any() else closed
