"""The ordering inside a SCIP model, as every plug-in sees it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from lopcut.arrays import Array, Bools, Floats
from lopcut.errors import InputError
from lopcut.run import Run
from lopcut.solvers.plugins import interrupt, shared_by
from lopmodels.core.closure import closure
from lopmodels.core.orders import pair_values, square_of

Variables = Mapping[tuple[int, int], Any]


def size_of(x: Variables) -> int:
    return (1 + math.isqrt(1 + 8 * len(x))) // 2


class OrderingPlugin:
    """Mixed into each plug-in. `x[i, j]` is the binary variable that puts item i before item j, for 0 <= i < j < n."""

    model: Any

    def __init__(self, model: Any, x: Variables) -> None:
        self.size = size_of(x)
        self.upper = np.triu_indices(self.size, 1)
        pairs = list(zip(*(ends.tolist() for ends in self.upper), strict=True))
        if set(x) != set(pairs) or any(x[pair].vtype() != "BINARY" for pair in pairs):
            raise InputError("x must map each pair (i, j) with 0 <= i < j < n to a binary variable")
        self.x, self.variables = dict(x), [x[pair] for pair in pairs]
        self.failures = shared_by(model).failures
        self.calls = 0
        self.run: Run | None = None  # if set, SCIP stops when it does

    def called(self) -> None:
        self.calls += 1
        if self.run is not None and self.run.stopped:
            interrupt(self.model)

    def inner_run(self) -> Run:
        """Return a run for work inside a callback, which ends when SCIP's time does."""
        seconds = self.model.getParam("limits/time") - self.model.getSolvingTime()
        return Run(max(0.0, seconds), seed=self.calls, threads=1)

    def is_stopped(self, inner: Run) -> bool:
        return inner.stopped or (self.run is not None and self.run.stopped)

    def _matrix(self, entries: list[float]) -> Floats:
        return square_of(entries, self.size)

    def values(self, solution: Any = None) -> Floats:
        """Return x in a solution, or in the current LP, above the diagonal."""
        return self._matrix([self.model.getSolVal(solution, variable) for variable in self.variables])

    @property
    def sense(self) -> int:
        return 1 if self.model.getObjectiveSense() == "maximize" else -1

    def gains(self) -> Floats:
        """Return the model's own objective on x, to be maximised, above the diagonal."""
        return self.sense * self._matrix([variable.getObj() for variable in self.variables])

    def others(self) -> list[Any]:
        """Return the user's further variables."""
        ours = {variable.ptr() for variable in self.variables}
        return [variable for variable in self.model.getVars() if variable.ptr() not in ours]

    def branched(self) -> Bools:
        """Return the pairs that the bounds fix at the current node."""
        local = [self.model.getTransformedVar(variable) for variable in self.variables]
        forward = self._matrix([variable.getLbLocal() > 0.5 for variable in local])
        before: Bools = (forward + self._matrix([variable.getUbLocal() < 0.5 for variable in local]).T) > 0
        return before

    def implied(self) -> Bools | None:
        """Return those pairs closed under transitivity, or None if no order has them all."""
        return closure(self.branched())

    def try_order(self, order: Array, heuristic: Any = None) -> bool:
        """Offer an order to SCIP, which checks it against every constraint. Other variables keep their LP values."""
        model = self.model
        solution = model.createOrigSol(heuristic)
        for variable, value in zip(self.variables, pair_values(order).tolist(), strict=True):
            model.setSolVal(solution, variable, value)
        for variable in self.others():
            value = model.getSolVal(None, variable)
            model.setSolVal(solution, variable, value if variable.vtype() == "CONTINUOUS" else round(value))
        return bool(model.trySol(solution, printreason=False))
