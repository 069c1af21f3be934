"""The answer about a distance."""

import functools
from dataclasses import dataclass, field, fields
from typing import Any

from embedding.certificate import Certificate
from lopcut.arrays import Bools, Floats, Labels
from lopcut.progress import Progress
from lopcut.saved import FORMAT_VERSION, plain
from lopcut.status import Status, StopReason

KIND = "embedding"


@dataclass(frozen=True, eq=False)
class Result:
    """A sum of cuts, and what is proven about it.

    Attributes
    ----------
    objective
        "feasibility" for `check`.
    embeddable
        Of the input: True, False, or None if undecided.
    status
        "optimal" if the value is proven, as a "yes" is; "feasible" for a fit without that proof; "infeasible", with a
        certificate, if no fit meets the objective's constraints; "unknown" if the run stopped before any of these.
    stop_reason
        "proven", "time_limit", "interrupted", or "tolerance" if floating point could not close the gap.
    value, bound
        The objective on the caller's own data, and a lower bound on it. The value is None without a feasible fit.
    cuts, weights
        One row for each cut, true on its smaller side, heaviest first. Without a feasible fit, the nearest found.
    fitted
        The matrix of their sum.
    certificate
        The proof of a "no".
    history
        The value and the bound over time.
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

    @functools.cached_property
    def coordinates(self) -> Floats:
        """One row a point, in few dimensions. Their l1 distances are `fitted`."""
        from embedding.coordinates import coordinates_of
        from embedding.shortcuts.trees import tree_cuts

        scale = self.fitted.max() or 1.0
        tree = tree_cuts(self.fitted / scale)  # a tree has other decompositions, but its edges give the fewest axes
        return coordinates_of(*(tree.times(scale) if tree else (self.cuts, self.weights)))

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes as JSON can hold them."""
        saved = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        saved["certificate"] = self.certificate and self.certificate.to_dict()
        return {"format_version": FORMAT_VERSION, "kind": KIND, **plain(saved), "coordinates": plain(self.coordinates)}
