"""What SCIP plug-ins written in Python need: a way for their exceptions to reach the caller, and checked parameters."""

import functools
import weakref
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar, cast

import pyscipopt

from lopcut.errors import InputError, SolverError
from lopcut.run import Run

F = TypeVar("F", bound=Callable[..., Any])

_failures: weakref.WeakKeyDictionary[Any, list[BaseException]] = weakref.WeakKeyDictionary()


def failures_of(model: Any) -> list[BaseException]:
    """Return where the plug-ins of a model keep an exception. Each holds this as `failures`."""
    return _failures.setdefault(model, [])


def optimize(model: Any) -> None:
    """Solve any PySCIPOpt model, and raise as itself an exception from one of our plug-ins."""
    pyscipopt.Model.optimize(model)
    if failures_of(model):
        raise failures_of(model).pop()


class Model(pyscipopt.Model):  # type: ignore[misc]
    """A PySCIPOpt model that is solved by `optimize` above."""

    def optimize(self) -> None:
        optimize(self)


def guarded(fallback: Any) -> Callable[[F], F]:
    """Make a callback store its exception and interrupt the solve. SCIP would report only "unspecified error"."""

    def decorate(callback: F) -> F:
        @functools.wraps(callback)
        def call(plugin: Any, *arguments: Any) -> Any:
            if not plugin.failures:
                try:
                    return callback(plugin, *arguments)
                except BaseException as error:
                    plugin.failures.append(error)
            interrupt(plugin.model)
            return {"result": fallback}

        return cast(F, call)

    return decorate


def interrupt(model: Any) -> None:
    if model.getStage() != pyscipopt.SCIP_STAGE.INITSOLVE:  # the one stage at which SCIP refuses
        model.interruptSolve()


def lock_both_ways(model: Any, constraint: Any, variables: Iterable[Any], locktype: Any, count: int) -> None:
    """Do a handler's `conslock`, for rows that SCIP cannot see. Otherwise its dual reductions lose optima."""
    for variable in variables:
        locked = variable if constraint.isOriginal() else model.getTransformedVar(variable)
        model.addVarLocksType(locked, locktype, count, count)


def solve_within(model: Model, run: Run) -> str:
    """Solve a model that has an optimum, with the run's time, seed and SCIP options. Return SCIP's status."""
    model.setParams({"limits/time": min(run.remaining, 1e9), "randomization/randomseedshift": run.seed % 2**31})
    set_parameters(model, run.config.mip_options if run.config.mip_solver == "scip" else {})
    model.optimize()
    status: str = model.getStatus()
    if status in ("infeasible", "unbounded", "inforunbd"):
        raise SolverError(f"SCIP ended with the status {status!r}")
    return status


def set_parameters(model: Any, parameters: Mapping[str, Any]) -> None:
    known = model.getParams() if parameters else {}
    for key, value in parameters.items():
        try:
            if key not in known:
                raise KeyError(key)
            model.setParam(key, value)
        except (LookupError, TypeError, ValueError):
            raise InputError(f"SCIP has no parameter {key!r} that takes {value!r}") from None
