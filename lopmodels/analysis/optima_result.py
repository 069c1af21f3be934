"""What is known of all the optimal orders."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lopcut.arrays import Bools, Ints, Labels
from lopcut.results import SavableResult, count_text, data_frame, first_few
from lopcut.saved import plain
from lopcut.status import StopReason
from lopmodels.result import Result

KIND = "optima"
RANGE_COLUMNS = ["label", "best_rank", "worst_rank", "index"]


@dataclass(frozen=True, eq=False)
class Optima(SavableResult):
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

    Notes
    -----
    `to_dict` has the key "rankings" too.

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

    _kind = KIND

    @property
    def rankings(self) -> list[list[Hashable]]:
        """The orders, as labels."""
        return [[self.labels[item] for item in order] for order in self.orders]

    def _saved(self) -> dict[str, object]:
        return super()._saved() | {"rankings": plain(self.rankings)}

    def to_frame(self) -> Any:
        """Return the rank ranges as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each item, best first, with the columns "label", "best_rank", "worst_rank" (both from 1) and
            "index". It has no rows if the run stopped before the ranks were known.

        Raises
        ------
        InputError
            If pandas is not installed.

        Examples
        --------
        >>> import lopmodels
        >>> problem = lopmodels.Problem.from_comparisons([("a", "c"), ("b", "c")])
        >>> lopmodels.optima(problem).to_frame()
          label  best_rank  worst_rank  index
        0     a          1           2      0
        1     b          1           2      2
        2     c          3           3      1
        """
        return data_frame(range_rows(self), columns=RANGE_COLUMNS)

    def _title(self) -> str:
        return "Optimal orders"

    def _facts(self) -> dict[str, object]:
        count = count_text(self.count)
        return {
            "count": count if self.complete else f"at least {count}",
            "listed": len(self.orders),
            "stop reason": self.stop_reason,
            "status": self.result.status,
            "value": self.result.value,
            "first listed": first_few([self.labels[item] for item in self.orders[0]]) if self.orders else None,
        }


class RangeRow(NamedTuple):
    label: Hashable
    best_rank: int
    worst_rank: int
    item: int


def range_rows(found: Optima) -> list[RangeRow]:
    """Return a row for each item, best first, or none if the ranks are not known."""
    ranges = [] if found.rank_ranges is None else found.rank_ranges.tolist()
    rows = [RangeRow(found.labels[item], best, worst, item) for item, (best, worst) in enumerate(ranges)]
    return sorted(rows, key=lambda row: (row.best_rank, row.worst_rank))
