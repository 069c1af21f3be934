"""Any linear program over the cut cone, in the form that the LP loop solves.

Its first variables are the cone's *quantities*: the distance of each pair, the cuts' total weight, and that weight
times the size of each cut's smaller side. Those are sums over cuts, so the cuts take their place in every row:

    minimise costs @ x   subject to   mixing @ quantities(weights) + matrix @ x = sides,   0 <= x <= caps.

The cone's part of the objective is one more row, so a cut costs nothing but what the duals charge it.
"""

import functools
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import scipy.sparse

from cutgen import params
from cutgen.cuts import incidence, pair_count
from cutgen.program import Program
from lopcut.arrays import Array, Bools, Floats
from lopcut.solvers.linear import Linear
from lopcut.untyped import Sparse


def quantities(cuts: Bools) -> Floats:
    sizes = cuts.sum(axis=1)
    return np.column_stack([incidence(cuts), np.ones(len(cuts)), np.minimum(sizes, cuts.shape[1] - sizes)])


@dataclass(frozen=True, eq=False)
class GeneralProgram(Program):
    """The sides are not negative. A row that holds the smaller sides has a slack of the same sign, at no cost."""

    mixing: Sparse = None
    matrix: Sparse = None
    sides: Floats = field(default_factory=lambda: np.zeros(0))
    column_costs: Floats = field(default_factory=lambda: np.zeros(0))
    caps: Floats = field(default_factory=lambda: np.zeros(0))

    rhs = property(lambda self: self.sides)
    slack_matrix = property(lambda self: self.matrix)
    slack_costs = property(lambda self: self.column_costs)
    slack_caps = property(lambda self: self.caps)
    free_cuts = property(lambda self: False)

    @property
    def needs_cuts(self) -> bool:
        alone = self.matrix[:, np.flatnonzero((np.diff(self.matrix.indptr) == 1) & np.isinf(self.caps))]
        return bool(np.delete(self.sides, alone.indices[alone.data > 0]).any())

    def first_phase(self) -> Program:
        return replace(self, column_costs=np.zeros(len(self.caps)))

    def columns(self, cuts: Bools) -> Array:
        return np.asarray((self.mixing @ quantities(cuts).T).T)

    def pair_duals(self, duals: Floats) -> Floats:
        return np.asarray(duals @ self.mixing)[:-2]

    def tariff(self, duals: Floats) -> Program:
        each, by_side = -(duals @ self._totals)
        point_costs = np.full(self.points, by_side) if by_side > 0 else None
        return Program(self.points, self.target, cut_cost=float(each), point_costs=point_costs)

    @functools.cached_property
    def _totals(self) -> Floats:
        return np.asarray(self.mixing[:, [-2, -1]].toarray())

    def feasible_duals(self, duals: Floats) -> Floats:
        """The master holds every column but the cuts, so its duals are as feasible for them as its solver is exact."""
        return duals

    def turnover(self, duals: Floats) -> float:
        """Return the sum of the sizes of all terms in what a cut can earn."""
        return float((np.abs(duals) @ abs(self.mixing)).sum())

    def dual_value(self, duals: Floats) -> float:
        reduced, capped = self.column_costs - duals @ self.matrix, np.isfinite(self.caps)
        return float(duals @ self.sides + np.minimum(reduced[capped], 0) @ self.caps[capped])

    def row_map(self, covariance: Sparse) -> Sparse:
        """If every distance has a row without other quantities, those rows take the sparser covariance form."""
        rows, count = self.mixing, len(self.target)
        single = np.flatnonzero(np.diff(rows.indptr) == 1)
        found, first = np.unique(rows.indices[rows.indptr[single]], return_index=True)
        own, identity = single[first][found < count], scipy.sparse.eye_array(len(self.sides), format="csr")
        if len(own) < count:
            return identity
        normal = scipy.sparse.diags_array(1 / rows.data[rows.indptr[own]]) @ identity[own]
        return scipy.sparse.vstack([covariance @ normal, identity[np.delete(np.arange(len(self.sides)), own)]], "csr")


class StandardForm(NamedTuple):
    """The way back from a general program to the linear one that it came from."""

    program: GeneralProgram
    origin: Floats  # the further variables are origin + spread @ x
    spread: Sparse
    weight_unit: float
    value_unit: float
    constant: float
    row_factors: Floats  # a given row's dual is this times that of its row in the program


def _with_own_rows(linear: Linear, count: int) -> Linear:
    """Give the quantities' bounds and costs rows of their own, and make the smaller sides an upper estimate."""
    width, matrix, lower, upper = len(linear.costs), linear.matrix, linear.lower, linear.upper
    bounded = np.flatnonzero((lower[: count - 1] > 0) | np.isfinite(upper[: count - 1]))
    # The variable that the model calls the smaller sides becomes the first further one, and the true sum is new.
    gap = scipy.sparse.csr_array((matrix.shape[0], 1))
    matrix = scipy.sparse.hstack([matrix[:, : count - 1], gap, matrix[:, count - 1 :], gap], "csr")
    extra = np.zeros((2, width + 2))
    extra[0, count - 1 : count + 1] = 1, -1
    extra[1, : count - 1], extra[1, -1] = linear.costs[: count - 1], -1
    used = matrix[:, [count]].nnz or linear.costs[count - 1] or np.isfinite(upper[count - 1])
    largest = np.abs(extra[1, :-1]).max()
    extra[0] *= bool(used)
    extra[1, :-1] /= largest or 1.0
    rows = [matrix, scipy.sparse.eye_array(width + 2, format="csr")[bounded], scipy.sparse.csr_array(extra)]
    return Linear(
        np.append(linear.costs[count - 1 :], largest), np.append(lower[count - 1 :], -np.inf),
        np.append(upper[count - 1 :], np.inf), linear.integer, scipy.sparse.vstack(rows, "csr"),
        np.concatenate([linear.row_lower, lower[bounded], [-np.inf, 0]]),
        np.concatenate([linear.row_upper, upper[bounded], [0, 0]]),
    )  # fmt: skip


def _power_of_two(logs: Floats, groups: Array, count: int) -> Floats:
    """Return the inverse of each group's geometric mean, as an exponent."""
    return np.asarray(-np.rint(np.bincount(groups, logs, count) / np.maximum(np.bincount(groups, None, count), 1)))


def neighbouring_sizes(entries: Sparse, count: int) -> Floats:
    """Return, for each entry of a COO matrix whose first columns are the quantities, the size to compare it with.

    The quantities share a unit, so that is the largest of their entries in the row. Each further variable has a unit
    of its own, so its entry is small only if it is so in both its row and its column.
    """
    sizes, in_cone = np.abs(entries.data), entries.col < count
    by_row, by_cone, by_column = np.zeros(entries.shape[0]), np.zeros(entries.shape[0]), np.zeros(entries.shape[1])
    np.maximum.at(by_row, entries.row, sizes)
    np.maximum.at(by_cone, entries.row, sizes * in_cone)
    np.maximum.at(by_column, entries.col, sizes)
    further = np.minimum(by_row[entries.row], by_column[entries.col])
    return np.asarray(np.where(in_cone, by_cone[entries.row], further))


def _balanced(matrix: Sparse, count: int, negligible: float) -> tuple[Floats, Floats]:
    """Return factors for the rows and the further columns that bring the entries near 1. The quantities keep theirs.

    An entry that is `negligible` beside those around it has no say, and stays as small.
    """
    entries = matrix.tocoo()
    said = np.abs(entries.data) >= negligible * neighbouring_sizes(entries, count)
    entries = scipy.sparse.coo_array((entries.data[said], (entries.row[said], entries.col[said])), shape=matrix.shape)
    logs, rows, columns = np.log2(np.abs(entries.data)), np.zeros(matrix.shape[0]), np.zeros(matrix.shape[1])
    anchored = np.zeros(len(rows), bool)
    anchored[entries.row[entries.col < count]] = True
    heeded = (entries.col < count) | ~anchored[entries.row]
    for _ in range(params.SCALING_PASSES):
        rows = _power_of_two((logs + columns[entries.col])[heeded], entries.row[heeded], len(rows))
        columns[count:] = _power_of_two(logs + rows[entries.row], entries.col, len(columns))[count:]
    return 2.0**rows, 2.0 ** columns[count:]


def _typical(*parts: Floats) -> float:
    """Return a power of two near the median size in the first part that has any, so that a huge few do not count."""
    for sizes in (np.abs(part[np.isfinite(part) & (part != 0)]) for part in parts):
        if len(sizes):
            return float(2.0 ** np.rint(np.log2(np.quantile(sizes, 0.5, method="lower"))))
    return 1.0


def standard_form(linear: Linear, points: int, negligible: float = 0.0) -> StandardForm:
    """Bring a program whose first variables are the quantities into standard form, with its numbers near 1."""
    count = pair_count(points) + 2
    full = _with_own_rows(linear, count)
    row_factors, column_factors = _balanced(full.matrix, count, negligible)
    # A variable starts from the point of its range that is nearest 0, and has a column for each way that it can go.
    origin = np.clip(0, full.lower, full.upper)
    reach = np.concatenate([full.upper - origin, origin - full.lower]) / np.tile(column_factors, 2)
    ways = scipy.sparse.diags_array(column_factors)
    spread = scipy.sparse.hstack([ways, -ways], "csc")[:, np.flatnonzero(reach > 0)]
    further, reach = full.matrix[:, count:], reach[reach > 0]
    # So does a row's slack, from the side that is nearer 0.
    lower, upper = ((side - further @ origin) * row_factors for side in (full.row_lower, full.row_upper))
    from_upper = np.abs(upper) <= np.abs(lower)
    sides, loose = np.where(from_upper, upper, lower), np.flatnonzero(lower < upper)
    free = np.isinf(sides)
    sides[free], row_factors[free] = 0.0, 0.0
    signs = np.where(sides < 0, -1.0, 1.0)
    rows = scipy.sparse.diags_array(row_factors * signs)
    slacks = scipy.sparse.diags_array(np.where(from_upper, signs, -signs), format="csc")[:, loose]
    at_origin = (lower <= 0) & (upper >= 0)
    unit = _typical(sides[~at_origin], np.append(sides, reach))
    costs = np.append(full.costs @ spread, np.zeros(len(loose)))
    matrix = scipy.sparse.hstack([rows @ further @ spread, slacks], "csc")
    mixing = (rows @ full.matrix[:, :count]).tocsr()
    for part in (matrix, mixing):
        part.eliminate_zeros()
    cost_unit = _typical(costs)
    program = GeneralProgram(
        points, np.zeros(count - 2), mixing=mixing, matrix=matrix, sides=sides * signs / unit,
        column_costs=costs / cost_unit, caps=np.append(reach, (upper - lower)[loose]) / unit,
    )  # fmt: skip
    factors = (row_factors * signs * cost_unit)[: len(linear.row_lower)]
    return StandardForm(program, origin, spread * unit, unit, unit * cost_unit, float(full.costs @ origin), factors)
