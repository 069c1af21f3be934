"""The restricted insert neighbourhood (Ceberio, Mendiburu and Lozano, section 5), and a descent on it."""

import math
from dataclasses import dataclass

import numpy as np

from lopcut.arrays import Array, Bools, Ints
from lopcut.kernels.jit import jit
from lopcut.run import SLICE, Steps
from lopmodels.model.insertion import best_insertion, move, place_of
from lopmodels.model.orders import loss_of
from lopmodels.search.job import Job

EVALUATIONS_PER_ENTRY = 1_000
# However long the time limit, the search stops after this times the fourth power of the size.
AMPLE_EVALUATIONS = 200


def allowed_positions(net: Ints) -> Bools:
    """Return the restrictions matrix: true where some insertion-optimal order may put the item (Algorithm 1).

    Put the items that most prefer to precede this one before it. Even then, it must gain nothing by moving to an end.
    """
    ahead = np.sort(net.T[~np.eye(len(net), dtype=bool)].reshape(len(net), len(net) - 1), axis=1)[:, ::-1]
    before = np.pad(ahead.cumsum(axis=1), ((0, 0), (1, 0)))
    allowed: Bools = (before >= 0) & (before >= before[:, -1:])
    return allowed


@dataclass(frozen=True)
class Options:
    restricted: bool = True
    evaluations: int = 0  # 0 is 1000 n^2, or whatever a time limit allows


@jit
def _descend(net: Ints, order: Array, windows: Ints, item: int, quiet: int, budget: int) -> tuple[int, int, int]:
    """Give each item in turn its best place within its window. Return the next item, the quiet streak and the cost."""
    spent = 0
    while quiet < len(order) and spent < budget:
        source, first, last = place_of(order, item), windows[item, 0], windows[item, 1]
        gain, target = best_insertion(net, order, source, first, last)
        move(order, source, target)
        spent += last - first + 1 - (first <= source <= last)
        item, quiet = (item + 1) % len(order), 1 if gain else quiet + 1
    return item, quiet, spent


class Descent:
    """The local search of both algorithms. Each allowed place for an item, other than its own, is one evaluation."""

    def __init__(self, job: Job, options: Options) -> None:
        self.job, size = job, len(job.net)
        # The partial sums are concave in the position, so an item's allowed positions form an interval.
        allowed = allowed_positions(job.net) if options.restricted else np.ones((size, size), bool)
        self.windows = np.column_stack([allowed.argmax(axis=1), size - 1 - allowed[:, ::-1].argmax(axis=1)])
        default = EVALUATIONS_PER_ENTRY * size**2 if math.isinf(job.run.time_limit) else AMPLE_EVALUATIONS * size**4
        self.budget, self.spent, self.paused, self.loss = options.evaluations or default, 0, 0, 0
        job.stats.update(evaluations=0, descents=0)

    @property
    def exhausted(self) -> bool:
        return self.spent >= self.budget or self.job.best.proven

    def run(self, order: Array) -> Steps:
        """Descend in place, offer the order, and leave its loss in `loss`."""
        job, item, quiet = self.job, 0, 0
        while True:
            item, quiet, spent = _descend(
                job.net, order, self.windows, item, quiet, min(SLICE // 2, self.budget - self.spent)
            )
            self.spent += max(spent, 1)
            self.loss = loss_of(job.net, order)
            if not job.stats["evaluations"]:
                job.adopt(order)
            elif self.loss < job.best.loss:
                job.best.offer(order)
            job.stats["evaluations"] = self.spent
            self.paused += 10_000 + spent + len(order) ** 2
            if self.paused > SLICE // 2:
                self.paused = 0
                yield
            if quiet == len(order) or self.spent >= self.budget:
                job.stats["descents"] += 1
                return
