"""The ordering problem within a node of SCIP's search, which the plug-ins of one order share.

It has the model's objective on x, and its linear rows, with any other variables in them at their most lenient bounds.
So it leaves out no solution of the node, whatever else the model holds.
"""

import itertools
import math
from collections import OrderedDict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from lopcut.arrays import Array, Bools, Floats, Ints
from lopcut.run import Run
from lopmodels.bounds.relaxation import Relaxation
from lopmodels.bounds.storage import Snapshot
from lopmodels.exact.constrained import FREE_STEPS, ConstrainedSolver
from lopmodels.exact.unconstrained import Options
from lopmodels.heuristics.penalties import PenaltySearch
from lopmodels.model.closure import closure
from lopmodels.model.components import strong_components
from lopmodels.model.incumbent import ConstrainedIncumbent
from lopmodels.model.job import Steps
from lopmodels.model.presolve import Infeasible, Reduced, reduced
from lopmodels.model.rows import NO_ROWS, Rows, joined, precedence_rows, rows_between
from lopmodels.model.scaled import Scaled

# So many nodes keep their multipliers for their children.
SNAPSHOTS_KEPT = 200
# A node is closed if it can beat the incumbent by no more than this share of the total weight.
ROUNDING = 1e-12


class SideRow(NamedTuple):
    """One of the model's linear constraints that involves x."""

    first: Ints
    second: Ints
    entries: list[float]
    others: list[tuple[Any, float]]
    lower: float
    upper: float

    def relaxed(self, ranges: Callable[[Any], tuple[float, float]]) -> Rows:
        spans = [sorted(entry * end for end in ranges(variable)) for variable, entry in self.others]
        limits = self.lower - sum(most for _, most in spans), self.upper - sum(least for least, _ in spans)
        return rows_between(*self[:3], *(limit if math.isfinite(limit) else None for limit in limits))


def side_rows(model: Any, pairs: dict[int, tuple[int, int]], size: int, with_short: bool) -> list[SideRow]:
    """Read the original rows. `pairs` has the pair of each variable, by its address.

    In a full model nearly all rows are the 3-dicycles, so unless `with_short`, those of three entries are passed over.
    """
    constraints = [entry for entry in model.getConss(transformed=False) if entry.isLinear()]
    if not with_short and len(constraints) >= math.comb(size, 3):
        constraints = [entry for entry in constraints if model.getConsNVars(entry) != 3]
    rows = []
    for constraint in constraints:
        if constraint.isChecked() and not constraint.isModifiable():
            terms = list(zip(model.getConsVars(constraint), model.getConsVals(constraint), strict=True))
            own = [(*pairs[variable.ptr()], entry) for variable, entry in terms if variable.ptr() in pairs]
            others = [(variable, entry) for variable, entry in terms if entry and variable.ptr() not in pairs]
            sides = [
                unbounded_as_infinite(model, side) for side in (model.getLhs(constraint), model.getRhs(constraint))
            ]
            if own and not (len(own) == 3 and not others and _is_dicycle(own, *sides)):
                first, second, entries = zip(*own, strict=True)
                rows.append(SideRow(np.array(first), np.array(second), list(entries), others, *sides))
    return rows


def _is_dicycle(terms: list[tuple[int, int, float]], lower: float, upper: float) -> bool:
    (i, j, ij), (first, k, ik), (middle, last, jk) = sorted(terms)
    shaped = (first, middle, last) == (i, j, k) and ij == jk == -ik
    return shaped and lower <= min(ij, 0) and upper >= max(ij, 0)


def unbounded_as_infinite(model: Any, number: float) -> float:
    return math.copysign(math.inf, number) if model.isInfinity(abs(number)) else number


class Verdict(NamedTuple):
    """What is known of a node."""

    ceiling: float  # no order of the node gains more, unless it cannot beat the incumbent
    before: Bools | None = None  # pairs that every order has that beats it


class NodeSolver:
    """Holds one set of rows, and the multipliers of the nodes that have had them."""

    def __init__(self, gains: Floats, rows: Iterable[Rows], fixed: Bools) -> None:
        self._scaled = scaled = Scaled(gains, rows=joined(NO_ROWS, *rows, precedence_rows(np.argwhere(fixed))))
        scaled.tolerance = 0.0 if scaled.integers.exact else ROUNDING / 4
        outer, self._most = scaled.first_incumbent(None), float(np.maximum(gains, 0).sum())
        assert isinstance(outer, ConstrainedIncumbent)
        self._snapshots: OrderedDict[int, Snapshot] = OrderedDict()
        self._relaxation: Relaxation | None = None
        self._heuristic: PenaltySearch | None = None
        self._is_started = False
        self.problem: Reduced | None
        try:
            self.problem = reduced(outer)
        except Infeasible:
            self.problem = None

    def forget_nodes(self) -> None:
        self._snapshots.clear()

    def repaired(self, order: Array) -> Array | None:
        """Return a good order near this one that meets the rows."""
        if self.problem is None:
            return None
        problem, self._heuristic = self.problem, self._heuristic or PenaltySearch(self.problem.best)
        inner = problem.contracted(order)
        return problem.expanded(inner) if self._heuristic.repair(inner)[0] < problem.best.ceiling else None

    def _gain(self, problem: Reduced, lower: int) -> float:
        integers = self._scaled.integers
        return self._most - (lower + problem.offset - integers.error) * integers.unit

    def _cutoff(self, problem: Reduced, needed: float) -> int:
        """Return the least loss at which an order gains no more than is needed."""
        integers, best = self._scaled.integers, problem.best
        loss = (self._most - needed) / integers.unit - problem.offset + integers.error - ROUNDING * self._scaled.total
        return best.ceiling if loss > best.total else max(0, math.ceil(loss))

    def study(self, node: "Node", run: Run, search_steps: int, max_items: int) -> Verdict:
        """Bound a node, and search it for some steps; for longer if no more than `max_items` are left in doubt."""
        if self.problem is not None and not self._is_started:
            solver, self._is_started, self._heuristic = (
                ConstrainedSolver(self.problem, run, Options(), {"nodes": 0}),
                True,
                None,
            )
            node.drive(itertools.chain(solver.without_rows(FREE_STEPS), solver.look_for_an_order()))
            self.problem = solver.problem
        problem = self.problem
        if problem is None:
            return Verdict(-math.inf)
        shared = problem.best
        if shared.feasible:
            node.offer(problem.expanded(shared.order))
        before = closure(problem.before | problem.between_chains(node.before))
        if before is None or shared.lower >= (cutoff := self._cutoff(problem, node.needed())):
            return Verdict(-math.inf)
        best = ConstrainedIncumbent(shared.net, shared.rows, shared.order, shared.slack)
        best.loss, best.lower = cutoff + shared.slack, shared.lower  # an order must beat SCIP's incumbent, not ours
        solver = ConstrainedSolver(problem._replace(best=best, before=before), run, Options(), {"nodes": 0})
        relaxation = self._restored(problem, node, before, run)
        if relaxation is None:
            return Verdict(-math.inf)
        self._heuristic = self._heuristic or PenaltySearch(shared)
        node.drive(solver.bound(relaxation, self._heuristic))
        before, start = self._keep(problem, best, node, relaxation, cutoff)
        if search_steps and before is not None and not best.proven:
            blocks = strong_components(before | ((best.net > 0) & ~before.T), np.arange(len(before)))
            if max(map(len, blocks)) <= max_items or not node.ancestors:
                node.drive(itertools.islice(solver.search(relaxation, self._heuristic), search_steps))
                self._offer(problem, best, node, start)
        if before is None or best.lower >= self._cutoff(problem, node.needed()):
            return Verdict(-math.inf)
        return Verdict(self._gain(problem, best.lower), before[np.ix_(problem.names, problem.names)])

    def _restored(self, problem: Reduced, node: "Node", before: Bools, run: Run) -> Relaxation | None:
        """Start from the nearest ancestor's multipliers and cuts, which hold throughout its subtree."""
        if self._relaxation is None:
            self._relaxation = Relaxation(problem.best.net, run.stream(), problem.best.rows, problem.quotas)
            self._blank = self._relaxation.save()
        relaxation, line = self._relaxation, (self._snapshots.get(number) for number in [node.number, *node.ancestors])
        relaxation.restore(next(filter(None, line), self._blank))
        closed = closure(before | relaxation.fixed())
        return relaxation if closed is not None and relaxation.fix(closed) else None

    def _offer(self, problem: Reduced, best: ConstrainedIncumbent, node: "Node", known: Array) -> None:
        if best.order is not known:
            problem.best.offer(best.order)
            node.offer(problem.expanded(best.order))

    def _keep(
        self, problem: Reduced, best: ConstrainedIncumbent, node: "Node", relaxation: Relaxation, first_cutoff: int
    ) -> tuple[Bools | None, Array]:
        """Offer the order, and fix pairs against SCIP's incumbent, which may have refused it. Save the node."""
        if best.loss < first_cutoff + best.slack:
            self._offer(problem, best, node, problem.best.order)
        cutoff = self._cutoff(problem, node.needed())
        before = closure(relaxation.implied(cutoff)) if relaxation.bound < cutoff else None
        if before is None or not relaxation.fix(before):
            return None, best.order
        self._snapshots[node.number] = relaxation.save()
        if len(self._snapshots) > SNAPSHOTS_KEPT:
            self._snapshots.popitem(last=False)
        return before, best.order


class Node(NamedTuple):
    """What the solver may ask of SCIP."""

    number: int  # 0 while presolving
    ancestors: list[int]  # the parent first, and 0 last
    before: Bools
    needed: Callable[[], float]  # what x must gain to beat the incumbent
    offer: Callable[[Array], bool]
    drive: Callable[[Steps], None]  # takes steps while SCIP has time
