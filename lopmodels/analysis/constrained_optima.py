"""The optima under rows. A row ties the blocks together, so there is one block, and no item may stand for another."""

from collections.abc import Generator, Iterator
from typing import Any

import numpy as np

from lopcut.arrays import Array, Bools
from lopcut.run import Run
from lopmodels.analysis.counting import NO_ORDER, Best, Counter, masks, members
from lopmodels.analysis.float_optima import exact_loss
from lopmodels.analysis.witnesses import Witnesses, prove
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.matrix import MatrixForm
from lopmodels.model.rows import Rows

# The items still to be placed, and what their pairs may add to each row.
State = tuple[int, tuple[int, ...]]


class ConstrainedCounter(Counter[State]):
    """Room is counted from the least that a row's open pairs can add, and capped at the most, so that states merge."""

    def __init__(self, net: Array, agreed: Bools, rows: Rows, run: Run) -> None:
        rows = rows.taken(rows.extremes(agreed)[1] > rows.sides)
        self._ahead, self._nets = masks(agreed.T), net.tolist()
        self._doubtful = masks(~(agreed | agreed.T) & (net < 0))
        # For each item: a row, another item, the room used if that comes later, and the most that the pair can use.
        self._terms: list[list[tuple[int, int, int, int]]] = [[] for _ in net]
        for row, first, second, entry in zip(
            *(part.tolist() for part in (rows.owners, rows.first, rows.second, rows.entries)), strict=True
        ):
            if not (agreed[first, second] or agreed[second, first]):
                self._terms[first].append((row, second, max(entry, 0), abs(entry)))
                self._terms[second].append((row, first, max(-entry, 0), abs(entry)))
        least, most = rows.extremes(agreed)
        self._spans = {(1 << len(net)) - 1: (most - least).tolist()}
        super().__init__(((1 << len(net)) - 1, tuple((rows.sides - least).tolist())), (0, (0,) * len(least)), run)

    def _after(self, state: State, item: int) -> State:
        rest, rooms, spans = state[0] ^ 1 << item, list(state[1]), self._spans[state[0]].copy()
        for row, other, used, span in self._terms[item]:
            if rest >> other & 1:
                rooms[row], spans[row] = rooms[row] - used, spans[row] - span
        self._spans[rest] = spans
        return rest, tuple(map(min, rooms, spans))

    def _work_out(self, state: State) -> Generator[State, None, Best]:
        """The agreed pairs lose the same in every order, so they are left out of the loss."""
        best, items = NO_ORDER, state[0]
        for item in members(items):
            if not self._ahead[item] & items and min((after := self._after(state, item))[1], default=0) >= 0:
                yield after
                if (rest := self._known[after]).ways:
                    loss = -sum(self._nets[item][other] for other in members(items & self._doubtful[item]))
                    best = best.beside(rest.loss + loss, rest.ways, 1 << item)
        return best


class ConstrainedWitnesses(Witnesses):
    def __init__(self, net: Array, rows: Rows, order: Array, slack: int = 0) -> None:
        self.rows = rows
        super().__init__(net, order, slack)

    def allows(self, order: Array) -> bool:
        return bool((self.rows.excess(order) <= 0).all())

    def _bound_pairs(self) -> Bools:
        linked = super()._bound_pairs()
        linked[self.rows.first, self.rows.second] = linked[self.rows.second, self.rows.first] = True
        return linked

    def blocks(self) -> Iterator[Array]:
        yield self.orders[0]

    def counter(self, block: Array, run: Run) -> Counter[Any]:
        inside = np.ix_(block, block)
        return ConstrainedCounter(self.net[inside], self.agreed[inside], self.rows.renamed(np.argsort(block)), run)

    def _improved(self, net: Array, block: Array, run: Run) -> Array | None:
        best = Incumbent(MatrixForm(net, rows=self.rows.renamed(np.argsort(block))), np.arange(len(block)))
        before = best.loss
        prove(best, run)
        return best.order if best.loss < before else None


class ExactConstrainedWitnesses(ConstrainedWitnesses):
    """Under the exact net weights of floats; see `unrounded`."""

    def __init__(self, net: Array, rows: Rows, kept: Bools, run: Run) -> None:
        self.kept = kept
        super().__init__(net, rows, np.array(next(ConstrainedCounter(net, kept, rows, run).orders())))

    def _improved(self, net: Array, block: Array, run: Run) -> Array | None:
        counter = ConstrainedCounter(net, self.kept[np.ix_(block, block)], self.rows.renamed(np.argsort(block)), run)
        order = np.array(next(counter.orders()))
        return order if exact_loss(net, order) < exact_loss(net, np.arange(len(block))) else None
