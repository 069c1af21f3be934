"""What a method is given, and where it leaves its answer."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lopcut.arrays import Array, Bools, Ints
from lopcut.run import Run
from lopmodels.core.insertion import ITEM, loss_of

# A method is a generator that yields every few tens of milliseconds. Its caller stops it by not resuming it.
Steps = Iterator[None]


class Incumbent:
    """A problem in integer net weights, its best known order, and a proven lower bound on every order's loss.

    Losses within `tolerance` times the total weight of each other need not be told apart.
    """

    def __init__(self, net: Ints, order: Array, tolerance: float = 0.0) -> None:
        self.net = net
        self.tolerance = tolerance
        self.order: Array = np.array(order, ITEM)
        self.loss = int(loss_of(net, self.order))
        self.lower = 0
        self.slack = int(tolerance * (int(np.abs(net).sum()) // 2)) if tolerance else 0

    @property
    def target(self) -> int:
        """The lower bound that would end the search."""
        return self.loss - self.slack

    @property
    def proven(self) -> bool:
        return self.lower >= self.target

    def offer(self, order: Array) -> None:
        """Keep a copy of an order if it is the best so far."""
        order = np.array(order, ITEM)
        loss = int(loss_of(self.net, order))
        if loss < self.loss:
            self.order, self.loss = order, loss

    def prove(self, lower: int) -> None:
        """Record a lower bound. It need only hold for the orders that are better than the best known."""
        self.lower = max(self.lower, min(int(lower), self.loss))

    def part(self, items: Array) -> "Incumbent":
        """Restrict the problem to some items, listed in their best known order."""
        return Incumbent(self.net.take(items, 0).take(items, 1), np.arange(len(items)), self.tolerance)


@dataclass
class Job:
    """One solve.

    `before[a, b]` marks the precedences, closed under transitivity. In `best.net` they weigh so much that every
    order that no insertion improves obeys them, so only a method that builds a model needs to look at them.
    """

    best: Incumbent
    run: Run
    before: Bools | None = None
    warm: bool = False  # whether the caller gave the first order
    stats: dict[str, Any] = field(default_factory=lambda: {"nodes": 0})
    ending: str = "finished"  # the stop reason, if the method ends by itself without a proof

    def first_order(self) -> Array:
        """Return where a published heuristic starts: at the caller's order, or else at a random one."""
        return self.best.order.copy() if self.warm else self.run.rng.permutation(len(self.best.net)).astype(ITEM)

    def adopt(self, order: Array) -> None:
        """Take a published heuristic's first order even if ours is better, so that the result is its own work."""
        if self.warm:
            self.best.offer(order)
        else:
            self.best.order, self.best.loss = np.array(order, ITEM), int(loss_of(self.best.net, order))
