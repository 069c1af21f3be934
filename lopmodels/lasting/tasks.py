"""A task is some subproblems and a budget of work. It gives back what it could not finish."""

import threading
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.run import SLICE, Run
from lopmodels.bounds.relaxation import Relaxation
from lopmodels.bounds.storage import Snapshot
from lopmodels.exact.constrained import improver
from lopmodels.exact.improving import heuristics_for
from lopmodels.exact.pairs import PairSearch
from lopmodels.exact.root import Improver
from lopmodels.exact.sections import SectionSearch
from lopmodels.exact.team import Subproblem, TreeSearch
from lopmodels.heuristics.penalties import PenaltySearch
from lopmodels.lasting.proving import ProvingSearch
from lopmodels.model.incumbent import ConstrainedIncumbent, DenseIncumbent
from lopmodels.model.rows import Quota, Rows

# A task looks at its budget and at the clock this often.
STRIDE = SLICE // 8
NO_LOSS = 1 << 62


class Plan(NamedTuple):
    """All that a worker needs to know of one search."""

    name: str  # by which a worker knows it again
    net: Ints
    rows: Rows
    quotas: Sequence[Quota]
    root: Snapshot | None  # None for the search over sections
    proving: bool
    seed: int


class Task(NamedTuple):
    subproblems: list[Subproblem]  # the last is taken first
    loss: int
    target: int
    work: int


class Outcome(NamedTuple):
    left: list[Subproblem]
    order: Array | None  # if it is better
    leaves: str
    nodes: int
    seconds: list[float]  # for each subproblem that was begun


def improver_for(best: DenseIncumbent, run: Run) -> Improver:
    return (
        improver(PenaltySearch(best)) if isinstance(best, ConstrainedIncumbent) else heuristics_for(best, run).improve
    )


class Worker:
    def __init__(self, plan: Plan) -> None:
        self.name, self.leaves = plan.name, list[str]()
        run, start = Run(seed=plan.seed, threads=1), np.arange(len(plan.net))
        self.best = (
            ConstrainedIncumbent(plan.net, plan.rows, start)
            if len(plan.rows.sides)
            else DenseIncumbent(plan.net, start)
        )
        self.search: TreeSearch
        if plan.root is None:
            self.search = SectionSearch(plan.net)
        else:
            relaxation = Relaxation(plan.net, run.stream(), plan.rows, plan.quotas, plan.proving)
            kind = ProvingSearch if plan.proving else PairSearch
            self.search = kind(relaxation, plan.root, self._loss_of, self._improver(run), 0)
            if isinstance(self.search, ProvingSearch):
                self.search.leaves = self.leaves

    def _loss_of(self, order: Array) -> int:
        """An order that breaks a row must beat no loss, whatever slack the caller's ceiling has."""
        loss = self.best.loss_of(order)
        return loss if not isinstance(self.best, ConstrainedIncumbent) or loss < self.best.ceiling else NO_LOSS

    def _improver(self, run: Run) -> Improver:
        improve = improver_for(self.best, run)

        def checked(order: Array, relaxation: Relaxation) -> tuple[int, int]:
            work = improve(order, relaxation)[1]
            return self._loss_of(order), work

        return checked

    def do(self, task: Task, stopped: Callable[[], bool] = bool) -> Outcome:
        search, waiting, (loss, target, work) = self.search, list(task.subproblems), task[1:]
        order, nodes, began = None, search.nodes, []
        search.aim(loss, target)
        while work > 0 and (waiting or not search.idle) and not stopped():
            if search.idle:
                began.append(time.perf_counter())
                if (subproblem := waiting.pop()).bound >= target:
                    continue
                search.start(subproblem)
            search.advance(STRIDE)
            order, work = order if search.found is None else search.found, work - STRIDE // (1 + 3 * search.idle)
        leaves, self.leaves[:] = "".join(self.leaves), []
        seconds = np.diff([*began, time.perf_counter()]).tolist()
        return Outcome(waiting + search.give_up(), order, leaves, search.nodes - nodes, seconds)


_kept = threading.local()


def do_task(plan: Plan, task: Task) -> Outcome:
    """Run a task elsewhere. A thread keeps its last worker, whose table of sections spares the next task much."""
    worker, _kept.worker = getattr(_kept, "worker", None), None
    worker = worker if worker and worker.name == plan.name else Worker(plan)
    outcome, _kept.worker = worker.do(task), worker
    return outcome
