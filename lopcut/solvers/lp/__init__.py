"""Linear programs that grow by rows or columns, on the solver that a Config names."""

import importlib

from lopcut.run import Run
from lopcut.solvers.lp.base import LinearProgram, Solution

__all__ = ["LinearProgram", "Solution", "new_program"]

# Each module has a class `Backend`. Any other solver is reached through Pyomo.
BACKENDS = {"highs": "highs", "scip": "scip"}


def new_program(run: Run, *, primal: bool) -> LinearProgram:
    """Start an empty program. `primal` asks for the primal simplex method, which suits added columns."""
    name = run.config.lp_solver or "highs"
    backend: type[LinearProgram] = importlib.import_module(f"lopcut.solvers.lp.{BACKENDS.get(name, 'generic')}").Backend
    return backend(name, run, primal)
