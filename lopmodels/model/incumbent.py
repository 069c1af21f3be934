"""The best known order of a form, and a proven lower bound on every order's loss."""

from collections.abc import Callable
from typing import Generic, TypeVar, cast

import numpy as np

from lopcut.arrays import Array
from lopcut.errors import SolverError
from lopcut.status import Status
from lopmodels.model.form import Form

SomeForm = TypeVar("SomeForm", bound=Form, covariant=True)
OtherForm = TypeVar("OtherForm", bound=Form)


class Incumbent(Generic[SomeForm]):
    def __init__(self, form: SomeForm, order: Array) -> None:
        self.form, self.lower = form, 0
        self.restart(order)

    def restart(self, order: Array) -> None:
        """Take this order, be it better or worse."""
        self._order: Array = np.array(order, self.form.item_type)
        self._lift: Callable[[], Array] | None = None
        self.loss = self.form.penalised_loss(self._order)

    def of(self, kind: type[OtherForm]) -> "Incumbent[OtherForm]":
        """Return this same incumbent, for code that takes only one kind of form."""
        assert isinstance(self.form, kind)
        return cast(Incumbent[OtherForm], self)

    @property
    def order(self) -> Array:
        return self._order if self._lift is None else self._lift()

    @property
    def feasible(self) -> bool:
        """Whether the order meets the rows."""
        return not self.form.has_rows or self.loss < self.form.ceiling

    @property
    def status(self) -> Status:
        """Whether there is an order, short of whether it is the best."""
        return Status.FEASIBLE if self.feasible else Status.INFEASIBLE if self.proven else Status.UNKNOWN

    @property
    def target(self) -> int:
        """The lower bound that would end the search."""
        return self.loss - self.form.slack

    @property
    def proven(self) -> bool:
        return self.lower >= self.target

    def offer(self, order: Array) -> None:
        """Keep a copy of an order if it is the best so far."""
        order = np.array(order, self.form.item_type)
        loss = self.form.penalised_loss(order)
        if loss < self.loss:
            self._order, self._lift, self.loss = order, None, loss

    def offer_unlifted(self, loss: int, lift: Callable[[], Array]) -> None:
        """Keep a way to an order that loses no more than this. On a large graph, taking it costs more than a step."""
        if loss < self.loss:
            self._lift, self.loss = lift, loss

    def settle(self) -> None:
        """Lift the order now, and check that it is as good as was promised."""
        if self._lift is not None:
            promised = self.loss
            self.restart(self._lift())
            if self.loss > promised:
                raise SolverError("an order loses more than it did in the reduced problem")

    def prove(self, lower: int) -> None:
        """Record a lower bound. It need only hold for the orders that are better than the best known."""
        self.lower = max(self.lower, min(int(lower), self.loss))

    def close(self) -> None:
        """Record that no order is better by more than the slack. Without a feasible order, there is then none."""
        self.prove(self.target)
