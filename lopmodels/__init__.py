"""The linear ordering problem: Kemeny ranking, Slater's problem and minimum feedback arc set."""

from lopmodels import generate, plot
from lopmodels.analysis import bound, describe, fixed_pairs, restrictions
from lopmodels.io import read
from lopmodels.output import write
from lopmodels.problem import Problem
from lopmodels.result import Result
from lopmodels.solving import compare, solve
from lopmodels.verification import verify

__all__ = [
    "Problem",
    "Result",
    "bound",
    "compare",
    "describe",
    "fixed_pairs",
    "generate",
    "plot",
    "read",
    "restrictions",
    "solve",
    "verify",
    "write",
]
