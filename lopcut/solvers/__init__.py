"""Outside LP and MIP solvers, and what must be checked before their word is taken.

Each solver in `lopcut.config.BUNDLED_SOLVERS` has the module of its name, which is an `Adapter` and loads on first use.
The adapter `through_pyomo` reaches all others.
"""

import importlib
from typing import cast

from lopcut.config import BUNDLED_SOLVERS
from lopcut.run import Run
from lopcut.solvers.adapter import Adapter, Dialect, IncrementalLp


def adapter_of(name: str) -> Adapter:
    module = name if name in BUNDLED_SOLVERS else "through_pyomo"
    return cast(Adapter, importlib.import_module(f"lopcut.solvers.{module}"))


def dialect_of(name: str) -> Dialect:
    return adapter_of(name).dialect_of(name)


def new_program(run: Run, *, primal: bool) -> IncrementalLp:
    """Start an empty LP on the config's solver. `primal` asks for the primal simplex, which suits added columns."""
    name = run.config.lp_solver or "highs"
    return adapter_of(name).new_program(name, run, primal)
