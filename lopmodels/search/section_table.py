"""The table of sections (Charon and Hudry, section 4.2): what is known of each set of unplaced items."""

from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.kernels.jit import jit, jit_inline
from lopcut.kernels.random import scramble

UNKNOWN = np.iinfo(np.int64).max


class Table(NamedTuple):
    """A hash table keyed by non-empty bit masks. When full, it still updates its entries, but takes no new ones."""

    masks: Array
    costs: Ints  # the least cost at which the set was reached
    bounds: Ints  # a lower bound on the loss within the set
    room: Ints  # one entry: how many more sets fit


def new_table(size: int, megabytes: float) -> Table:
    words = -(-size // 64)
    slots = min(2 << min(size, 40), max(2, int(megabytes * 2**20) // (8 * words + 16)))
    masks = np.zeros((slots, words), np.uint64)
    return Table(masks, np.empty(slots, np.int64), np.empty(slots, np.int64), np.array([slots * 3 // 4]))


@jit_inline
def toggle(mask: Array, item: int) -> None:
    mask[np.int64(item) >> 6] ^= np.uint64(1) << np.uint64(np.int64(item) & 63)


@jit
def find(table: Table, mask: Array, insert: bool) -> int:
    """Return the slot of a set, or -1 if it has none and gets none."""
    code = np.uint64(0)
    for word in mask:
        code = scramble(code ^ word)
    slot = np.int64(code % np.uint64(len(table.costs)))
    while True:
        same = empty = True
        for word in range(len(mask)):
            same &= table.masks[slot, word] == mask[word]
            empty &= table.masks[slot, word] == 0
        if empty:
            break
        if same:
            return int(slot)
        slot = slot + 1 if slot + 1 < len(table.costs) else np.int64(0)
    if not insert or table.room[0] == 0:
        return -1
    table.room[0] -= 1
    for word in range(len(mask)):
        table.masks[slot, word] = mask[word]
    table.costs[slot], table.bounds[slot] = UNKNOWN, 0
    return int(slot)
