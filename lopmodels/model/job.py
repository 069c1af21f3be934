"""What a method is given, and where it leaves its answer."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lopcut.arrays import Array, Bools
from lopcut.run import Run
from lopcut.status import StopReason
from lopmodels.model.incumbent import DenseIncumbent
from lopmodels.model.orders import ITEM, loss_of

# A method is a generator that yields every few tens of milliseconds. Its caller stops it by not resuming it.
Steps = Iterator[None]


@dataclass
class Job:
    """One solve.

    `before[a, b]` marks the precedences, closed under transitivity. In `best.net` they weigh so much that every
    order that no insertion improves obeys them, so only a method that builds a model needs to look at them.
    """

    best: DenseIncumbent
    run: Run
    before: Bools | None = None
    warm: bool = False  # whether the caller gave the first order
    unit: float = 1  # what 1 in the net weights is worth
    stats: dict[str, Any] = field(default_factory=lambda: {"nodes": 0})
    ending: StopReason = StopReason.FINISHED  # the stop reason, if the method ends by itself without a proof

    def first_order(self) -> Array:
        """Return where a published heuristic starts: at the caller's order, or else at a random one."""
        return self.best.order.copy() if self.warm else self.run.rng.permutation(len(self.best.net)).astype(ITEM)

    def adopt(self, order: Array) -> None:
        """Take a published heuristic's first order even if ours is better, so that the result is its own work."""
        if self.warm:
            self.best.offer(order)
        else:
            self.best.order, self.best.loss = np.array(order, ITEM), int(loss_of(self.best.net, order))
