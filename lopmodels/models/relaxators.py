"""Our Lagrangean bound, and our whole branch-and-bound, as SCIP relaxators.

Both drop the user's side constraints and keep the node's fixed pairs, which can only overestimate the node. The node is
closed only when that estimate cannot beat SCIP's own incumbent, so side constraints never make them wrong.
"""

import itertools
from typing import Any

from pyscipopt import SCIP_RESULT
from pyscipopt.scip import Relax

from lopcut.solvers.plugins import guarded, shared_by
from lopmodels.core.components import by_components, strong_components
from lopmodels.core.job import Job, Steps
from lopmodels.core.scaled import Scaled
from lopmodels.exact import bnb
from lopmodels.models.ordering import OrderingPlugin, Variables

# A call takes at most this many steps of a method, each some tens of milliseconds.
MAX_STEPS = 200
# SCIP's own tolerance for equal objective values.
EPSILON = 1e-9


class Lagrangean(OrderingPlugin, Relax):
    closed = 0

    def steps(self, job: Job) -> Steps | None:
        return by_components(job.best, lambda part: bnb.bound_at_root(part, job.run))

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def relaxexec(self) -> dict[str, Any]:
        self.called()
        before = self.implied()
        if before is None:
            return {"result": SCIP_RESULT.CUTOFF}
        gains, run = self.gains(), self.inner_run()
        scaled = Scaled(gains, before)
        job = Job(scaled.first_incumbent(None), run, before)
        steps = self.steps(job)
        if steps is None:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        for _ in itertools.islice(steps, MAX_STEPS + self.size):
            if self.is_stopped(run):
                break
        best = job.best
        best.offer(order := scaled.obeying(best.order))
        self.try_order(order)
        places, gap = order.argsort(), best.loss - best.lower + scaled.integers.error
        return self._verdict(gains[places[:, None] < places].sum() + gap * scaled.integers.unit + self._rest())

    def _rest(self) -> float:
        """Return the most that the objective's constant and the other variables can add."""
        total: float = self.sense * self.model.getObjoffset()
        for variable in self.others():
            if gain := self.sense * variable.getObj():
                local = self.model.getTransformedVar(variable)
                end = local.getUbLocal() if gain > 0 else local.getLbLocal()
                total += float("inf") if self.model.isInfinity(abs(end)) else gain * end
        return total

    def _verdict(self, ceiling: float) -> dict[str, Any]:
        model = self.model
        if not model.getNSols() or ceiling == float("inf"):
            return {"result": SCIP_RESULT.SUCCESS}
        incumbent = model.getBestSol()
        value, inner = self.sense * model.getSolObjVal(incumbent), model.getSolObjVal(incumbent, original=False)
        if ceiling <= value + EPSILON * min(1.0, abs(value)):
            self.closed += 1
            return {"result": SCIP_RESULT.CUTOFF}
        # SCIP wants the bound in its presolved objective, an affine image of ours that two solutions pin down.
        origin = model.createSol()
        span = value - self.sense * model.getSolObjVal(origin)
        model.freeSol(origin)
        if abs(inner) < 1e-3 or abs(span) < 1e-6 * abs(value) or span * inner >= 0:
            return {"result": SCIP_RESULT.SUCCESS}
        return {"result": SCIP_RESULT.SUCCESS, "lowerbound": inner + (ceiling - value) * (1 + 1e-6) * inner / span}


class BranchAndBound(Lagrangean):
    max_items = 0

    def steps(self, job: Job) -> Steps | None:
        if max(map(len, strong_components(job.best.net > 0, job.best.order))) > self.max_items:
            return None
        return bnb.solve(job, bnb.Options())


def add_relaxator(model: Any, x: Variables, frequency: int = 1) -> Lagrangean:
    """Bound nodes by the Lagrangean dual, before their LP. The bound holds under side constraints.

    Parameters
    ----------
    model : pyscipopt.Model
        Any model, before it is solved.
    x : mapping
        ``x[i, j]``, for all 0 <= i < j < n, is the binary variable that puts item i before item j. The model must make
        these an order, by `add_dicycles` or by rows of its own.
    frequency : int, default 1
        Run at each depth of the tree that is a multiple of this; 0 is the root alone, and -1 never.

    Returns
    -------
    relaxator
        The plug-in, already attached. It counts its `calls`.

    Raises
    ------
    InputError
        If `x` does not map exactly those pairs to binary variables.

    Examples
    --------
    >>> from lopmodels.models import scip
    >>> model = scip.build_model([[0, 1, 4], [3, 0, 2], [0, 1, 0]])
    >>> relaxator = scip.add_relaxator(model, model.x)
    >>> model.optimize()
    >>> model.order()
    [1, 0, 2]
    """
    relaxator = Lagrangean(model, x)
    model.includeRelax(
        relaxator,
        shared_by(model).new_name("lop_lagrangean"),
        "the Lagrangean dual of the 3-dicycle rows",
        priority=10,
        freq=frequency,
    )
    return relaxator


def add_branch_and_bound(model: Any, x: Variables, max_items: int = 25) -> BranchAndBound:
    """Solve the ordering by our own branch-and-bound, at each node where what remains is small.

    Parameters
    ----------
    model : pyscipopt.Model
        Any model, before it is solved.
    x : mapping
        ``x[i, j]``, for all 0 <= i < j < n, is the binary variable that puts item i before item j. The model must make
        these an order, by `add_dicycles` or by rows of its own.
    max_items : int, default 25
        A node is skipped if one of its strong components has more items.

    Returns
    -------
    relaxator
        The plug-in, already attached. It counts its `calls`.

    Raises
    ------
    InputError
        If `x` does not map exactly those pairs to binary variables.

    Examples
    --------
    >>> from lopmodels.models import scip
    >>> model = scip.build_model([[0, 1, 4], [3, 0, 2], [0, 1, 0]])
    >>> search = scip.add_branch_and_bound(model, model.x, max_items=20)
    >>> model.optimize()
    >>> model.order()
    [1, 0, 2]
    """
    relaxator = BranchAndBound(model, x)
    relaxator.max_items = max_items
    model.includeRelax(
        relaxator,
        shared_by(model).new_name("lop_bnb"),
        "the Lagrangean branch-and-bound on small remainders",
        priority=20,
        freq=1,
    )
    return relaxator
