"""The layouts in which the rows of a distance matrix are written."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Floats


class TriangleLayout(NamedTuple):
    side: str  # "both", "lower" or "upper"
    diagonal: bool = True

    def length(self, row: int, size: int) -> int:
        return {"both": size - 1, "lower": row, "upper": size - 1 - row}[self.side] + self.diagonal

    def total(self, size: int) -> int:
        return size * (size - 1) // (1 if self.side == "both" else 2) + size * self.diagonal

    def matrix(self, numbers: Array | Sequence[float | None], size: int) -> Floats:
        """Lay out the numbers of all rows, and mirror a triangle."""
        rows, columns = np.indices((size, size), sparse=True)
        given = {"both": rows != columns, "lower": rows > columns, "upper": rows < columns}[self.side]
        matrix = np.zeros((size, size))
        matrix[given | ((rows == columns) & self.diagonal)] = numbers
        return matrix if self.side == "both" else np.where(given.T, matrix.T, matrix)


LAYOUTS = (
    TriangleLayout("both"),
    TriangleLayout("lower", False),
    TriangleLayout("lower"),
    TriangleLayout("upper", False),
    TriangleLayout("upper"),
)
