"""The best known order of a problem, and a proven lower bound on every order's loss."""

from abc import ABC, abstractmethod

import numpy as np

from lopcut.arrays import Array, Bools, Ints
from lopcut.status import Status
from lopmodels.model.orders import ITEM, loss_of
from lopmodels.model.rows import Rows


class Incumbent(ABC):
    """Losses within `tolerance` times the total weight of each other need not be told apart."""

    def __init__(self, order: Array, total: int, tolerance: float) -> None:
        self.order, self.tolerance, self.slack = order, tolerance, int(tolerance * total)
        self.loss, self.lower = self.loss_of(order), 0

    @abstractmethod
    def loss_of(self, order: Array) -> int: ...

    @property
    def feasible(self) -> bool:
        """Whether the order is one that the problem allows."""
        return True

    @property
    def status(self) -> Status:
        """Whether there is an order, short of whether it is the best."""
        return Status.FEASIBLE if self.feasible else Status.INFEASIBLE if self.proven else Status.UNKNOWN

    @property
    def target(self) -> int:
        """The lower bound that would end the search."""
        return self.loss - self.slack

    @property
    def proven(self) -> bool:
        return self.lower >= self.target

    def offer(self, order: Array) -> None:
        """Keep a copy of an order if it is the best so far."""
        order = np.array(order, self.order.dtype)
        loss = self.loss_of(order)
        if loss < self.loss:
            self.order, self.loss = order, loss

    def prove(self, lower: int) -> None:
        """Record a lower bound. It need only hold for the orders that are better than the best known."""
        self.lower = max(self.lower, min(int(lower), self.loss))


class DenseIncumbent(Incumbent):
    """Of a matrix of integer net weights. `settled` holds pairs that every optimal order is known to have."""

    def __init__(self, net: Ints, order: Array, tolerance: float = 0.0, settled: Bools | None = None) -> None:
        self.net, self.settled = net, settled
        super().__init__(np.array(order, ITEM), int(np.abs(net).sum()) // 2 if tolerance else 0, tolerance)

    def loss_of(self, order: Array) -> int:
        return int(loss_of(self.net, order))

    def part(self, items: Array) -> "DenseIncumbent":
        """Restrict the problem to some items, listed in their best known order."""
        settled = None if self.settled is None else self.settled.take(items, 0).take(items, 1)
        return DenseIncumbent(self.net.take(items, 0).take(items, 1), np.arange(len(items)), self.tolerance, settled)


class ConstrainedIncumbent(DenseIncumbent):
    """An order that breaks a row loses `ceiling`, more than any other. Proving that loss shows infeasibility."""

    def __init__(self, net: Ints, rows: Rows, order: Array, slack: int = 0) -> None:
        self.rows, self.total = rows, int(np.abs(net).sum()) // 2
        self.ceiling = self.total + slack + 1
        super().__init__(net, order)
        self.slack = slack

    @property
    def feasible(self) -> bool:
        return self.loss < self.ceiling

    def plain_loss(self, order: Array) -> int:
        return super().loss_of(order)

    def loss_of(self, order: Array) -> int:
        return self.ceiling if (self.rows.excess(order) > 0).any() else self.plain_loss(order)
