"""The proximal dual of weak orders. It has the rows, the steps and the exact bound of strict orders.

Take y[a, b] = 1 if a comes strictly before b, for all a and b, with y[a, a] = 0. That is a weak order just if every
y[a, b] + y[b, c] - y[a, c] lies in [0, 1]: the upper side is transitivity, the lower side that of ties, and c = a
allows just one of two directions. So only the columns and the search for violated triples are new.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Bools, Floats
from lopcut.kernels.jit import jit
from lopcut.kernels.random import below
from lopcut.run import SLICE
from lopmodels import params
from lopmodels.bounds.dicycles import new_dual, new_scanner
from lopmodels.bounds.dual import GRID, SIZE, TRIPLES, Dual, evaluate, pressures
from lopmodels.bounds.proximal import cycle
from lopmodels.bounds.relaxation import Relaxation
from lopmodels.bounds.triples import Scanner, add_triple, drop_idle_triples, known_triples
from lopmodels.model.rows import NO_ROWS
from lopmodels.model.weak import WeakForm

LEAST_VIOLATION = 1e-4


class WeakSnapshot(NamedTuple):
    """The arrays of a dual that change, as far as they are in use."""

    counts: Array
    step: Array
    fixed: Array
    centre: Array
    triples: Array
    multipliers: Array

    @property
    def bytes(self) -> int:
        return sum(part.nbytes for part in self)


@jit
def _refresh(dual: Dual, scanner: Scanner) -> float:
    """Add for each pair (a, c) its most violated triple. Return the sum of the squared violations of the new ones."""
    size, y, unseen = dual.counts[SIZE], dual.centre, 0.0
    drop_idle_triples(dual)
    mask, start = known_triples(dual, scanner.seen, size * size), below(scanner.stream, size)
    for a in range(size):
        for c in range(size):
            worst, middle = 0.5 + LEAST_VIOLATION, -1
            for turn in range(start, start + size):
                b = turn - size * (turn >= size)
                off = abs(y[a * size + b] + y[b * size + c] - y[a * size + c] - 0.5)
                if off > worst:
                    worst, middle = off, b
            if middle >= 0 and add_triple(dual, scanner, mask, a * size + middle, middle * size + c, a * size + c):
                unseen += (worst - 0.5) ** 2
            start = start + 1 if start + 1 < size else 0
    return unseen


@jit
def _rise(dual: Dual, scanner: Scanner) -> tuple[int, float]:
    unseen = _refresh(dual, scanner)
    error = cycle(dual) + params.UNSEEN_RISE * unseen * dual.step[1]
    return evaluate(dual), error


def _closed(strict: Bools, barred: Bools) -> tuple[Bools, Bools]:
    """Add what follows from a < b where `strict`, and from b <= a where `barred`."""
    below_or_at, count = (strict | barred.T | np.eye(len(strict), dtype=bool)).astype(np.float32), -1
    while count < (count := int(below_or_at.sum())):
        below_or_at = np.minimum(below_or_at @ below_or_at, 1)
    return below_or_at @ strict.astype(np.float32) @ below_or_at > 0, below_or_at.T > 0


class WeakRelaxation(Relaxation):
    def __init__(self, form: WeakForm, stream: Array) -> None:
        gains, self.size = np.ascontiguousarray(form.gains), form.size
        self.dual = new_dual(gains, NO_ROWS, every_pair=True)
        self._scanner, self._grid = new_scanner(self.dual, stream), int(self.dual.counts[GRID])
        self._shift = int(np.maximum(gains, 0).sum()) - form.ideal  # the dual counts both directions of a pair
        self.dual.centre[:] = ((gains > 0) & (gains > gains.T)).ravel()
        self.dual.fixed[:: self.size + 1] = -1
        self._value = evaluate(self.dual)

    @property
    def bound(self) -> int:
        return -(-self._value // self._grid) - self._shift

    @property
    def value(self) -> float:
        """The bound before it is rounded up."""
        return self._value / self._grid - self._shift

    @property
    def centre(self) -> Floats:
        return self.dual.centre.reshape(self.size, self.size)

    def _room(self, target: int) -> int:
        """Return how far the dual's value may rise and not yet prove the target."""
        return (target + self._shift - 1) * self._grid - self._value

    def ascend(self, target: int, cycles: int, error_multiple: float, most: int = SLICE) -> bool:
        end = self.work + most
        for _ in range(cycles):
            if self._room(target) < 0 or self.work > end:
                break
            before, (self._value, error) = self._value, _rise(self.dual, self._scanner)
            self.work += self.size**3 + 25 * int(self.dual.counts[TRIPLES]) + 10_000
            if error_multiple * (error + abs(self._value - before)) <= self._room(target):
                return True
        return False

    def rounded(self) -> Array:
        """Give each item a level by how many the fractional order puts before it, less how many after."""
        levels: Array = np.unique(self.centre.sum(axis=0) - self.centre.sum(axis=1), return_inverse=True)[1]
        return levels

    def fix_all(self, choices: Iterable[tuple[int, int]]) -> bool:
        """Fix each column at 0 or 1. Return false if no weak order is left."""
        for column, value in choices:
            if self.dual.fixed[column] == (-1 if value else 1):
                return False
            self.dual.fixed[column] = 1 if value else -1
        return self._settle()

    def tighten(self, target: int) -> bool:
        dual = self.dual
        dear = (dual.fixed == 0) & (np.abs(dual.residual) > max(0, self._room(target)))
        dual.fixed[dear] = np.sign(dual.residual[dear])
        return self._settle()

    def _settle(self) -> bool:
        """Return false if no weak order obeys the fixed columns."""
        fixed = self.dual.fixed.reshape(self.size, self.size)
        strict, barred = _closed(fixed > 0, fixed < 0)
        if (strict & barred).any():
            return False
        fixed[strict], fixed[barred], self.centre[strict], self.centre[barred] = 1, -1, 1.0, 0.0
        self._value = evaluate(self.dual)
        return True

    def doubtful_column(self) -> int | None:
        """Return a free column that is fractional and under heavy multipliers, or None if all are fixed."""
        dual = self.dual
        pressures(dual, dual.point)
        scores = np.where(dual.fixed == 0, dual.point * (np.minimum(dual.centre, 1 - dual.centre) + 1e-6) ** 2, -1.0)
        return int(scores.argmax()) if scores.max() >= 0 else None

    def save(self) -> WeakSnapshot:
        dual, count = self.dual, self.dual.counts[TRIPLES]
        parts = dual.counts, dual.step, dual.fixed, dual.centre, dual.triples[:count], dual.multipliers[:count]
        return WeakSnapshot(*(part.copy() for part in parts))

    def restore(self, snapshot: WeakSnapshot) -> None:
        for name, saved in snapshot._asdict().items():
            getattr(self.dual, name)[: len(saved)] = saved
