"""Find a solver among Pyomo's interfaces, and keep Pyomo quiet."""

import io
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.common.tee import capture_output
from pyomo.contrib.solver.common.factory import SolverFactory

from lopcut.errors import InputError
from lopcut.system.logs import printing_to_stderr

# Offered in the message about a missing solver, if they are installed.
COMMON_SOLVERS = ("glpk", "cbc", "gurobi", "cplex", "xpress")

# Pyomo redirects the process's output and keeps global state while it solves.
_LOCK = threading.RLock()


class Interface(NamedTuple):
    solver: Any
    current: bool  # of `pyomo.contrib.solver`, not of the older kinds


@contextmanager
def pyomo_to_itself(log: bool = False) -> Iterator[None]:
    """Use Pyomo's solvers from one thread at a time. What they print is dropped, or with `log` goes to stderr."""
    with _LOCK, ExitStack() as stack:
        stack.enter_context(printing_to_stderr() if log else capture_output(io.StringIO(), capture_fd=True))
        stack.enter_context(LoggingIntercept(sys.stderr if log else io.StringIO(), "pyomo"))
        yield


def _interface(name: str) -> Interface | None:
    """A solver's bare name also stands for its Python package, where its program is missing."""
    for known in ("scip_direct",) if name == "scip" else (name, f"{name}_direct"):
        if known in SolverFactory and (solver := SolverFactory(known)).available():
            return Interface(solver, True)
        if known in pyo.SolverFactory and (solver := pyo.SolverFactory(known)).available(exception_flag=False):
            return Interface(solver, False)
    return None


def interface_of(name: str) -> Interface:
    """Return a new solver object, as options would persist in a shared one. Some print as they come and go."""
    found = _interface(name)
    if found is None:
        valid = ", ".join(["highs", "scip", *filter(_interface, COMMON_SOLVERS)])
        raise InputError(f"the solver {name!r} is unknown or not installed; choose from {valid}")
    return found


def require_solver(name: str) -> None:
    with pyomo_to_itself():
        interface_of(name)
