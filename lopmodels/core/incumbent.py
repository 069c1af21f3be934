"""The best known order of a problem, and a proven lower bound on every order's loss."""

from abc import ABC, abstractmethod

import numpy as np

from lopcut.arrays import Array, Ints
from lopmodels.core.orders import ITEM, loss_of


class Incumbent(ABC):
    """Losses within `tolerance` times the total weight of each other need not be told apart."""

    def __init__(self, order: Array, total: int, tolerance: float) -> None:
        self.order, self.tolerance, self.slack = order, tolerance, int(tolerance * total)
        self.loss, self.lower = self.loss_of(order), 0

    @abstractmethod
    def loss_of(self, order: Array) -> int: ...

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
    """Of a matrix of integer net weights."""

    def __init__(self, net: Ints, order: Array, tolerance: float = 0.0) -> None:
        self.net = net
        super().__init__(np.array(order, ITEM), int(np.abs(net).sum()) // 2 if tolerance else 0, tolerance)

    def loss_of(self, order: Array) -> int:
        return int(loss_of(self.net, order))

    def part(self, items: Array) -> "DenseIncumbent":
        """Restrict the problem to some items, listed in their best known order."""
        return DenseIncumbent(self.net.take(items, 0).take(items, 1), np.arange(len(items)), self.tolerance)
