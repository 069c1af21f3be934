"""What SCIP plug-ins written in Python need: a model that raises their exceptions, and checked parameters."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

import pyscipopt

from lopcut.errors import InputError

F = TypeVar("F", bound=Callable[..., Any])


class Model(pyscipopt.Model):  # type: ignore[misc]
    """A PySCIPOpt model whose `optimize` raises, as itself, an exception from one of our plug-ins."""

    failure: BaseException | None = None

    def optimize(self) -> None:
        super().optimize()
        failure, self.failure = self.failure, None
        if failure is not None:
            raise failure


def guarded(fallback: Any) -> Callable[[F], F]:
    """Make a callback store its exception and interrupt the solve. SCIP would report only "unspecified error"."""

    def decorate(callback: F) -> F:
        @functools.wraps(callback)
        def call(plugin: Any, *arguments: Any) -> Any:
            if plugin.model.failure is None:
                try:
                    return callback(plugin, *arguments)
                except BaseException as error:
                    plugin.model.failure = error
            if pyscipopt.SCIP_STAGE.INITSOLVE != plugin.model.getStage():
                plugin.model.interruptSolve()
            return {"result": fallback}

        return cast(F, call)

    return decorate


def set_parameters(model: Any, parameters: Mapping[str, Any]) -> None:
    known = model.getParams() if parameters else {}
    for key, value in parameters.items():
        try:
            if key not in known:
                raise KeyError(key)
            model.setParam(key, value)
        except (LookupError, TypeError, ValueError):
            raise InputError(f"SCIP has no parameter {key!r} that takes {value!r}") from None
