"""A problem as the methods see it: net weights in integers, with the precedences built in."""

import numpy as np

from lopcut.arrays import Array, Bools, Ints
from lopcut.errors import InputError
from lopcut.limits import MAX_EXACT_WEIGHT, ORDER_TOLERANCE
from lopmodels.model.incumbent import ConstrainedIncumbent, DenseIncumbent
from lopmodels.model.insertion import improve_each
from lopmodels.model.instance import Instance
from lopmodels.model.orders import by_score
from lopmodels.model.rows import Rows
from lopmodels.model.weights import net_integers


class Scaled:
    """The integer form of a problem.

    A precedence becomes a net weight above what any one insertion can cost. If an order breaks some precedence, take
    the broken pair that lies closest: moving one of the two past the other breaks nothing new, and gains. So every
    order that no insertion improves obeys them all, and dominance, decomposition and bounds stay valid as they are.
    That argument fails beside other constraints, so then the precedences come as `rows` too.
    """

    def __init__(self, matrix: Array, before: Bools | None = None, headroom: int = 1, rows: Rows | None = None) -> None:
        """The net weights can be multiplied by `headroom` without passing what the methods can take."""
        size, self.before, self.rows = len(matrix), before, rows
        upper = np.arange(size)[:, None] < np.arange(size)
        forced = 0 if before is None else int(before.sum())
        room = headroom * (1 + forced if matrix.dtype.kind == "f" else 1)
        self.integers = net_integers(matrix[upper], matrix.T[upper], room)
        net = np.zeros((size, size), np.int64)
        net[upper] = self.integers.values
        net.T[upper] = -self.integers.values
        self.total = int(np.abs(self.integers.values).sum())
        self.integers = self.integers._replace(values=np.empty(0, np.int64))
        self.tolerance = 0.0 if self.integers.exact else ORDER_TOLERANCE / 4
        if before is not None:
            penalty = int(np.abs(net).sum(axis=1).max()) + 1
            if self.total + forced * penalty > MAX_EXACT_WEIGHT // headroom + forced:
                raise InputError("the weights are too large to solve exactly under these precedences; divide them")
            net[before], net[before.T] = penalty, -penalty
            self.tolerance *= self.total / max(1, self.total + forced * penalty)
        self.net: Ints = net

    def obeying(self, order: Array) -> Array:
        """Return the order itself if it obeys the precedences, and otherwise a better one that does."""
        order = order.copy()
        while self.before is not None and np.tril(self.before[np.ix_(order, order)]).any():
            improve_each(self.net, order)
        return order

    def first_incumbent(self, initial: Array | None) -> DenseIncumbent:
        order = by_score(self.net.sum(axis=1))
        improve_each(self.net, order)
        if self.rows is None:
            best = DenseIncumbent(self.net, self.obeying(order), self.tolerance)
        else:
            best = ConstrainedIncumbent(self.net, self.rows, order, int(self.tolerance * self.total))
        if initial is not None:
            best.offer(initial)
        return best


def scaled_form(instance: Instance, matrix: Array, headroom: int = 1) -> Scaled:
    """Scale a problem, whose matrix may be given in another unit."""
    if instance.constraints:
        return Scaled(matrix, None, headroom, instance.rows())
    return Scaled(matrix, instance.before(), headroom)
