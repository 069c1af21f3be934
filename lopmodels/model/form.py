"""A form holds a problem's weights in integers, and says what each order loses. No order loses less than 0."""

import functools
import hashlib
from abc import ABC, abstractmethod

import numpy as np

from lopcut.arrays import Array, Ints
from lopmodels.model.orders import ITEM, places_of
from lopmodels.model.rows import NO_ROWS, Rows


def fingerprint(*arrays: Array) -> str:
    """Hash arrays of numbers, alike on any machine."""
    digest = hashlib.sha256()
    for array in map(np.asarray, arrays):
        digest.update(str(array.shape).encode() + array.astype("<f8" if array.dtype.kind == "f" else "<i8").tobytes())
    return digest.hexdigest()


class Form(ABC):
    """It never changes. Losses within `slack` of each other need not be told apart."""

    size: int
    slack: int = 0
    rows: Rows = NO_ROWS
    item_type: type[np.integer] = ITEM  # of the orders that its kernels take

    @abstractmethod
    def loss_of(self, order: Array) -> int:
        """Return what an order loses, whether or not it meets the rows."""

    @abstractmethod
    def arrays(self) -> tuple[Array, ...]:
        """Return all that sets this form apart from another."""

    @property
    @abstractmethod
    def total(self) -> int:
        """No order loses more."""

    @functools.cached_property
    def digest(self) -> str:
        return fingerprint(*self.arrays())

    @property
    def has_rows(self) -> bool:
        return len(self.rows.sides) > 0

    @property
    def ceiling(self) -> int:
        """What an order loses if it breaks a row. Proving this loss shows that no order meets them."""
        return self.total + self.slack + 1

    def penalised_loss(self, order: Array) -> int:
        return self.ceiling if self.has_rows and (self.rows.excess(order) > 0).any() else self.loss_of(order)

    def keys_of(self, order: Array) -> Ints:
        """Give each item a key below `size`, least first. A reduction moves between forms by keys."""
        return places_of(order)

    def from_keys(self, keys: Array) -> Array:
        return np.argsort(keys, kind="stable").astype(self.item_type)

    def part(self, items: Array) -> "Form":
        """Return the form of these items alone, numbered as they are listed."""
        raise NotImplementedError
