"""The answer with ties."""

from collections.abc import Hashable
from dataclasses import dataclass, field, fields
from typing import Any

from lopcut.app.display import data_frame, html_facts
from lopcut.progress import Progress
from lopcut.saved import FORMAT_VERSION, plain
from lopcut.status import Status, StopReason
from lopmodels.model.instance import Number
from lopmodels.result import first_few

KIND = "weak order"


@dataclass(frozen=True)
class WeakOrder:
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

    @property
    def order(self) -> list[int]:
        """The items' indices, group after group."""
        return [item for group in self.indices for item in group]

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes as JSON can hold them.

        Returns
        -------
        dict
            The attributes, with "format_version" and "kind". `verify` accepts it.

        Examples
        --------
        >>> import lopmodels
        >>> lopmodels.weak_order([[0, 1], [1, 0]]).to_dict()["groups"]
        [[0, 1]]
        """
        saved = {entry.name: plain(getattr(self, entry.name)) for entry in fields(self)}
        return {"format_version": FORMAT_VERSION, "kind": KIND, **saved}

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
        return data_frame(rank_rows(self), columns=["rank", "label", "index"])

    def _repr_html_(self) -> str:
        groups = first_few([" = ".join(map(str, group)) for group in self.groups])
        return html_facts(
            "Weak order", {"status": self.status, "cost": self.cost, "bound": self.bound, "groups": groups}
        )


def rank_rows(found: WeakOrder) -> list[tuple[int, Hashable, int]]:
    rows: list[tuple[int, Hashable, int]] = []
    for labels, items in zip(found.groups, found.indices, strict=True):
        rows += [(len(rows) + 1, label, item) for label, item in zip(labels, items, strict=True)]
    return rows
