"""Names for the objects of outside libraries that carry no types, so that a signature still says what passes."""

from typing import Any, TypeAlias

Sparse: TypeAlias = Any  # a scipy.sparse array

PyomoModel: TypeAlias = Any  # or one of its blocks
PyomoPart: TypeAlias = Any  # a variable, row, objective, suffix or expression
PyomoSolver: TypeAlias = Any

ScipModel: TypeAlias = Any
ScipVariable: TypeAlias = Any
ScipRow: TypeAlias = Any

HighsObject: TypeAlias = Any  # the solver, or a program, status or event of its
