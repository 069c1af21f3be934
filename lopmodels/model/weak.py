"""Weak orders. One is given as a level for each item, least first, where other forms take a list of the items."""

import functools

import numpy as np

from lopcut.arrays import Array, Ints
from lopmodels.model.form import Form


def gain_of(gains: Ints, levels: Array) -> int:
    return int(gains[levels[:, None] < levels].sum())


class WeakForm(Form):
    """`gains[a, b]` counts if a comes strictly before b. The loss is what falls short of each pair's best choice."""

    item_type = np.int64

    def __init__(self, gains: Ints, slack: int = 0) -> None:
        self.gains, self.size, self.slack = gains, len(gains), slack
        self.ideal = int(np.maximum(np.maximum(gains, gains.T), 0).sum()) // 2

    def loss_of(self, order: Array) -> int:
        return self.ideal - gain_of(self.gains, order)

    def arrays(self) -> tuple[Array, ...]:
        return (self.gains,)

    @functools.cached_property
    def total(self) -> int:
        return int(np.abs(self.gains).sum())

    def keys_of(self, order: Array) -> Ints:
        return np.unique(order, return_inverse=True)[1]

    def from_keys(self, keys: Array) -> Array:
        return keys.astype(self.item_type)

    def part(self, items: Array) -> "WeakForm":
        part = WeakForm(self.gains[np.ix_(items, items)])
        part.slack = self.slack * part.total // max(self.total, 1)
        return part
