"""Non-negative least squares on a swept Gram matrix (Lawson and Hanson's active-set method).

With G the Gram matrix of the columns, P those in the fit and N the others, the tableau holds -inverse(G_PP),
inverse(G_PP) G_PN, and the Schur complement on N. A column enters or leaves by a rank-one update. Updates are held back
and applied in blocks, so nearly all the arithmetic is matrix products. The Schur diagonal comes free, and picks the
column that lowers the error most.

Columns have unit length and live in slots; an empty slot is zero. Only the upper triangle is stored.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from cutgen import params
from lopcut.arrays import Array, Floats, Ints
from lopcut.kernels.blas import add_outer_products, times_symmetric
from lopcut.kernels.jit import jit, jit_inline, jit_sums
from lopcut.run import Run

EMPTY, OUTSIDE, INSIDE = range(3)
UNLIMITED = 1 << 62
# A column is refused if its squared distance from the span of the fit is below this.
LEAST_PIVOT, SINGULAR = 1e-8, 1e-14
# The relative error assumed of the tableau. Each step blurs the gradients by this much of its length.
BLUR, ROUNDING = 1e-9, 1e-17
# An entering column displaces another only if it has at least this much of it.
LEAST_EXCHANGE = 1e-7


class _TableauArrays(NamedTuple):
    matrix: Floats
    diagonal: Floats  # always up to date
    states: Array
    weights: Floats  # the current feasible solution
    side: Floats  # inside: the unconstrained solution; outside: the gradient there
    updates: Floats  # [0] are subtracted from the matrix as outer products, [1] are added
    held: Ints  # how many of each
    column: Floats
    blur: Floats  # one entry


@jit_sums
def _fetch(arrays: _TableauArrays, slot: int) -> None:
    """Put an up-to-date column of the tableau in `arrays.column`."""
    matrix, column = arrays.matrix, arrays.column
    for other in range(len(column)):
        column[other] = matrix[min(other, slot), max(other, slot)]
    for kind in range(2):
        for update in arrays.updates[kind, : arrays.held[kind]]:
            factor = (2 * kind - 1) * update[slot]
            for other in range(len(column)):
                column[other] += factor * update[other]


@jit
def _sweep(arrays: _TableauArrays, slot: int) -> None:
    """Move a column, just fetched, into the fit or out of it."""
    arrays.updates[:, :, slot] = 0.0  # this row and column are rewritten whole
    column, side, pivot, kind = arrays.column, arrays.side, arrays.diagonal[slot], int(arrays.states[slot] == INSIDE)
    update, root, ratio = arrays.updates[kind, arrays.held[kind]], 1 / np.sqrt(abs(pivot)), side[slot] / pivot
    for other in range(len(column)):
        update[other] = column[other] * root
        arrays.diagonal[other] -= column[other] * column[other] / pivot
        side[other] -= column[other] * ratio
    for other in range(len(column)):
        arrays.matrix[min(other, slot), max(other, slot)] = column[other] * (root * root)
    update[slot] = 0.0
    arrays.matrix[slot, slot] = arrays.diagonal[slot] = -1 / pivot
    side[slot] = -ratio if kind else ratio
    arrays.states[slot] = OUTSIDE if kind else INSIDE
    arrays.held[kind] += 1


@jit_inline
def _advance(arrays: _TableauArrays) -> int:
    """Move the weights towards the unconstrained solution. Return the slot that reaches zero first, or -1."""
    weights, side, states = arrays.weights, arrays.side, arrays.states
    step, blocking = 1.0, -1
    for slot in range(len(side)):
        if (side[slot] < 0) & (states[slot] == INSIDE):
            if weights[slot] <= step * (weights[slot] - side[slot]):
                step, blocking = weights[slot] / (weights[slot] - side[slot]), slot
    for slot in range(len(side)):
        moved = max(0.0, weights[slot] + step * (side[slot] - weights[slot]))
        weights[slot] = moved if states[slot] == INSIDE else 0.0
    return blocking


@jit_inline
def _most_gainful(arrays: _TableauArrays, least_gradient: float, least_gain: float) -> int:
    best, chosen = least_gain, -1
    for slot in range(len(arrays.side)):
        gradient, pivot = arrays.side[slot], max(arrays.diagonal[slot], LEAST_PIVOT)
        if (arrays.states[slot] == OUTSIDE) & (gradient > least_gradient) & (gradient * gradient > best * pivot):
            best, chosen = gradient * gradient / pivot, slot
    return chosen


@jit_inline
def _cheapest(arrays: _TableauArrays) -> tuple[int, int]:
    """Return the column whose loss raises the error least, and the number in the fit."""
    least, chosen, count = np.inf, -1, 0
    for slot in range(len(arrays.side)):
        if arrays.states[slot] == INSIDE:
            count += 1
            loss = arrays.side[slot] ** 2 / abs(arrays.diagonal[slot])
            if loss < least:
                least, chosen = loss, slot
    return chosen, count


@jit
def _push(arrays: _TableauArrays, entering: int, displacing: bool) -> bool:
    """Raise an outside column's weight until it is best, or another's is zero. Return whether there is more to do.

    The blocking column leaves before the new one enters, so the fit never passes through a nearly singular state.
    """
    _fetch(arrays, entering)
    column, side, weights, states = arrays.column, arrays.side, arrays.weights, arrays.states
    column[entering] = pivot = arrays.diagonal[entering]
    step, blocking = max(side[entering], 0.0) / max(pivot, SINGULAR), -1
    for slot in range(len(side)):
        if (states[slot] == INSIDE) & (column[slot] > LEAST_EXCHANGE) & (side[slot] < step * column[slot]):
            step, blocking = max(side[slot], 0.0) / column[slot], slot
    dependent = blocking < 0 and pivot < (LEAST_PIVOT if weights[entering] == 0 else SINGULAR)
    if dependent or (blocking >= 0 and not displacing):
        side[entering] = weights[entering] = 0.0
        return False
    for slot in range(len(side)):
        side[slot] -= step * column[slot]
        weights[slot] = max(side[slot], 0.0) if states[slot] == INSIDE else weights[slot]
    weights[entering] += step
    arrays.blur[0] += BLUR * step
    if blocking >= 0:
        side[blocking] = weights[blocking] = 0.0
        _fetch(arrays, blocking)
        _sweep(arrays, blocking)
        return True
    side[entering] = 0.0
    _sweep(arrays, entering)
    side[entering] = weights[entering]
    return False


@jit
def _pivot(
    arrays: _TableauArrays, entering: int, least_gradient: float, least_gain: float, most: int, displacing: bool
) -> tuple[bool, int]:
    """Pivot until the held-back updates are full (true), or no column is worth taking (false).

    Also returns the column that is part way in, or -1. The fit ends with at most `most` columns.
    """
    while max(arrays.held[0], arrays.held[1]) < params.HELD_UPDATES:
        if entering < 0:
            blocking = _advance(arrays)
            if blocking < 0 and most < len(arrays.side):
                blocking, count = _cheapest(arrays)
                if count == most:
                    return False, -1
                blocking = blocking if count > most else -1
            if blocking >= 0:
                arrays.weights[blocking] = 0.0
                _fetch(arrays, blocking)
                _sweep(arrays, blocking)
                continue
            entering = _most_gainful(arrays, least_gradient + arrays.blur[0], least_gain)
            if entering < 0:
                return False, -1
        if not _push(arrays, entering, displacing):
            entering = -1
    return True, entering


@jit
def _write(matrix: Floats, slots: Ints, columns: Floats) -> None:
    for index in range(len(slots)):
        for other in range(slots[index], len(matrix)):
            matrix[slots[index], other] = columns[index, other]
    for other in range(len(matrix)):
        for index in range(len(slots)):
            if other < slots[index]:
                matrix[other, slots[index]] = columns[index, other]


class Tableau:
    def __init__(self, run: Run) -> None:
        self.pivots, self._entering, self._run = 0, -1, run
        self.displacing = True  # whether a column may enter by driving another out
        self._allocate(0)

    def _allocate(self, slots: int) -> None:
        diagonal, weights, side, column = np.zeros((4, slots))
        states, updates = np.zeros(slots, np.int8), np.empty((2, params.HELD_UPDATES, slots))
        self._arrays = _TableauArrays(
            np.zeros((slots, slots)),
            diagonal,
            states,
            weights,
            side,
            updates,
            np.zeros(2, np.int64),
            column,
            np.zeros(1),
        )

    def __len__(self) -> int:
        return len(self._arrays.states)

    @property
    def inside(self) -> Ints:
        return np.flatnonzero(self._arrays.states == INSIDE)

    @property
    def outside(self) -> Ints:
        return np.flatnonzero(self._arrays.states == OUTSIDE)

    @property
    def weights(self) -> Floats:
        return self._arrays.weights

    def reserve(self, count: int) -> None:
        """Make room for `count` columns beside those in the fit."""
        old, needed = self._arrays, len(self.inside) + count
        if needed > len(self):
            used = len(self)
            self._allocate(needed + max(16, needed // 16))
            self._arrays.matrix[:used, :used] = old.matrix
            for new, array in zip(self._arrays[1:4], old[1:4], strict=True):
                new[:used] = array

    def solve(self, vectors: Floats) -> Floats:
        """Multiply rows over the slots by inverse(G_PP). They must be zero outside the fit, and so is the result."""
        if not len(self.inside):
            return np.zeros(vectors.shape)
        matrix = self._arrays.matrix
        if vectors.ndim == 1:
            product = blas.dsymv(-1.0, matrix.T, vectors, lower=1)
        else:
            product = times_symmetric(vectors, -1.0, matrix, self._run)
        product *= self._arrays.states == INSIDE
        result: Floats = product
        return result

    def offer(self, across: Floats, among: Floats) -> Ints:
        """Replace the columns outside the fit by new ones, and return their slots.

        `across` has their inner products with each slot, and `among` those with each other.
        """
        arrays = self._arrays
        across *= arrays.states == INSIDE
        arrays.diagonal[arrays.states != INSIDE] = 0
        stale = self.outside
        arrays.states[stale] = EMPTY
        slots = np.flatnonzero(arrays.states == EMPTY)[: len(among)]
        stale = stale[stale > slots.max(initial=-1)]
        _write(arrays.matrix, stale, np.zeros((len(stale), len(self))))
        if len(slots):
            columns = np.ascontiguousarray(self.solve(across))
            columns[:, slots] = among - columns @ across.T
            _write(arrays.matrix, slots, columns)
            arrays.states[slots], arrays.diagonal[slots] = OUTSIDE, arrays.matrix[slots, slots]
        return slots

    def aim(self, gradient: Floats) -> None:
        """Set the true gradient at the current weights, which also refines them against accumulated error."""
        arrays = self._arrays
        inside = arrays.states == INSIDE
        arrays.side[:] = np.where(inside, arrays.weights, gradient) * (arrays.states != EMPTY)
        arrays.side[:] -= blas.dsymv(1.0, arrays.matrix.T, gradient * inside, lower=1)
        arrays.blur[0] = BLUR * np.abs((arrays.side - arrays.weights) * inside).max() + ROUNDING

    def best_gain(self) -> float:
        """Return the most that one more column would lower the squared error."""
        gradients, pivots = self._arrays.side[self.outside], self._arrays.diagonal[self.outside]
        return float((np.maximum(gradients, 0) ** 2 / np.maximum(pivots, LEAST_PIVOT)).max(initial=0.0))

    def pivot(self, least_gradient: float, least_gain: float, most: int = UNLIMITED) -> bool:
        """Take one block of pivots, and tell whether more remain."""
        arrays = self._arrays
        more, self._entering = _pivot(arrays, self._entering, least_gradient, least_gain, most, self.displacing)
        for updates, held, sign in zip(arrays.updates, arrays.held.tolist(), (-1.0, 1.0), strict=True):
            if held:
                add_outer_products(arrays.matrix, sign, updates[:held], self._run)
        self.pivots += int(arrays.held.sum())
        arrays.held[:] = 0
        return more

    def reset(self, inside: Ints, weights: Floats) -> None:
        """Name the slots of the fit and their weights. `refactor` must follow."""
        arrays = self._arrays
        arrays.states[:], arrays.weights[:], self._entering = EMPTY, 0.0, -1
        arrays.states[inside], arrays.weights[inside] = INSIDE, weights

    def refactor(self, gram: Floats) -> bool:
        """Rebuild the tableau from the Gram matrix of the fit. Return false if that has become singular."""
        factor, failed = lapack.dpotrf(gram.T, lower=1, overwrite_a=1)
        if failed:
            return False
        inverse, _ = lapack.dpotri(factor, lower=1, overwrite_c=1)
        arrays, inside = self._arrays, self.inside
        arrays.states[self.outside] = EMPTY
        arrays.matrix[:] = 0
        arrays.matrix[np.ix_(inside, inside)] = np.negative(inverse, out=inverse).T
        arrays.diagonal[:] = arrays.matrix.diagonal()
        return True
