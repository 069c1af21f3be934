"""A random generator for kernels (SplitMix64). Its whole state is one array entry, so no solve shares it."""

import numpy as np

from lopcut.arrays import Array
from lopcut.kernels.jit import jit, jit_inline


@jit_inline
def scramble(word: np.uint64) -> np.uint64:
    """Mix the bits of a word; also serves as a hash function."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@jit_inline
def uniform(stream: Array) -> float:
    """Draw from [0, 1)."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(np.int64(scramble(stream[0]) >> np.uint64(11))) * 2.0**-53


@jit_inline
def below(stream: Array, count: int) -> int:
    """Draw from 0..count-1."""
    return int(uniform(stream) * count)


@jit
def shuffle(stream: Array, items: Array) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(stream, last + 1)
        items[last], items[other] = items[other], items[last]
