"""Names for the objects of outside libraries that carry no types, so that a signature still says what passes."""

from typing import Any, TypeAlias

Sparse: TypeAlias = Any  # a scipy.sparse array

PyomoModel: TypeAlias = Any  # or one of its blocks
PyomoPart: TypeAlias = Any  # a variable, row, objective, suffix or expression
PyomoSolver: TypeAlias = Any

ScipModel: TypeAlias = Any
ScipVariable: TypeAlias = Any
ScipRow: TypeAlias = Any
ScipSolution: TypeAlias = Any  # None stands for that of the current LP
ScipPlugin: TypeAlias = Any
ScipCode: TypeAlias = Any  # a member of one of its enumerations, such as a result or a timing
ScipReply: TypeAlias = dict[str, Any]  # what a plug-in's callback returns

HighsObject: TypeAlias = Any  # the solver, or a program, status or event of its

DataFrame: TypeAlias = Any  # of pandas
