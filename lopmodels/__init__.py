"""The linear ordering problem: Kemeny ranking, Slater's problem and minimum feedback arc set."""

from lopmodels import generate, plot
from lopmodels.analysis import bound, describe, fixed_pairs, restrictions
from lopmodels.app.batches import batch
from lopmodels.app.output import write
from lopmodels.certify.verification import verify
from lopmodels.comparing import Comparison, compare_all
from lopmodels.constraints import Constraint
from lopmodels.feedback import ArcSet, feedback_arc_set
from lopmodels.io import read
from lopmodels.problem import Problem
from lopmodels.result import Result
from lopmodels.solving import compare, solve
from lopmodels.ties.finding import optima
from lopmodels.ties.groups import WeakOrder
from lopmodels.ties.result import Optima
from lopmodels.ties.stability import Stability, stability
from lopmodels.ties.weak import weak_order

__all__ = [
    "ArcSet",
    "Comparison",
    "Constraint",
    "Optima",
    "Problem",
    "Result",
    "Stability",
    "WeakOrder",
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
    "stability",
    "verify",
    "weak_order",
    "write",
]
