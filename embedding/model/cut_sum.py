"""A weighted sum of cuts: what every engine and short cut returns."""

from typing import NamedTuple

import numpy as np

from cutgen.cuts import combined
from lopcut.arrays import Bools, Floats
from lopcut.limits import FIT_TOLERANCE


class CutSum(NamedTuple):
    """A weighted sum of cuts."""

    cuts: Bools
    weights: Floats

    @property
    def fitted(self) -> Floats:
        return combined(self.cuts, self.weights)

    def plus(self, cuts: Bools, weights: Floats | float) -> "CutSum":
        return CutSum(np.concatenate([self.cuts, cuts]), np.append(self.weights, np.broadcast_to(weights, len(cuts))))

    def times(self, factor: float) -> "CutSum":
        return CutSum(self.cuts, self.weights * factor)

    def meets(self, target: Floats) -> bool:
        """Tell whether it rebuilds a target whose largest entry is 1, and in which NaN is a pair left out."""
        return bool(np.nanmax(np.abs(self.fitted - target), initial=0) <= 0.999 * FIT_TOLERANCE)
