"""What a family of cutting planes is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from lopcut.arrays import Array, Ints
from lopmodels import params
from lopmodels.bounds.cuts import add_cut, known_cuts
from lopmodels.bounds.dual import Dual
from lopmodels.model.matrix import MatrixForm


class Separated(NamedTuple):
    cuts: int
    work: int


class Separator(ABC):
    """It serves one dual. Each cut must hold for every order that meets the form's rows."""

    allows_proof: ClassVar[bool] = False  # whether the checker can derive its cuts

    def __init__(self, form: MatrixForm, dual: Dual, seen: Ints, stream: Array) -> None:
        """`seen` is scratch space for a hash set of cuts, and `stream` the state of a random generator."""
        self.form, self.dual, self.seen, self.stream = form, dual, seen, stream

    @abstractmethod
    def separate(self, work: int) -> Separated:
        """Add cuts that the dual's centre violates, for about this much work. With 0, do only what is cheap."""

    def add(self, terms: Sequence[tuple[int, int, int]], side: int) -> bool:
        """Add a cut if it is new and violated: the factors of the terms (a, b, factor) with a before b sum to at most
        `side`. No pair may stand twice. A kernel calls `add_cut` itself.
        """
        mask = known_cuts(self.dual, self.seen, 1)
        return add_cut(self.dual, np.array(terms, np.int64), side, params.LEAST_VIOLATION, self.seen, mask)
