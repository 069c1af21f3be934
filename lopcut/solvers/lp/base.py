"""What every LP back end offers."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from lopcut.arrays import Floats, Ints
from lopcut.errors import SolverError
from lopcut.run import Run

# Asked of the solvers, on programs whose data are near 1.
FEASIBILITY_TOLERANCE = 1e-9


class Unbounded(SolverError):
    """The costs can fall for ever."""


class Solution(NamedTuple):
    values: Floats
    duals: Floats  # the reduced costs are costs - duals @ matrix


class LinearProgram(ABC):
    """Minimise costs @ x subject to lower <= matrix @ x <= upper and 0 <= x <= caps. Matrices are sparse."""

    def __init__(self, name: str, run: Run, primal: bool) -> None:
        self.name, self.run, self.primal = name, run, primal

    @abstractmethod
    def add_rows(self, lower: Floats, upper: Floats, matrix: Any) -> None: ...

    @abstractmethod
    def add_columns(self, costs: Floats, caps: Floats, matrix: Any) -> None: ...

    @abstractmethod
    def change_columns(self, columns: Ints, costs: Floats, caps: Floats) -> None: ...

    @abstractmethod
    def delete_columns(self, columns: Ints) -> None:
        """Delete columns, listed in rising order. The others keep their order."""

    @abstractmethod
    def solve(self) -> Solution | None:
        """Solve from the last basis where the solver can. Return None if the run stops first."""
