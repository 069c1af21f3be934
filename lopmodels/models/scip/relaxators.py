"""Our Lagrangean bound, and our whole branch-and-bound, as SCIP relaxators.

Each also has a turn before SCIP presolves, which on a full model takes longer than all our work. A node is closed, and
a pair fixed, only against SCIP's own incumbent. So a constraint that we cannot read never makes them wrong.
"""

import functools
import math
from typing import Any

import numpy as np
from pyscipopt import SCIP_PRESOLTIMING, SCIP_RESULT, Presol
from pyscipopt.scip import Relax

from lopcut.arrays import Bools
from lopcut.solvers.plugins import guarded, shared_by
from lopcut.untyped import ScipModel, ScipReply
from lopmodels import params
from lopmodels.models.scip.nodes import CLOSED, NodeBound, ScipNode
from lopmodels.models.scip.ordering import FIRST_TURN, OrderingPlugin, Variables

# Above that of every presolver of SCIP's.
FIRST = 20_000_000


class Lagrangean(OrderingPlugin, Relax):
    closed = fixings = search_steps = max_items = 0

    relaxinit = OrderingPlugin.begin_solve
    relaxexitsol = OrderingPlugin.forget_nodes  # after a restart, their numbers are used again

    def include(self, model: ScipModel, name: str, description: str, priority: int, frequency: int) -> None:
        name = shared_by(model).new_name(name)
        model.includeRelax(self, name, description, priority=priority, freq=frequency)
        if frequency >= 0:
            turn = shared_by(model).new_name(FIRST_TURN)
            model.includePresol(_FirstTurn(self), turn, description, FIRST - priority, 1, SCIP_PRESOLTIMING.FAST)

    def study(self, line: list[int]) -> NodeBound:
        """Study the current node, given its number and those of its ancestors."""
        self.called()
        before, run, found = self.implied(), self.inner_run(), CLOSED
        if before is not None:
            node = ScipNode(
                line[0], line[1:], before, self.needed, self.offer, functools.partial(self.drive, inner=run)
            )
            found = (solver := self.node_solver()).study(node, run, self.search_steps, self.max_items)
            if found.ceiling > -math.inf and self.node_solver() is not solver:  # a refusal brought more rows to light
                found = self.node_solver().study(node, run, self.search_steps, self.max_items)
        self.closed += found.ceiling == -math.inf
        return found

    def fix(self, before: Bools | None) -> Any:
        """Pass the fixed pairs on to SCIP."""
        model, result = self.model, SCIP_RESULT.DIDNOTFIND
        for a, b in () if before is None else np.argwhere(before & ~self.branched()).tolist():
            variable = model.getTransformedVar(self.x[min(a, b), max(a, b)])
            if variable.isActive():
                infeasible, _ = model.tightenVarLb(variable, 1.0) if a < b else model.tightenVarUb(variable, 0.0)
                if infeasible:
                    return SCIP_RESULT.CUTOFF
                self.fixings, result = self.fixings + 1, SCIP_RESULT.REDUCEDDOM
        return result

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def relaxexec(self) -> ScipReply:
        node, line = self.model.getCurrentNode(), list[int]()
        while node is not None:
            node, line = node.getParent(), [*line, node.getNumber()]
        found = self.study([*line, 0])
        if found.ceiling == -math.inf or (fixed := self.fix(found.before)) == SCIP_RESULT.CUTOFF:
            return {"result": SCIP_RESULT.CUTOFF}
        result = fixed if fixed == SCIP_RESULT.REDUCEDDOM else SCIP_RESULT.SUCCESS
        return {"result": result} | self._lower_bound(found.ceiling - self.needed())

    def _lower_bound(self, lead: float) -> dict[str, float]:
        """SCIP wants the bound in its presolved objective, an affine image of ours that two solutions pin down."""
        model = self.model
        if not math.isfinite(lead):
            return {}
        incumbent, origin = model.getBestSol(), model.createSol()
        value, inner = self.sense * model.getSolObjVal(incumbent), model.getSolObjVal(incumbent, original=False)
        span = value - self.sense * model.getSolObjVal(origin)
        model.freeSol(origin)
        if abs(inner) < 1e-3 or abs(span) < 1e-6 * abs(value) or span * inner >= 0:
            return {}
        return {"lowerbound": inner + lead * (1 + 1e-6) * inner / span}


class _FirstTurn(Presol):
    def __init__(self, relaxator: Lagrangean) -> None:
        self.relaxator, self.failures, self.is_due = relaxator, relaxator.failures, True

    def presolinit(self) -> None:
        self.is_due = True

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def presolexec(self, *_: object) -> ScipReply:
        if not self.is_due:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        self.is_due, found = False, self.relaxator.study([0])
        fixed = SCIP_RESULT.CUTOFF if found.ceiling == -math.inf else self.relaxator.fix(found.before)
        return {"result": SCIP_RESULT.SUCCESS if fixed == SCIP_RESULT.REDUCEDDOM else fixed}


def add_relaxator(model: ScipModel, x: Variables, frequency: int = 1) -> Lagrangean:
    """Bound nodes by the Lagrangean dual, with the model's linear rows in it, and fix pairs by reduced cost.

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
    relaxator.include(model, "lop_lagrangean", "the Lagrangean dual of the ordering", 10, frequency)
    return relaxator


def add_branch_and_bound(model: ScipModel, x: Variables, max_items: int = 25) -> Lagrangean:
    """Solve the ordering under the model's linear rows by our own branch-and-bound, for some seconds at a time.

    Parameters
    ----------
    model : pyscipopt.Model
        Any model, before it is solved.
    x : mapping
        ``x[i, j]``, for all 0 <= i < j < n, is the binary variable that puts item i before item j. The model must make
        these an order, by `add_dicycles` or by rows of its own.
    max_items : int, default 25
        It always runs before SCIP presolves. After that, a node is only bounded if one of its strong components has
        more items.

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
    relaxator = Lagrangean(model, x)
    relaxator.search_steps, relaxator.max_items = params.PLUGIN_SEARCH_STEPS, max_items
    relaxator.include(model, "lop_bnb", "the Lagrangean branch-and-bound", 20, 1)
    return relaxator
