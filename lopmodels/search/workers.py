"""Where tasks run: on the threads of this process, or on an executor."""

import threading
from abc import ABC, abstractmethod
from concurrent.futures import Executor, Future

from lopcut.app.executors import capacity_of, settled, submit
from lopcut.errors import InputError, SolverError
from lopcut.release import RELEASE
from lopcut.run import REPORT_SECONDS, Run
from lopmodels import params
from lopmodels.search.root import Root
from lopmodels.search.tree import Task, TaskResult, Tree, TreeSetup

Ended = list[tuple[Task, TaskResult | None]]  # None stands for a task that was lost


class Workers(ABC):
    count: int
    is_broken = False

    @abstractmethod
    def idle(self) -> int: ...

    @abstractmethod
    def task_work(self, waiting: int) -> int:
        """Return the work for each of the next tasks, if so many nodes wait."""

    @abstractmethod
    def exchange(self, tasks: list[Task]) -> Ended:
        """Start a task on each idle worker, and return some that have ended. A task may have no nodes."""

    @abstractmethod
    def close(self) -> None: ...


def _untouched(task: Task) -> TaskResult:
    return TaskResult(task.nodes, None, 0, "", None)


class Threads(Workers):
    """They work in rounds of equal work, and trade orders and nodes only between rounds. So timing changes nothing."""

    def __init__(self, setup: TreeSetup, root: Root, run: Run) -> None:
        self._setup, self._run, self.count = setup, run, run.threads if setup.tree.is_shared else 1
        self._trees = {0: setup.tree(setup, run, root)}
        self._work = params.FIRST_TASK_WORK

    def idle(self) -> int:
        return self.count

    def task_work(self, waiting: int) -> int:
        return self._work

    def exchange(self, tasks: list[Task]) -> Ended:
        busy = [thread for thread, task in enumerate(tasks) if task.nodes]
        for thread in busy:
            if thread not in self._trees:
                self._trees[thread] = self._setup.tree(self._setup, self._run)
        results = self._run.map(lambda thread: self._trees[thread].search(tasks[thread]), busy)
        by_thread = dict(zip(busy, results, strict=True))
        self._work = min(2 * self._work, params.THREAD_TASK_WORK)
        return [(task, by_thread.get(thread) or _untouched(task)) for thread, task in enumerate(tasks)]

    def close(self) -> None:
        for tree in self._trees.values():
            tree.close()


class RemoteWorkers(Workers):
    """Each gets a new task as soon as it has ended one, so which optimum is found depends on timing."""

    def __init__(self, setup: TreeSetup, executor: Executor) -> None:
        self._setup, self._executor, self.count = setup, executor, capacity_of(executor)
        self._running: dict[Future[TaskResult], Task] = {}
        self._failures = 0  # in a row

    def idle(self) -> int:
        self.count = capacity_of(self._executor)  # workers may join or leave
        return max(self.count - len(self._running), 0)

    def task_work(self, waiting: int) -> int:
        is_plenty = waiting >= 2 * self.count or self.count == 1
        return params.REMOTE_TASK_WORK if is_plenty else params.SHORT_REMOTE_TASK_WORK

    def exchange(self, tasks: list[Task]) -> Ended:
        ended: Ended = [(task, _untouched(task)) for task in tasks if not (task.nodes and self._start(task))]
        if self.is_broken:
            return ended + [(task, None) for task in self._running.values()]
        done = settled(self._running, REPORT_SECONDS)
        return ended + [(self._running.pop(future), self._result_of(future)) for future in done]

    def _start(self, task: Task) -> bool:
        try:
            cold = task._replace(nodes=task.nodes.copy(warm=False))
            self._running[submit(self._executor, search_remotely, self._setup, cold)] = task
        except RuntimeError:  # the executor is broken for good, or shut down
            self.is_broken = True
            return False
        return True

    def _result_of(self, future: Future[TaskResult]) -> TaskResult | None:
        try:
            result, self._failures = future.result(), 0
        except InputError:  # a worker of another release
            raise
        except Exception as error:  # executors report a dead worker in many ways
            self._failures += 1
            if self._failures > params.MOST_FAILURES * self.count:
                raise SolverError(f"the workers fail at every task: {error!r}; each needs lopcut {RELEASE}") from error
            return None
        return result

    def close(self) -> None:
        for future in self._running:
            future.cancel()


class _LastTree(threading.local):
    key = ""
    tree: Tree


_last = _LastTree()


def search_remotely(setup: TreeSetup, task: Task) -> TaskResult:
    """A worker's thread keeps its last tree, whose table of sections spares the next task much."""
    if _last.key != setup.key:
        _last.tree = setup.tree(setup, Run(seed=setup.seed, threads=1))
    _last.key = ""  # a tree that fails is not used again
    result, _last.key = _last.tree.search(task), setup.key
    return result._replace(left=result.left.copy(warm=False))
