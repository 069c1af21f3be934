"""The projection's master on a QR factorisation of its columns, for when the Gram matrix has run out of digits.

This is Lawson and Hanson's method in its first form. It does not square the condition number, so it can follow a fit
into the thin corner where a linear program has its optimum. A pivot costs many times the tableau's.
"""

import numpy as np
from scipy import linalg

from cutgen import params
from cutgen.projection.columns import Columns, WeightedColumns, columns_of, explicit, joined
from cutgen.projection.gram import GRADIENT_NOISE, GramMaster, LostAccuracy
from lopcut.arrays import Bools, Floats, Ints

# A unit column this close to the span of the fit lies in it.
IN_SPAN = 1e-11


class QRMaster:
    """Takes over from a `GramMaster`, and has its methods."""

    def __init__(self, gram: GramMaster) -> None:
        self.search, self.program, self.cost_weight = gram.search, gram.program, gram.cost_weight
        self.target, self.level, self.pivots = gram.target, gram.level, gram.pivots
        self._columns, weights = gram.in_use()
        self._lengths = np.linalg.norm(explicit(self.program, self._columns, self.cost_weight), axis=0)
        self._weights = weights * self._lengths
        self._factor()

    def _factor(self) -> None:
        matrix = explicit(self.program, self._columns, self.cost_weight) / self._lengths
        kept = np.sort(np.argsort(-self._weights, kind="stable")[: len(matrix)])
        q, r = linalg.qr(matrix[:, kept], overwrite_a=True, check_finite=False)
        self._q, self._r, self._factored = np.asfortranarray(q), np.asfortranarray(r), self.pivots
        self._columns, self._lengths, self._weights = self._columns.take(kept), self._lengths[kept], self._weights[kept]
        while len(dependent := np.flatnonzero(np.abs(self._r.diagonal()) < IN_SPAN)):
            self._remove(int(dependent[0]))
        self._settle()

    def _aim(self) -> Floats:
        return np.append(self.target, self.cost_weight * self.level)

    def residual(self) -> Floats:
        beside = self._q[:, len(self._weights) :]
        residual: Floats = beside @ (self._aim() @ beside)
        return residual

    def purified(self, residual: Floats) -> Floats:
        return residual

    def in_use(self) -> WeightedColumns:
        return WeightedColumns(self._columns, self._weights / self._lengths)

    def _remove(self, place: int) -> None:
        self._q, self._r = linalg.qr_delete(self._q, self._r, place, 1, "col", overwrite_qr=True, check_finite=False)
        kept = np.arange(len(self._weights)) != place
        self._columns, self._lengths, self._weights = self._columns.take(kept), self._lengths[kept], self._weights[kept]
        self.pivots += 1

    def _append(self, column: Columns, vector: Floats, length: float) -> None:
        self._q, self._r = linalg.qr_insert(
            self._q, self._r, vector.copy(), len(self._weights), "col", overwrite_qru=True, check_finite=False
        )
        self._columns = joined(self._columns, column)
        self._lengths, self._weights = np.append(self._lengths, length), np.append(self._weights, 0.0)
        self.pivots += 1

    def _settle(self) -> None:
        """Move the weights to the unconstrained solution, dropping each column that reaches zero on the way."""
        while len(weights := self._weights) and not self.search.run.stopped:
            best, singular = linalg.lapack.dtrtrs(self._r, self._aim() @ self._q)
            best = best[: len(weights)]
            if singular or not np.isfinite(best).all():
                raise LostAccuracy
            negative = np.flatnonzero(best < 0)
            if not len(negative):
                self._weights = best
                return
            steps = weights[negative] / (weights[negative] - best[negative])
            self._weights = np.maximum(weights + steps.min() * (best - weights), 0)
            self._remove(int(negative[steps.argmin()]))

    def refit(self, cuts: Bools, slacks: Ints) -> int:
        """Offer columns, refit, and return the number of pivots."""
        before = self.pivots
        with self.search.timed("master"):
            if before - self._factored > params.QR_PIVOTS_PER_ROW * len(self._q):
                self._factor()
            self._settle()
            self._enter(columns_of(self.program, cuts, slacks, spare=bool(self.cost_weight)))
        return self.pivots - before

    def _enter(self, new: Columns) -> None:
        """Take the column that lowers the error most, each at most once, while that is worthwhile."""
        matrix = explicit(self.program, new, self.cost_weight)
        lengths, waiting, least_gain = np.linalg.norm(matrix, axis=0), np.ones(len(new.costs), bool), 0.0
        matrix /= lengths
        while waiting.any() and not self.search.run.stopped:
            beside = self._q[:, len(self._weights) :].T
            residual, parts = beside @ self._aim(), beside @ matrix
            gradients, distances = residual @ parts, np.linalg.norm(parts, axis=0)
            useful = waiting & (distances > IN_SPAN) & (gradients > GRADIENT_NOISE * np.linalg.norm(residual))
            gains = np.where(useful, gradients / np.maximum(distances, IN_SPAN), 0.0) ** 2
            best = int(gains.argmax())
            if gains[best] <= least_gain:
                return
            least_gain, waiting[best] = least_gain or params.WORTHWHILE_GAIN * gains[best], False
            self._append(new.take(np.array([best])), matrix[:, best], lengths[best])
            self._settle()
