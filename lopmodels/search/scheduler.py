"""Deal a pool's nodes to the workers, and take in what they find, until the pool is empty."""

import contextlib
import math

from lopcut.run import SLICE, Steps
from lopcut.status import StopReason
from lopmodels import params
from lopmodels.search.job import Job
from lopmodels.search.pool import NodePool
from lopmodels.search.root import Root
from lopmodels.search.tree import Task, TaskResult, TreeSetup
from lopmodels.search.workers import RemoteWorkers, Threads, Workers


class Scheduler:
    """A search starts on threads. Once it has proved long it moves to the job's executor, and back if that breaks."""

    def __init__(self, job: Job, root: Root, setup: TreeSetup, pool: NodePool) -> None:
        self.job, self.root, self.best, self.setup, self.pool = job, root, root.best, setup, pool
        self.ending: StopReason | None = None  # why the tree gave up
        self._spent = 0.0  # the work of one worker

    def steps(self, with_heuristic: bool, most_work: float = math.inf) -> Steps:
        heuristic_due = params.FIRST_HEURISTIC_TURN if with_heuristic else math.inf
        with contextlib.ExitStack() as stack:
            home = stack.enter_context(contextlib.closing(Threads(self.setup, self.root, self.job.run)))
            remote: RemoteWorkers | None = None
            while not (self.best.proven or self.ending or self._spent >= most_work):
                executor = self.job.executor if self.setup.tree.is_shared else None
                if remote is None and executor is not None and self._spent >= params.SHORT_SEARCH_WORK:
                    remote = stack.enter_context(contextlib.closing(RemoteWorkers(self.setup, executor)))
                self._exchange(home if remote is None or remote.is_broken else remote)
                yield
                if self._spent >= heuristic_due:
                    heuristic_due *= 3
                    yield from self.root.heuristic.search(params.HEURISTIC_SHARE * heuristic_due)

    def _exchange(self, workers: Workers) -> None:
        work, idle = workers.task_work(self.pool.waiting), workers.idle()
        shares = self.pool.deal(idle, math.ceil(params.NODES_PER_SLICE * work / SLICE)) if idle else []
        for task, result in workers.exchange([Task(share, self.best.loss, work) for share in shares]):
            if result is None:
                self.job.stats["lost_tasks"] += 1
            elif result.left is not task.nodes:
                self._spent += task.work / workers.count
                self._take_in(result)
            self.pool.take_back(task.nodes, task.nodes if result is None else result.left)
        self.best.prove(min([self.best.target, *self.pool.bounds()]))

    def _take_in(self, result: TaskResult) -> None:
        if result.order is not None:
            self.best.offer(result.order)
        for handler in self.job.handlers:
            handler.task_ended(result)
        self.job.stats["nodes"] += result.nodes
        self.job.stats["tasks"] += 1
        self.ending = result.ending or self.ending
