"""The answer to a linear ordering problem."""

from collections.abc import Hashable
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from lopcut.arrays import Array
from lopcut.progress import Progress
from lopcut.saved import FORMAT_VERSION, plain
from lopcut.status import Status, StopReason
from lopmodels.core.instance import Number
from lopmodels.core.weights import Integers

KIND = "ordering"


class Found(NamedTuple):
    """What a method ends with. The gap to its bound and the total net weight are in the units of `integers`."""

    order: Array
    gap: int
    integers: Integers
    total: int
    stats: dict[str, Any]
    ending: StopReason  # the stop reason, if it ended by itself without a proof


@dataclass(frozen=True)
class Result:
    """An order, its value on the caller's own data, and what is proven about it.

    Attributes
    ----------
    order, ranking
        The items from first to last, as indices and as labels.
    value, disagreement
        The sums above and below the diagonal.
    bound
        No order has a greater value.
    remoteness
        The net weight of the reversed arcs.
    status
        "optimal" if that is proven, otherwise "feasible".
    stop_reason
        "proven", "time_limit", "interrupted", "finished" (a heuristic used up its work), or "tolerance" (an outside
        solver ended, but its arithmetic is too coarse to prove these weights).
    precedences
        The pairs of labels that the order had to obey.
    stats
        The settings, counts and timings of the solve. Its keys may change between releases.
    history
        The value and the bound over time.

    Examples
    --------
    >>> import lopmodels
    >>> result = lopmodels.solve([[0, 1, 4], [3, 0, 2], [0, 1, 0]])
    >>> result.ranking, result.value, result.bound, result.gap
    ([1, 0, 2], 9, 9, 0.0)
    """

    order: list[int]
    ranking: list[Hashable]
    value: Number
    bound: Number
    disagreement: Number
    remoteness: Number
    status: Status
    stop_reason: StopReason
    precedences: tuple[tuple[Hashable, Hashable], ...] = field(default=(), repr=False)
    stats: dict[str, Any] = field(default_factory=dict, repr=False)
    history: list[Progress] = field(default_factory=list, repr=False)

    @property
    def gap(self) -> float:
        """The distance from the value to the bound, relative to the larger of the two; 0 once optimal."""
        if self.status == Status.OPTIMAL or self.bound == self.value:
            return 0.0
        return (self.bound - self.value) / max(abs(self.bound), abs(self.value))

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes as JSON can hold them.

        Returns
        -------
        dict
            The attributes and "gap", with "format_version" and "kind". `verify` accepts it.

        Examples
        --------
        >>> import lopmodels
        >>> result = lopmodels.solve([[0, 1, 4], [3, 0, 2], [0, 1, 0]])
        >>> result.to_dict()["order"]
        [1, 0, 2]
        """
        saved = {entry.name: plain(getattr(self, entry.name)) for entry in fields(self)}
        return {"format_version": FORMAT_VERSION, "kind": KIND, **saved, "gap": self.gap}
