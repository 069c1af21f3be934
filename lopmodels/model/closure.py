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


def packed(relation: Bools) -> Array:
    """Return a relation as rows of bits, in words of 64."""
    size = len(relation)
    rows = np.zeros((size, -(-size // 64) * 8), np.uint8)
    rows[:, : -(-size // 8)] = np.packbits(relation, axis=1, bitorder="little")
    return rows.view("<u8")


def unpacked(rows: Array) -> Bools:
    return np.unpackbits(rows.view(np.uint8), axis=1, count=len(rows), bitorder="little").view(bool)


def closure(before: Bools) -> Bools | None:
    """Add every pair that transitivity implies, or return None if the pairs contain a circuit."""
    rows = packed(before)
    _close_rows(rows)
    closed = unpacked(rows)
    return None if closed.diagonal().any() else closed
