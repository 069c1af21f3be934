"""The method `sparse`: reduce the graph, then anneal, pack cycles and cover them in each strong component."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.limits import MAX_DENSE_ITEMS, MAX_EXACT_WEIGHT, ORDER_TOLERANCE
from lopcut.run import Run
from lopcut.status import StopReason
from lopmodels.heuristics.annealing import anneal
from lopmodels.model.graph import FOREVER, SparseIncumbent
from lopmodels.model.instance import Instance, paired
from lopmodels.model.orders import places_of
from lopmodels.model.weights import Integers, net_integers
from lopmodels.result import Found
from lopmodels.sparse.paths import pack_cycles
from lopmodels.sparse.reduction import Reduction
from lopmodels.sparse.restoring import minimal

# A component goes to the dense branch-and-bound if it is this small, or has arcs on this share of its pairs.
SMALL, DENSE = 30, 0.15
# So does one of middling size with this many arcs for each node. On sparser ones, covering the cycles is quicker.
MIDDLING, ARCS_PER_NODE = 1_000, 3.2
# Above this many arcs, SCIP gets only a share of the time, and above the next, none.
PROVABLE_ARCS, COVERED_ARCS, COVER_SHARE = 2_000, 30_000, 0.5
QUICK_SWEEPS, FIRST_SWEEPS, LAST_SWEEPS, ENDLESS = 16, 400, 100_000, 1e15
# The seconds kept back for making the answer minimal, for each arc, but never more than this share of the time.
CLOSING_SECONDS, CLOSING_SHARE = 3e-6, 0.5
# The time between reports, for each component.
REPORT_SECONDS = 1e-4


@dataclass(frozen=True)
class Options:
    dense: bool = True  # give small and dense components to `bnb`


def made_minimal(instance: Instance, order: Array) -> Ints:
    """Restore each backward arc that closes no cycle, heaviest first. With negative weights, arcs are net weights."""
    tails, heads, weights = instance.arcs()
    if weights.min(initial=0) < 0:
        low, high, up, down = paired(instance.arcs())
        tails, heads = np.where(up > down, (low, high), (high, low))[:, up != down]
        weights = np.abs(up.astype(float) - down)[up != down]
    arcs = np.argsort(-weights, kind="stable")
    arcs, (first, second) = arcs[tails[arcs] != heads[arcs]], instance.precedences.T
    return minimal(order.astype(np.int64), np.append(tails[arcs], first), np.append(heads[arcs], second))


def solve(instance: Instance, options: Options, start: Array | None, run: Run) -> Found:
    return _Search(instance, options, start, run).solve(start)


class _Search:
    def __init__(self, instance: Instance, options: Options, start: Array | None, run: Run) -> None:
        self.instance, self.options, self.run = instance, options, run
        low, high, up, down = paired(instance.arcs())
        self.integers: Integers = net_integers(up, down)
        net, (first, second) = self.integers.values, instance.precedences.T
        self.total = int(np.abs(net).sum())
        self._arcs = np.where(net > 0, low, high), np.where(net > 0, high, low), np.abs(net)
        forced = first, second, np.full(len(first), FOREVER)
        tails, heads, weights = map(np.append, self._arcs, forced)
        tolerance = 0.0 if self.integers.exact else ORDER_TOLERANCE / 4
        self._reduction = Reduction(instance.size, (tails, heads, weights), start, tolerance, run)
        self.parts = sorted(self._reduction.parts, key=lambda part: len(part.cuttable))
        order = self._reduction.order()
        loss = self._loss(order)
        self._outside = loss - sum(part.loss for part in self.parts)  # what every order loses
        self._ceiling = instance.sums(order).value + loss * self.integers.unit
        self.stats: dict[str, Any] = {"nodes": 0, "components": len(self.parts)}
        self._reported, self._ending = -math.inf, StopReason.TOLERANCE

    def _loss(self, order: Array) -> int:
        (tails, heads, weights), places = self._arcs, places_of(order)
        return int(weights[places[tails] > places[heads]].sum())

    def _report(self) -> None:
        if self.run.elapsed > self._reported + REPORT_SECONDS * len(self.parts):
            losses = sum(part.loss for part in self.parts), sum(part.lower for part in self.parts)
            self.run.report(*(self._ceiling - (self._outside + loss) * self.integers.unit for loss in losses))
            self._reported = self.run.elapsed

    def _drive(self, steps: Iterator[None]) -> None:
        while not self.run.stopped and next(steps, StopIteration) is not StopIteration:
            self._report()

    def _each(self, work: Callable[[SparseIncumbent], None]) -> None:
        """Work on each open component, smallest first, for its share of the remaining time."""
        parts = [part for part in self.parts if not part.proven]
        arcs = sum(len(part.cuttable) for part in parts)
        for done, part in enumerate(parts):
            if not self.run.stopped:
                with self.run.share(max(len(part.cuttable) / arcs, 1 / min(len(parts) - done, 4))):
                    work(part)
            arcs -= len(part.cuttable)

    def solve(self, start: Array | None) -> Found:
        run = self.run
        self._report()
        closing = min(CLOSING_SECONDS * len(self._arcs[0]) / max(run.remaining, 1e-9), CLOSING_SHARE)
        with run.share(1 - closing):
            self._each(self._begin)
            self._each(self._close)
            if run.stopped:
                self._ending = StopReason.TIME_LIMIT
        orders = [self._reduction.order(), *([] if start is None else [start])]
        order = made_minimal(self.instance, min(orders, key=self._loss))
        gap = self._loss(order) - self._outside - sum(part.lower for part in self.parts)
        return Found(order, gap, self.integers, self.total, self.stats, self._ending)

    def _begin(self, part: SparseIncumbent) -> None:
        self._drive(anneal(part, self.run, QUICK_SWEEPS, self.run.remaining / 4))
        with self.run.share(0.2):
            self._drive(pack_cycles(part))

    def _close(self, part: SparseIncumbent) -> None:
        run, arcs = self.run, len(part.cuttable)
        is_dense = (
            arcs >= min(DENSE * (part.size - 1) / 2, ARCS_PER_NODE if part.size <= MIDDLING else math.inf) * part.size
        )
        if self.options.dense and (part.size <= SMALL or is_dense):
            self._drive(self._as_matrix(part))
        if not (part.proven or run.stopped) and arcs <= COVERED_ARCS:
            from lopmodels.sparse.cover import cover_cycles

            self._drive(anneal(part, run, FIRST_SWEEPS, run.remaining / 4))
            with run.share(1.0 if arcs <= PROVABLE_ARCS else COVER_SHARE):
                if not (part.proven or run.stopped):
                    self.stats["nodes"] += cover_cycles(part, run, self._report)
        if not part.proven and arcs > PROVABLE_ARCS:
            self._drive(
                anneal(part, run, ENDLESS if math.isfinite(run.remaining) else LAST_SWEEPS, 0.9 * run.remaining)
            )
            self._drive(pack_cycles(part))
        if not part.proven and (run.stopped or arcs > PROVABLE_ARCS):
            self._ending = StopReason.TIME_LIMIT if math.isfinite(run.remaining) else StopReason.FINISHED

    def _as_matrix(self, part: SparseIncumbent) -> Iterator[None]:
        """Run `bnb`, unless the arcs that must stay would make its weights too heavy."""
        from lopmodels.exact import bnb
        from lopmodels.model.incumbent import DenseIncumbent
        from lopmodels.model.job import Job

        graph, penalty = part.graph, part.loss + 1  # an order that cuts such an arc is worse than the best known
        if part.total + penalty * int((~part.cuttable).sum()) > MAX_EXACT_WEIGHT or part.size > MAX_DENSE_ITEMS:
            return
        net = np.zeros((part.size, part.size), np.int64)
        net[graph.tails, graph.heads] = np.where(part.cuttable, graph.weights, penalty)
        tolerance = part.tolerance * part.total / int(net.sum())
        job = Job(DenseIncumbent(net - net.T, part.order, tolerance), self.run, stats=self.stats)
        for _ in bnb.solve(job, bnb.Options()):
            part.offer(job.best.order)
            part.prove(job.best.lower)
            yield
        part.offer(job.best.order)
        part.prove(job.best.lower)
