"""What is known of all the optimal orders."""

from collections.abc import Hashable
from dataclasses import dataclass, field, fields
from decimal import Decimal
from typing import Any

from lopcut.app.display import data_frame, html_facts
from lopcut.arrays import Bools, Ints, Labels
from lopcut.saved import FORMAT_VERSION, plain
from lopcut.status import StopReason
from lopmodels.result import Result, first_few

KIND = "optima"
# A notebook shows a count from here on in scientific notation.
LONG_COUNT = 10**12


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
        ranges = [] if self.rank_ranges is None else self.rank_ranges.tolist()
        rows = [(self.labels[item], *ranges[item], item) for item in sorted(range(len(ranges)), key=ranges.__getitem__)]
        return data_frame(rows, columns=["label", "best_rank", "worst_rank", "index"])

    def _repr_html_(self) -> str:
        count = f"{self.count:,}" if self.count < LONG_COUNT else f"{Decimal(self.count):.2e}"
        facts = {
            "count": count if self.complete else f"at least {count}",
            "listed": len(self.orders),
            "stop reason": self.stop_reason,
            "status": self.result.status,
            "value": self.result.value,
            "first listed": first_few([self.labels[item] for item in self.orders[0]]) if self.orders else None,
        }
        return html_facts("Optimal orders", facts)
