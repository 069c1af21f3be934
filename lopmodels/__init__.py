"""The linear ordering problem: Kemeny ranking, Slater's problem and minimum feedback arc set."""

from lopmodels import generate, plot
from lopmodels.analysis import bound, describe, fixed_pairs, restrictions
from lopmodels.app.batches import batch
from lopmodels.app.output import write
from lopmodels.comparing import Comparison, compare_all
from lopmodels.constraints import Constraint
from lopmodels.feedback import ArcSet, feedback_arc_set
from lopmodels.io import read
from lopmodels.problem import Problem
from lopmodels.result import Result
from lopmodels.solving import compare, solve
from lopmodels.ties.finding import optima
from lopmodels.ties.result import Optima
from lopmodels.verification import verify

__all__ = [
    "ArcSet",
    "Comparison",
    "Constraint",
    "Optima",
    "Problem",
    "Result",
    "batch",
    "bound",
    "compare",
    "compare_all",
    "describe",
    "feedback_arc_set",
    "fixed_pairs",
    "generate",
    "optima",
    "plot",
    "read",
    "restrictions",
    "solve",
    "verify",
    "write",
]
