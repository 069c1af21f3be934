"""The programs over the cut cone, in Pyomo (`embedding.models.pyomo`) and in PySCIPOpt (`embedding.models.scip`).

Both state them for the distance divided by its largest entry, `scale`, because solvers' tolerances are absolute.
"""

import numpy as np

from cutgen.cuts import pairs
from cutgen.program import Program
from embedding.distance import as_distance
from embedding.model.objectives import FEASIBILITY, OBJECTIVES, FitObjective
from lopcut.arrays import Floats
from lopcut.errors import SolverError, choose
from lopcut.limits import GAP_TOLERANCE

TOO_WIDE = "the distances span too many digits for a model of their distortion; use embedding.solve"


def scaled_program(distance: object, objective: str) -> tuple[Program, FitObjective, float]:
    matrix = as_distance(distance).matrix
    chosen = choose("objective", objective, {"feasibility": FEASIBILITY, **OBJECTIVES})
    scale = float(np.nanmax(matrix)) or 1.0
    target = matrix[pairs(len(matrix))] / scale
    return (
        chosen.program(len(matrix), target, ~np.isnan(target) * 1.0 if np.isnan(target).any() else None),
        chosen,
        scale,
    )


def require_ratios(residuals: Floats, sides: Floats) -> None:
    """A solver meets each row within an absolute tolerance, which says nothing of a ratio to a tiny distance."""
    if np.any((np.abs(residuals) > GAP_TOLERANCE * sides) & (sides > 0)):
        raise SolverError(TOO_WIDE)


def smallest_ratio(program: Program, objective: FitObjective) -> float:
    """Return the least distance to which the objective takes a ratio, or 1."""
    return float(program.rhs[program.rhs > 0].min(initial=1.0)) if objective.relative else 1.0


def require_visible(smallest: float) -> None:
    """A solver may take a tiny distance for 0, and then call a model of distortion infeasible."""
    if smallest < GAP_TOLERANCE:
        raise SolverError(TOO_WIDE)
