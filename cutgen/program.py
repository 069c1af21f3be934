"""A linear program over all cuts, described once for every engine and modelling library.

minimise    sum of cost(S) weight(S) + sum of slack costs
subject to  sum of weight(S) delta(S) + slack columns = target     in each block of rows
            weights, slacks >= 0
"""

import functools
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cutgen.cuts import keys, square
from lopcut.arrays import Bools, Floats


class Slack(NamedTuple):
    """Slack variables in one block: one for each pair if `column` is a number, or a single one if it is a vector."""

    name: str
    cost: float
    column: float | Floats
    block: int = 0


@dataclass(frozen=True, eq=False)
class Program:
    points: int
    target: Floats  # over the pairs
    slacks: tuple[Slack, ...] = ()
    # A cut costs `cut_cost`, plus the `point_costs` of its cheaper side, plus its entry in `marked`.
    cut_cost: float = 0.0
    point_costs: Floats | None = None
    marked: dict[bytes, float] = field(default_factory=dict)
    # At an optimum, the fitted distances sum to at most the target's sum plus `growth` times the value.
    growth: float = 0.0

    @property
    def blocks(self) -> int:
        return 1 + max((slack.block for slack in self.slacks), default=0)

    @functools.cached_property
    def rhs(self) -> Floats:
        return np.tile(self.target, self.blocks)

    @functools.cached_property
    def slack_matrix(self) -> Any:
        import scipy.sparse

        count = len(self.target)
        parts = [scipy.sparse.csc_array((len(self.rhs), 0))]
        for slack in self.slacks:
            rows = scipy.sparse.eye_array(len(self.rhs), count, k=-slack.block * count, format="csc")
            shared = isinstance(slack.column, np.ndarray)
            parts.append(scipy.sparse.csc_array((rows @ slack.column)[:, None]) if shared else rows * slack.column)
        return scipy.sparse.hstack(parts, format="csc")

    @functools.cached_property
    def slack_rows(self) -> Any:
        """The transpose of `slack_matrix`."""
        return self.slack_matrix.T

    @functools.cached_property
    def slack_costs(self) -> Floats:
        counts = [1 if isinstance(slack.column, np.ndarray) else len(self.target) for slack in self.slacks]
        return np.repeat(np.array([slack.cost for slack in self.slacks], float), counts)

    @property
    def free_cuts(self) -> bool:
        """Whether cuts cost nothing, so that a feasible dual solution is an inequality valid for every cut."""
        return not (self.cut_cost or self.marked) and self.point_costs is None

    def costs(self, cuts: Bools) -> Floats:
        costs = np.full(len(cuts), float(self.cut_cost))
        if self.point_costs is not None:
            costs += np.minimum(cuts @ self.point_costs, ~cuts @ self.point_costs)
        if self.marked:
            costs += [self.marked.get(key, 0.0) for key in keys(cuts)]
        return costs

    def pair_weights(self, duals: Floats) -> Floats:
        """Return the symmetric matrix of what a cut earns for each pair that it separates."""
        return square(duals.reshape(self.blocks, -1).sum(axis=0), self.points)

    def feasible_duals(self, duals: Floats) -> Floats:
        """Clip and shrink duals until no slack column has a negative reduced cost."""
        blocks = duals.reshape(self.blocks, -1).copy()
        for slack in self.slacks:
            if not isinstance(slack.column, np.ndarray):
                blocks[slack.block] = np.minimum(blocks[slack.block] * slack.column, slack.cost) / slack.column
        for slack in self.slacks:
            if isinstance(slack.column, np.ndarray):
                blocks /= max(1.0, blocks[slack.block] @ slack.column / slack.cost)
        return blocks.ravel()

    def mass(self, value: float) -> float:
        """Bound the total weight of the cuts in a solution of this value: each separates at least points - 1 pairs."""
        return max(float(self.target.sum()) + self.growth * value, 1e-300) / (self.points - 1)

    def bound(self, duals: Floats, excess: float) -> float:
        """Bound the optimum by duals that are feasible for the slacks, if no cut earns `excess` more than it costs."""
        excess = max(excess, 0.0)
        return max(
            0.0, (float(duals @ self.rhs) - excess * self.mass(0)) / (1 + excess * self.growth / (self.points - 1))
        )
