"""The open subproblems of one search, and their way to the workers and back."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any

from lopcut.app.executors import capacity_of, submit
from lopcut.errors import InputError, SolverError
from lopcut.release import RELEASE
from lopcut.run import REPORT_SECONDS, SLICE, Run
from lopmodels.exact.team import Subproblem
from lopmodels.lasting.tasks import Outcome, Plan, Task, Worker, do_task
from lopmodels.model.incumbent import DenseIncumbent
from lopmodels.model.job import Steps

# A task's work: while there are too few subproblems to go round, on a thread, and on an executor.
SHORT_WORK, LOCAL_WORK, REMOTE_WORK = 2 * SLICE, 25 * SLICE, 15 * SLICE
MOST_PER_TASK = 500
# So many failed tasks in a row, for each worker, are a fault and no accident.
MOST_FAILURES = 3


class Ledger:
    """A subproblem stays open until the outcome of its task is in, so whatever is lost is only done again."""

    def __init__(
        self,
        best: DenseIncumbent,
        waiting: list[Subproblem],
        write: Callable[[str], None] | None,
        stats: dict[str, Any],
    ) -> None:
        self.best, self.waiting, self.write, self.stats = best, waiting, write, stats
        self.running: dict[Future[Outcome], Task] = {}

    @property
    def open(self) -> list[Subproblem]:
        return self.waiting + [subproblem for task in self.running.values() for subproblem in task.subproblems]

    def _deal(self, tasks: int, workers: int, work: int) -> list[Task]:
        """Deal the newest subproblems like cards, so that each task has small and large ones."""
        plenty, tasks = len(self.waiting) >= 2 * workers or workers == 1, min(tasks, len(self.waiting))
        count = tasks * min(max(len(self.waiting) // workers, 1), MOST_PER_TASK)
        dealt, self.waiting = self.waiting[len(self.waiting) - count :], self.waiting[: len(self.waiting) - count]
        return [
            Task(dealt[at::tasks], self.best.loss, self.best.target, work if plenty else SHORT_WORK)
            for at in range(tasks)
        ]

    def _take(self, outcomes: list[Outcome]) -> None:
        for outcome in outcomes:
            if self.write and outcome.leaves:
                self.write(outcome.leaves)
            if outcome.order is not None:
                self.best.offer(outcome.order)
            self.waiting += outcome.left
            self.stats["nodes"] += outcome.nodes
            self.stats["tasks"] += 1
        self.waiting = sorted(
            (own for own in self.waiting if own.bound < self.best.target), key=lambda own: len(own.path)
        )
        self.best.prove(min([self.best.target, *(own.bound for own in self.open)]))

    def on_threads(self, plan: Plan, run: Run) -> Steps:
        """The threads work in rounds, so the search does not depend on timing."""
        workers = [Worker(plan._replace(seed=plan.seed + thread)) for thread in range(run.threads)]
        while self.waiting:
            before, tasks = list(self.waiting), self._deal(len(workers), len(workers), LOCAL_WORK)
            try:
                outcomes = run.map(
                    lambda both: both[0].do(both[1], lambda: run.stopped), list(zip(workers, tasks, strict=False))
                )
            except BaseException:
                self.waiting = before
                raise
            self._take(outcomes)
            yield

    def on_executor(self, plan: Plan, run: Run, executor: Executor) -> Steps:
        failures = 0
        try:
            while self.waiting or self.running:
                workers = capacity_of(executor)
                if not self._submit(plan, executor, workers):
                    yield from self.on_threads(plan, run)
                    return
                for future in wait(self.running, REPORT_SECONDS, FIRST_COMPLETED).done:
                    task = self.running.pop(future)
                    try:
                        outcome, failures = future.result(), 0
                    except Exception as error:  # executors report a dead worker in many ways
                        self.waiting += task.subproblems
                        if isinstance(error, InputError):  # a worker of another release
                            raise
                        self.stats["lost_tasks"], failures = self.stats["lost_tasks"] + 1, failures + 1
                        if failures > MOST_FAILURES * workers:
                            cure = f"each needs lopcut {RELEASE}"
                            raise SolverError(f"the workers fail at every task: {error!r}; {cure}") from error
                    else:
                        self._take([outcome])
                yield
        finally:
            for future in self.running:
                future.cancel()

    def _submit(self, plan: Plan, executor: Executor, workers: int) -> bool:
        """Fill the idle workers. If the executor is broken for good, take all work back and return false."""
        tasks = self._deal(max(workers - len(self.running), 0), workers, REMOTE_WORK)
        try:
            while tasks:
                future = submit(executor, do_task, plan, tasks[-1])
                self.running[future] = tasks.pop()
        except RuntimeError:  # broken, or shut down
            self.waiting, self.running = self.open, {}
            return False
        finally:
            self.waiting += [subproblem for task in tasks for subproblem in task.subproblems]
        return True
