"""The linear ordering problem: Kemeny ranking, Slater's problem and minimum feedback arc set."""

from lopmodels.io import read
from lopmodels.problem import Problem
from lopmodels.result import Result
from lopmodels.solving import compare, solve

__all__ = ["Problem", "Result", "compare", "read", "solve"]
