"""The answer about a distance."""

import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from embedding.model.certificate import Certificate
from lopcut.arrays import Bools, Floats, Ints, Labels
from lopcut.progress import Progress
from lopcut.results import SavableResult, data_frame
from lopcut.saved import plain
from lopcut.status import Status, StopReason

KIND = "embedding"
ANSWERS = {True: "yes", False: "no", None: "undecided"}


@dataclass(frozen=True, eq=False)
class Result(SavableResult):
    """A sum of cuts, and what is proven about it.

    Attributes
    ----------
    objective
        The name given to `solve`, or "feasibility" for `check`.
    embeddable
        Of the input: True, False, or None if undecided.
    status
        "optimal" if the value is proven, as a "yes" is; "feasible" for a fit without that proof; "infeasible", with a
        certificate, if no fit meets the objective's constraints; "unknown" if the run stopped before any of these.
    stop_reason
        "proven", "time_limit", "interrupted"; "tolerance" if floating point could not close the gap; or "finished" if a
        fit with limited cuts found nothing better.
    value, bound
        The objective on the caller's own data, and a lower bound on it. The value is None without a feasible fit.
    labels
        The names of the points.
    cuts, weights
        One row for each cut, true on its smaller side, heaviest first. Without a feasible fit, the nearest found.
    fitted
        The matrix of their sum.
    certificate
        The proof of a "no".
    stats
        The engine or short cut and the solver that ran, the calls and seconds of each part, and the cuts generated.
    history
        The value and the bound over time.
    pair_weights
        The matrix of the pairs' weights, or None.
    missing
        The pairs (i, j), with i < j, whose distance was not given. `fitted` fills them in.
    max_cuts, family
        The limit on the number of cuts that was given or chosen, or None; and "all", "circular" or "tree".
    cycle
        For the family "circular", the points' indices around the circle.
    explained
        The share of the distances' weighted sum of squares that the fit explains. None without a feasible fit.
    error_by_cuts
        With `max_cuts` or a family: (number of cuts, sum of squares) as the cuts that matter least are dropped.

    Notes
    -----
    `to_dict` has the key "coordinates" too.

    Examples
    --------
    >>> import embedding
    >>> result = embedding.check([1, 3, 2])
    >>> result.embeddable, result.weights.round(6).tolist(), result.coordinates.shape
    (True, [2.0, 1.0], (3, 1))
    """

    objective: str
    embeddable: bool | None
    status: Status
    stop_reason: StopReason
    value: float | None
    bound: float | None
    labels: Labels = field(repr=False)
    cuts: Bools = field(repr=False)
    weights: Floats = field(repr=False)
    fitted: Floats = field(repr=False)
    certificate: Certificate | None = field(repr=False)
    stats: dict[str, Any] = field(repr=False)
    history: list[Progress] = field(repr=False)
    pair_weights: Floats | None = field(default=None, repr=False)
    missing: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int64), repr=False)
    max_cuts: int | None = field(default=None, repr=False)
    family: str = field(default="all", repr=False)
    cycle: list[int] | None = field(default=None, repr=False)
    explained: float | None = field(default=None, repr=False)
    error_by_cuts: list[tuple[int, float]] = field(default_factory=list, repr=False)

    _kind = KIND

    @functools.cached_property
    def coordinates(self) -> Floats:
        """One row a point, in few dimensions. Their l1 distances are `fitted`."""
        from embedding.model.coordinates import coordinates_of
        from embedding.model.trees import tree_cuts

        scale = self.fitted.max() or 1.0
        tree = tree_cuts(self.fitted / scale)  # a tree has other decompositions, but its edges give the fewest axes
        return coordinates_of(*(tree.times(scale) if tree else (self.cuts, self.weights)))

    def _title(self) -> str:
        return f"l1 embedding of {len(self.labels)} points"

    def _facts(self) -> dict[str, object]:
        optimised = self.objective != "feasibility"
        return {
            "embeddable": ANSWERS[self.embeddable],
            "certificate": self.certificate,
            "objective": self.objective if optimised else None,
            "value": self.value if optimised else None,
            "bound": self.bound if optimised else None,
            "status": self.status,
            "stop reason": self.stop_reason,
            "explained": None if self.explained is None or self.embeddable else f"{self.explained:.4%}",
            "cuts": None if self.value is None else len(self.cuts),
        }

    def to_frame(self) -> Any:
        """Return the coordinates as a DataFrame.

        Returns
        -------
        pandas.DataFrame
            One row a point, indexed by label, with the columns "x1", "x2", ... Without a feasible fit it has no
            columns.

        Raises
        ------
        InputError
            If pandas is not installed.

        Examples
        --------
        >>> import embedding
        >>> frame = embedding.check(embedding.Distance([1, 3, 2], labels="abc")).to_frame()
        >>> list(frame.index), list(frame.columns)
        (['a', 'b', 'c'], ['x1'])
        """
        axes, points = table_of_coordinates(self)
        frame = data_frame(points, columns=axes, copy=True)
        frame.insert(0, "label", list(self.labels))  # as a column first, so that tuples make no MultiIndex
        return frame.set_index("label")

    def _saved(self) -> dict[str, object]:
        return super()._saved() | {"coordinates": plain(self.coordinates)}


def table_of_coordinates(result: Result) -> tuple[list[str], Floats]:
    """Return the axes' names and the coordinates. Without a feasible fit there are none: the nearest is no answer."""
    points = result.coordinates if result.value is not None else np.zeros((len(result.labels), 0))
    return [f"x{axis + 1}" for axis in range(points.shape[1])], points
