"""What SCIP plug-ins written in Python need: a way for their exceptions to reach the caller, and checked parameters."""

import functools
import weakref
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

import pyscipopt

from lopcut.errors import InputError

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


def set_parameters(model: Any, parameters: Mapping[str, Any]) -> None:
    known = model.getParams() if parameters else {}
    for key, value in parameters.items():
        try:
            if key not in known:
                raise KeyError(key)
            model.setParam(key, value)
        except (LookupError, TypeError, ValueError):
            raise InputError(f"SCIP has no parameter {key!r} that takes {value!r}") from None
