"""The proximal dual as an object: raise it, round it, fix pairs by it, save it and restore it."""

from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Bools, Floats, Ints
from lopcut.run import SLICE
from lopmodels.bounds.dual import ACTIVE, GRID, evaluate, new_dual
from lopmodels.bounds.proximal import ascend
from lopmodels.bounds.triples import capacity_for, new_scanner
from lopmodels.core.orders import order_from


class Snapshot(NamedTuple):
    triples: Array
    multipliers: Floats
    step: float
    centre: Array


class Relaxation:
    """Works best when the items are numbered in a good order."""

    def __init__(self, net: Ints, stream: Array) -> None:
        self.size = size = len(net)
        self.dual = new_dual(net, capacity_for(size))
        self.grid = int(self.dual.counts[GRID])
        self.work = 0
        self._scanner = new_scanner(size, capacity_for(size), stream)
        self._value = 0  # of the current multipliers, in grid points

    @property
    def bound(self) -> int:
        """No order that obeys the fixed pairs loses less."""
        return -(-self._value // self.grid)

    @property
    def value(self) -> float:
        """The bound before it is rounded up."""
        return self._value / self.grid

    @property
    def cycles_per_slice(self) -> int:
        return max(1, SLICE // (self.size**2 * (50 + self.size // 40)))

    def ascend(self, target: int, cycles: int, error_multiple: float) -> bool:
        """Raise the bound towards a target. Return whether that looks hopeless."""
        self._value, work, hopeless = ascend(self.dual, self._scanner, target, cycles, float(error_multiple))
        self.work += work
        return hopeless

    def square(self, name: str) -> Array:
        """View one of the dual's arrays over pairs as an upper triangular matrix."""
        array: Array = getattr(self.dual, name)
        return array.reshape(self.size, self.size)

    def rounded(self) -> Array:
        return order_from(self.square("centre"))

    def fix(self, before: Bools) -> None:
        """Replace the fixed pairs."""
        self.square("fixed")[:] = np.triu(before.view(np.int8) - before.T.view(np.int8))
        self._value = evaluate(self.dual)

    def implied(self, target: int) -> Bools:
        """Return the fixed pairs, and those that every order with a loss under `target` has, by reduced cost."""
        room = max(0, (target - 1) * self.grid - self._value)
        residual, fixed = self.square("residual"), self.square("fixed")
        free = fixed == 0
        before: Bools = (fixed > 0) | (free & (residual > room)) | ((fixed < 0) | (free & (residual < -room))).T
        return before

    def save(self) -> Snapshot:
        dual, active = self.dual, self.dual.counts[ACTIVE]
        return Snapshot(
            dual.triples[:active].copy(), dual.multipliers[:active].copy(), dual.step[0], dual.centre.astype(np.float32)
        )

    def restore(self, snapshot: Snapshot) -> None:
        dual, active = self.dual, len(snapshot.triples)
        dual.triples[:active], dual.multipliers[:active], dual.step[0], dual.centre[:] = snapshot
        dual.counts[ACTIVE] = active
