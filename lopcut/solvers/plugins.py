"""What SCIP plug-ins written in Python need: a way for their exceptions to reach the caller, and safe lazy rows."""

import collections
import functools
import time
import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import pyscipopt

from lopcut.errors import InputError
from lopcut.run import CompileClock
from lopcut.untyped import ScipModel, ScipRow, ScipVariable

F = TypeVar("F", bound=Callable[..., Any])

CLOCK_TICK = 1e-3


@dataclass
class PluginState:
    """What the plug-ins of one model have in common. It may not refer to the model, which could then never be freed."""

    failures: list[BaseException] = field(default_factory=list)  # each plug-in holds this as `failures`
    names: collections.Counter[str] = field(default_factory=collections.Counter)
    lazy: list[dict[tuple[int, int], ScipVariable]] = field(default_factory=list)  # of each family of lazy rows
    cache: dict[Any, Any] = field(default_factory=dict)  # emptied as each solve begins
    copying: bool = False  # whether a copy is being made that will get those rows
    compiled: float | None = None  # during `optimize`: the process's seconds of compilation, as last seen
    granted: float = 0.0  # how many of those have been added to SCIP's time limit

    def new_name(self, name: str) -> str:
        """SCIP takes each name once."""
        self.names[name] += 1
        return name if self.names[name] == 1 else f"{name}_{self.names[name]}"


_shared: weakref.WeakKeyDictionary[ScipModel, PluginState] = weakref.WeakKeyDictionary()


def shared_by(model: ScipModel) -> PluginState:
    return _shared.setdefault(model, PluginState())


def optimize(model: ScipModel) -> None:
    """Solve any PySCIPOpt model, and raise as itself an exception from one of our plug-ins.

    Parameters
    ----------
    model : pyscipopt.Model
        The model, which holds its solutions afterwards.

    Raises
    ------
    Exception
        Whatever one of our plug-ins raised, where PySCIPOpt would report only "unspecified error".

    Examples
    --------
    >>> from lopmodels.models import scip
    >>> model = scip.build_model([[0, 1, 4], [3, 0, 2], [0, 1, 0]])
    >>> scip.optimize(model)
    >>> model.getStatus()
    'optimal'
    """
    shared, limit = shared_by(model), model.getParam("limits/time")
    shared.compiled, shared.granted = CompileClock.seconds, 0.0
    try:
        pyscipopt.Model.optimize(model)
    finally:
        if shared.granted:
            model.setParam("limits/time", limit)
        shared.compiled = None
    if shared.failures:
        raise shared.failures.pop()


def _grant_compile_time(model: ScipModel) -> None:
    """SCIP's clock runs on while a callback compiles its kernels, so its limit grows by as much, for this solve."""
    shared = shared_by(model)
    if shared.compiled is not None and CompileClock.seconds > shared.compiled:
        seconds, shared.compiled = CompileClock.seconds - shared.compiled, CompileClock.seconds
        shared.granted += seconds
        model.setParam("limits/time", model.getParam("limits/time") + seconds)


def seconds_left(model: ScipModel) -> float:
    """Return the time that SCIP has left, inside a callback."""
    _grant_compile_time(model)
    return max(0.0, float(model.getParam("limits/time") - model.getSolvingTime()))


class GuardedModel(pyscipopt.Model):  # type: ignore[misc]
    """A PySCIPOpt model that is solved by `optimize` above."""

    def optimize(self) -> None:
        optimize(self)


def guarded(fallback: int) -> Callable[[F], F]:
    """Make a callback store its exception and interrupt the solve. SCIP would report only "unspecified error"."""

    def decorate(callback: F) -> F:
        @functools.wraps(callback)
        def call(plugin: Any, *arguments: Any) -> Any:
            if not plugin.failures:
                try:
                    compiled, answer = CompileClock.seconds, callback(plugin, *arguments)
                    if CompileClock.seconds > compiled:
                        _grant_compile_time(plugin.model)
                    return answer
                except BaseException as error:
                    plugin.failures.append(error)
            interrupt(plugin.model)
            return {"result": fallback}

        return cast(F, call)

    return decorate


def interrupt(model: ScipModel) -> None:
    if model.getStage() != pyscipopt.SCIP_STAGE.INITSOLVE:  # the one stage at which SCIP refuses
        model.interruptSolve()


class ImplicitHandler(pyscipopt.Conshdlr):  # type: ignore[misc]
    """A handler that stands for rows or columns that SCIP cannot see, so that a copy or a file would lack them.

    An exception is the only way for these callbacks to refuse. Python prints it, and SCIP then raises its own.
    """

    refusal: str
    variables: list[ScipVariable]  # those that unseen rows restrict

    def include(self, model: ScipModel, name: str, **settings: int) -> None:
        self.shared, last = shared_by(model), -1_000_000
        name = self.shared.new_name(name)
        model.includeConshdlr(self, name, name, enfopriority=last, chckpriority=last, needscons=True, **settings)
        model.addPyCons(model.createCons(self, name))
        model.setParam("misc/usesymmetry", 0)  # SCIP would find symmetries that the unseen rows break

    def constrans(self, source: ScipRow) -> dict[str, Any]:
        """Or both constraints would share one Python object, which `freeTransform` frees."""
        return {"targetcons": self.model.createCons(self, source.name)}

    def conslock(self, constraint: ScipRow, locktype: int, positive: int, negative: int) -> None:
        """Moving any variable either way may break a row. Without these locks, presolving fixes them all."""
        for variable in self.variables:
            locked = variable if constraint.isOriginal() else self.model.getTransformedVar(variable)
            self.model.addVarLocksType(locked, locktype, positive + negative, positive + negative)

    def conscopy(self) -> None:
        if not (self.shared.copying or self._is_solving()):  # SCIP checks here whatever its own copies find
            raise InputError(self.refusal)

    def consprint(self, _constraint: ScipRow) -> None:
        if not self._is_solving():
            raise InputError(self.refusal)

    def _is_solving(self) -> bool:
        """A stopped solve stays in its stage, but has a status, and its clock stands still."""
        model, stages = self.model, pyscipopt.SCIP_STAGE
        if model.getStage() in (stages.PROBLEM, stages.SOLVED):
            return False
        if model.getStage() in (stages.PRESOLVING, stages.SOLVING) and model.getStatus() == "unknown":
            return True
        seconds = model.getSolvingTime()
        time.sleep(CLOCK_TICK)
        return bool(model.getSolvingTime() > seconds)
