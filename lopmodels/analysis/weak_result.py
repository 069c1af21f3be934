"""The answer with ties."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lopcut.progress import Progress
from lopcut.results import SavableResult, data_frame, first_few
from lopcut.status import Status, StopReason
from lopmodels.model.instance import Number

KIND = "weak order"
RANK_COLUMNS = ["rank", "label", "index"]


@dataclass(frozen=True)
class WeakOrder(SavableResult):
    """A ranking with ties, its cost on the caller's own data, and what is proven about it.

    Attributes
    ----------
    groups, indices
        The groups of tied items, best first, as labels and as indices.
    cost, bound
        The cost, and a number that no weak order's cost is below.
    status, stop_reason
        "optimal" or "feasible"; and "proven", "time_limit", "interrupted" or "tolerance".
    tie_cost
        What a comparison costs that is a tie on just one side.
    stats, history
        The settings, counts and timings of the solve; the cost and the bound over time.

    Examples
    --------
    >>> import lopmodels
    >>> lopmodels.weak_order(lopmodels.Problem.from_rankings([[{"a", "b"}, "c"]])).groups
    [['a', 'b'], ['c']]
    """

    groups: list[list[Hashable]]
    cost: Number
    bound: Number
    status: Status
    stop_reason: StopReason
    tie_cost: float
    indices: list[list[int]] = field(repr=False)
    stats: dict[str, Any] = field(repr=False)
    history: list[Progress] = field(repr=False)

    _kind = KIND

    @property
    def order(self) -> list[int]:
        """The items' indices, group after group."""
        return [item for group in self.indices for item in group]

    def to_frame(self) -> Any:
        """Return the ranking as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each item, with the columns "rank", "label" and "index". Tied items share the first rank.

        Raises
        ------
        InputError
            If pandas is not installed.

        Examples
        --------
        >>> import lopmodels
        >>> lopmodels.weak_order([[0, 1, 1], [1, 0, 1], [0, 0, 0]]).to_frame()["rank"].tolist()
        [1, 1, 3]
        """
        return data_frame(rank_rows(self), columns=RANK_COLUMNS)

    def _title(self) -> str:
        return "Weak order"

    def _facts(self) -> dict[str, object]:
        groups = first_few([" = ".join(map(str, group)) for group in self.groups])
        return {"status": self.status, "cost": self.cost, "bound": self.bound, "groups": groups}


class RankRow(NamedTuple):
    rank: int
    label: Hashable
    item: int


def rank_rows(found: WeakOrder) -> list[RankRow]:
    rows: list[RankRow] = []
    for labels, items in zip(found.groups, found.indices, strict=True):
        shared_rank = len(rows) + 1
        rows += [RankRow(shared_rank, label, item) for label, item in zip(labels, items, strict=True)]
    return rows
