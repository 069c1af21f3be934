"""The columns of a projection: cuts and slacks, known by their inner products and seldom built."""

from typing import NamedTuple

import numpy as np

from cutgen.cuts import cut_weights, pairs, shared_pairs, square
from cutgen.program import Program
from lopcut.arrays import Array, Bools, Floats, Ints

NO_SLACKS = np.zeros(0, np.int64)


class Columns(NamedTuple):
    """Each is a cut, with slack -1; or a slack, with an empty cut."""

    cuts: Bools
    slacks: Ints
    costs: Floats

    def take(self, rows: Array) -> "Columns":
        return Columns(self.cuts[rows], self.slacks[rows], self.costs[rows])

    def put(self, rows: Ints, new: "Columns") -> None:
        self.cuts[rows], self.slacks[rows], self.costs[rows] = new.cuts, new.slacks, new.costs


class WeightedColumns(NamedTuple):
    columns: Columns
    weights: Floats


def columns_of(program: Program, cuts: Bools, slacks: Ints, *, spare: bool = False) -> Columns:
    """The spare column has a cost and nothing else. It lets the true cost stay below the level."""
    costs = np.concatenate([program.costs(cuts), program.slack_costs[slacks], np.ones(int(spare))])
    padded = np.zeros((len(costs), program.points), bool)
    padded[: len(cuts)] = cuts
    return Columns(padded, np.concatenate([np.full(len(cuts), -1), slacks, np.full(int(spare), -1)]), costs)


def joined(first: Columns, second: Columns) -> Columns:
    cuts = np.concatenate([first.cuts, second.cuts])
    return Columns(cuts, np.append(first.slacks, second.slacks), np.append(first.costs, second.costs))


def explicit(program: Program, columns: Columns, cost_weight: float) -> Floats:
    """Build the columns, with the cost row last."""
    matrix = np.column_stack([program.columns(columns.cuts), cost_weight * columns.costs])
    slacks = np.flatnonzero(columns.slacks >= 0)
    if len(slacks):
        matrix[slacks, :-1] = program.slack_rows[columns.slacks[slacks]].toarray()
    return matrix.T


def inner_products(program: Program, left: Columns, right: Columns, cost_weight: float) -> Floats:
    """Return the Gram matrix of columns that have their cost, times `cost_weight`, as one more entry."""
    gram = shared_pairs(left.cuts, right.cuts, None if program.scales is None else program.scales**2)
    if program.slacks:
        rows, columns = np.flatnonzero(left.slacks >= 0), np.flatnonzero(right.slacks >= 0)
        gram[rows] += _with_cuts(program, left.slacks[rows], right.cuts)
        gram[:, columns] += _with_cuts(program, right.slacks[columns], left.cuts).T
        gram[np.ix_(rows, columns)] = _with_slacks(program, left.slacks[rows], right.slacks[columns])
    if cost_weight:
        gram += np.outer(cost_weight**2 * left.costs, right.costs)
    return gram


def is_projectable(program: Program) -> bool:
    """Tell whether the program has one block, and either slacks for each pair or a single shared one."""
    shared = [isinstance(slack.column, np.ndarray) for slack in program.slacks]
    return program.blocks == 1 and (shared == [True] or not any(shared))


def _unit_slacks(program: Program, slacks: Ints) -> tuple[Ints, Floats]:
    """Return the row and the entry of each slack."""
    family, rows = np.divmod(slacks, len(program.target))
    return rows, np.array([slack.column for slack in program.slacks])[family]


def _with_cuts(program: Program, slacks: Ints, cuts: Bools) -> Floats:
    shared = program.slacks[0].column
    if isinstance(shared, np.ndarray):
        return np.tile(cut_weights(square(program.scaled(shared), program.points), cuts), (len(slacks), 1))
    rows, entries = _unit_slacks(program, slacks)
    entries = entries if program.scales is None else entries * program.scales[rows]
    first, second = pairs(program.points)
    members = np.ascontiguousarray(cuts.T)
    products: Floats = (members[first[rows]] ^ members[second[rows]]) * entries[:, None]
    return products


def _with_slacks(program: Program, left: Ints, right: Ints) -> Floats:
    shared = program.slacks[0].column
    if isinstance(shared, np.ndarray):
        return np.full((len(left), len(right)), shared @ shared)
    (rows, entries), (others, their_entries) = _unit_slacks(program, left), _unit_slacks(program, right)
    products: Floats = (rows[:, None] == others) * np.outer(entries, their_entries)
    return products
