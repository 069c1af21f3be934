"""What is known of all the optimal orders."""

from collections.abc import Hashable
from dataclasses import dataclass, field, fields
from typing import Any

from lopcut.arrays import Bools, Ints, Labels
from lopcut.saved import FORMAT_VERSION, plain
from lopcut.status import StopReason
from lopmodels.result import Result

KIND = "optima"


@dataclass(frozen=True, eq=False)
class Optima:
    """The optimal orders of a problem.

    Attributes
    ----------
    orders
        Up to `limit` of them, as item indices. Empty if no order was proven optimal in time.
    count, complete
        How many there are. Unless `complete`, that is only how many are known.
    rank_ranges
        ``[item]`` is its best and its worst rank over all optima, counted from 1. None after an early stop.
    agreed
        ``[a, b]`` is true if every optimum has a before b. None after an early stop.
    stop_reason
        "proven", "time_limit", "interrupted", or "too_many" if the count outgrew its table.
    labels
        The items' names, by index.
    result
        The first solve, with the value and the status.

    Examples
    --------
    >>> import lopmodels
    >>> found = lopmodels.optima([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    >>> found.count, found.rank_ranges.tolist()
    (3, [[1, 3], [1, 3], [1, 3]])
    """

    orders: list[list[int]] = field(repr=False)
    count: int
    complete: bool
    rank_ranges: Ints | None = field(repr=False)
    agreed: Bools | None = field(repr=False)
    stop_reason: StopReason
    labels: Labels = field(repr=False)
    result: Result = field(repr=False)

    @property
    def rankings(self) -> list[list[Hashable]]:
        """The orders, as labels."""
        return [[self.labels[item] for item in order] for order in self.orders]

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes as JSON can hold them.

        Returns
        -------
        dict
            The attributes and "rankings", with "format_version" and "kind". `verify` accepts it.

        Examples
        --------
        >>> import lopmodels
        >>> found = lopmodels.optima([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
        >>> found.to_dict()["count"]
        3
        """
        saved = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        saved.update(result=self.result.to_dict(), rankings=self.rankings)
        return {"format_version": FORMAT_VERSION, "kind": KIND, **plain(saved)}
