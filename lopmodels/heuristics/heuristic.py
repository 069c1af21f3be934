"""What the engine asks of a heuristic."""

import math
from abc import ABC, abstractmethod
from typing import Generic, NamedTuple

from lopcut.arrays import Array
from lopcut.run import Run, Steps
from lopmodels.bounds.relaxation import Relaxation
from lopmodels.model.form import Form
from lopmodels.model.incumbent import Incumbent, SomeForm


class Improved(NamedTuple):
    order: Array
    loss: int  # the form's ceiling if the order breaks a row
    work: int


class Heuristic(ABC, Generic[SomeForm]):
    """It improves one incumbent."""

    def __init__(self, best: Incumbent[SomeForm], run: Run) -> None:
        self.best, self.form, self.run = best, best.form, run

    @staticmethod
    @abstractmethod
    def suits(form: Form) -> bool: ...

    @property
    @abstractmethod
    def root_work(self) -> int:
        """How much work a search at the root is worth."""

    @property
    def hopeless_gap(self) -> float:
        """From a gap of so many mean weights on, a time limit is better spent on this heuristic than on a tree."""
        return math.inf

    def start(self, work: float) -> Steps:
        """Find an order from which the bound can start, if the first will not do."""
        yield from ()

    @abstractmethod
    def improve(self, order: Array, relaxation: Relaxation) -> Improved:
        """Improve a rounded order quickly. It may change that array, but not the incumbent."""

    @abstractmethod
    def search(self, work: float = math.inf, seconds: float = math.inf) -> Steps:
        """Improve the incumbent for this much work. Only the last heuristic of a solve is given seconds."""
