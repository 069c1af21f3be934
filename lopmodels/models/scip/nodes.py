"""The ordering problem within a node of SCIP's search, which the plug-ins of one order share.

It has the model's objective on x, and its linear rows, with any other variables in them at their most lenient bounds.
So it leaves out no solution of the node, whatever else the model holds.
"""

import math
from collections import OrderedDict
from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

import numpy as np

from lopcut.arrays import Array, Bools, Floats
from lopcut.run import Run, Steps
from lopmodels import params
from lopmodels.bounds.dicycles import DicycleRelaxation
from lopmodels.bounds.storage import Snapshot
from lopmodels.heuristics.penalties import PenaltySearch
from lopmodels.model.closure import closure
from lopmodels.model.components import strong_components
from lopmodels.model.form import Form
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.instance import Instance
from lopmodels.model.integer_model import matrix_model
from lopmodels.model.orders import places_of
from lopmodels.model.rows import NO_ROWS, Rows
from lopmodels.presolve.numbering import FreeNumbering
from lopmodels.presolve.propagation import Chains, Infeasible, propagated
from lopmodels.search.engine import Engine, Options
from lopmodels.search.job import Job
from lopmodels.search.root import Root

# A node is closed if it can beat the incumbent by no more than this share of the total weight.
ROUNDING = 1e-12


class Driver(Protocol):
    def __call__(self, steps: Steps, *, most: int | None = None) -> None:
        """Take at most so many steps, while SCIP has time."""


class ScipNode(NamedTuple):
    """What the solver may ask of SCIP."""

    number: int  # 0 while presolving
    ancestors: list[int]  # the parent first, and 0 last
    before: Bools
    needed: Callable[[], float]  # what x must gain to beat the incumbent
    offer: Callable[[Array], bool]
    drive: Driver


class NodeBound(NamedTuple):
    ceiling: float  # no order of the node gains more, unless it cannot beat the incumbent
    before: Bools | None = None  # pairs that every order has that beats it


CLOSED = NodeBound(-math.inf)


class NodeSolver:
    """Holds one set of rows, and the multipliers of the nodes that have had them."""

    def __init__(self, gains: Floats, rows: Iterable[Rows], fixed: Bools) -> None:
        instance = Instance(len(gains), gains, np.argwhere(fixed), (NO_ROWS, *rows))
        self._model, self._most = matrix_model(instance, tolerance=ROUNDING / 4), float(np.maximum(gains, 0).sum())
        self._snapshots: OrderedDict[int, Snapshot] = OrderedDict()
        self._relaxation: DicycleRelaxation | None = None
        self._is_numbered = False
        try:
            self._adopt(chains := propagated(self._model.form), chains.contracted(self._model.start))
            self._is_infeasible = False
        except Infeasible:
            self._is_infeasible = True

    def _adopt(self, chains: Chains, order: Array) -> None:
        self._chains, self._shared = chains, Incumbent(chains.form, order)  # its order and bound serve all nodes
        self._heuristic = PenaltySearch(self._shared, Run(threads=1))

    def forget_nodes(self) -> None:
        self._snapshots.clear()

    def repaired(self, order: Array) -> Array | None:
        """Return a good order near this one that meets the rows."""
        if self._is_infeasible:
            return None
        improved = self._heuristic.repair(self._chains.contracted(order))
        return self._chains.expanded(improved.order) if improved.loss < self._chains.form.ceiling else None

    def _gain(self, loss: int) -> float:
        return self._most - (loss + self._chains.offset - self._model.error) * float(self._model.unit)

    def _cutoff(self, node: ScipNode) -> int:
        """Return the least loss at which an order does not beat SCIP's incumbent."""
        model, form = self._model, self._chains.form
        loss = (
            (self._most - node.needed()) / float(model.unit)
            - self._chains.offset
            + model.error
            - ROUNDING * model.total
        )
        return form.ceiling if loss > form.total else max(0, math.ceil(loss))

    def study(self, node: ScipNode, run: Run, search_steps: int, max_items: int) -> NodeBound:
        """Bound a node, and search it for some steps if at most `max_items` are in doubt, or if it is the first."""
        if self._is_infeasible:
            return CLOSED
        if not self._is_numbered:
            self._number_the_chains(node, run)
        root = self._root_of(node, run)
        if root is None:
            return CLOSED
        node.drive(root.ascend())
        node.drive(root.cut())
        self._hand_over(root.best, node)
        if not self._fix_against_scip(node):
            return CLOSED
        before = self._fixed()
        if search_steps and not root.best.proven and (not node.ancestors or self._largest_block(before) <= max_items):
            engine = Engine(Job(root.best, run), Options(search="pairs"))
            node.drive(engine.branch(root), most=search_steps)
            self._hand_over(root.best, node)
        if root.best.lower >= self._cutoff(node):
            return CLOSED
        return NodeBound(self._gain(root.best.lower), before[np.ix_(self._chains.names, self._chains.names)])

    def _number_the_chains(self, node: ScipNode, run: Run) -> None:
        """Take the engine's own first steps, once for all nodes."""
        shared, numbering = self._shared, FreeNumbering(self._shared)
        node.drive(numbering.prepare(Engine(Job(shared, run)).sub_solve))
        order, self._is_numbered = numbering.order, True
        chains = self._chains._replace(form=self._chains.form.part(order), names=places_of(order)[self._chains.names])
        self._adopt(chains, np.arange(len(order)))
        self._shared.offer(places_of(order)[shared.order])
        self._shared.prove(shared.lower)
        node.drive(self._heuristic.start(math.inf))

    def _root_of(self, node: ScipNode, run: Run) -> Root | None:
        """Return None if the node holds no order that could beat SCIP's incumbent."""
        shared, form = self._shared, self._chains.form
        if shared.feasible:
            node.offer(self._chains.expanded(shared.order))
        if shared.lower >= (cutoff := self._cutoff(node)) or not self._restore(node, run):
            return None
        best = Incumbent(form, shared.order)
        best.loss, best.lower = cutoff + form.slack, shared.lower  # an order must beat SCIP's incumbent, not ours
        self._handed_over = best.order
        assert self._relaxation is not None
        return Root(best, self._relaxation, self._heuristic.serving(best, run), math.inf)

    def _restore(self, node: ScipNode, run: Run) -> bool:
        """Start from the nearest ancestor's multipliers and cuts, which hold throughout its subtree."""
        form = self._chains.form
        if self._relaxation is None:
            self._relaxation = DicycleRelaxation(form, run.stream())
            self._blank = self._relaxation.save()
        line = (self._snapshots.get(number) for number in [node.number, *node.ancestors])
        self._relaxation.restore(next(filter(None, line), self._blank))
        before = self._fixed() if form.before is None else self._fixed() | form.before
        first, second = self._chains.names[np.array(np.nonzero(node.before))]
        before[first[first != second], second[first != second]] = True
        closed = closure(before)
        return closed is not None and self._relaxation.fix(closed)

    def _fixed(self) -> Bools:
        assert self._relaxation is not None
        return self._relaxation.fixed()

    def _hand_over(self, best: Incumbent[Form], node: ScipNode) -> None:
        if best.order is not self._handed_over:
            self._handed_over = best.order
            self._shared.offer(best.order)
            node.offer(self._chains.expanded(best.order))

    def _fix_against_scip(self, node: ScipNode) -> bool:
        """SCIP may have refused our order, so only its own incumbent may fix pairs. Save the node for its children."""
        relaxation, cutoff = self._relaxation, self._cutoff(node)
        assert relaxation is not None
        if relaxation.bound >= cutoff or not relaxation.tighten(cutoff):
            return False
        self._snapshots[node.number] = relaxation.save()
        if len(self._snapshots) > params.SNAPSHOTS_KEPT:
            self._snapshots.popitem(last=False)
        return True

    def _largest_block(self, before: Bools) -> int:
        arcs = before | ((self._chains.form.net > 0) & ~before.T)
        return max(map(len, strong_components(arcs, np.arange(len(before)))))
