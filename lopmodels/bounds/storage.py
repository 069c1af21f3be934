"""Drop what a dual no longer needs, and load a saved one."""

from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array
from lopcut.kernels.jit import jit, jit_inline, signed
from lopmodels.bounds.dual import (
    COLUMNS,
    GIVEN_COLUMNS,
    GIVEN_ROWS,
    ROWS,
    TRIPLES,
    Dual,
    set_arcs,
    set_column,
)


class Snapshot(NamedTuple):
    """The arrays of a dual, as far as they are in use and not given."""

    step: float
    before: Array
    ends: Array
    centre: Array
    triples: Array
    multipliers: Array
    starts: Array
    members: Array
    entries: Array
    sides: Array
    prices: Array
    rings: Array

    @property
    def bytes(self) -> int:
        return sum(part.nbytes for part in self if isinstance(part, np.ndarray))


@jit_inline
def _forget(dual: Dual, column: int) -> None:
    dual.column_of[dual.ends[column, 0], dual.ends[column, 1]] = 0
    set_arcs(dual, column, 1.0)


@jit
def drop_idle_columns(dual: Dual, names: Array) -> None:
    """Drop the columns that are in no row and point forwards, and renumber the others."""
    count, given = dual.counts[COLUMNS], dual.counts[GIVEN_COLUMNS]
    for column in range(count):
        names[column] = column < given or dual.centre[column] < 1
    for triple in range(dual.counts[TRIPLES]):
        for side in range(3):
            names[dual.triples[triple, side]] = 1
    cut_entries = range(dual.starts[dual.counts[GIVEN_ROWS]], dual.starts[dual.counts[ROWS]])
    for entry in cut_entries:
        names[dual.members[entry]] = 1
    kept = 0
    for column in range(count):
        if not names[column]:
            _forget(dual, column)
            continue
        if kept < column:
            residual = dual.residual[column]
            set_column(dual, kept, signed(dual.ends[column, 0]), signed(dual.ends[column, 1]), dual.centre[column])
            dual.residual[kept] = residual
        names[column], kept = kept, kept + 1
    dual.counts[COLUMNS] = kept
    for triple in range(dual.counts[TRIPLES]):
        for side in range(3):
            dual.triples[triple, side] = names[dual.triples[triple, side]]
    for entry in cut_entries:
        dual.members[entry] = names[dual.members[entry]]


@jit
def load(dual: Dual, saved: Snapshot) -> None:
    given = dual.counts[GIVEN_COLUMNS]
    for column in range(given, dual.counts[COLUMNS]):
        _forget(dual, column)
    for item in range(len(dual.before)):
        for word in range(dual.before.shape[1]):
            dual.before[item, word] = saved.before[item, word]
    for column in range(len(saved.centre)):
        ends = dual.ends[column] if column < given else saved.ends[column - given]
        set_column(dual, column, signed(ends[0]), signed(ends[1]), np.float64(saved.centre[column]))
    for triple in range(len(saved.multipliers)):
        dual.multipliers[triple] = saved.multipliers[triple]
        for side in range(3):
            dual.triples[triple, side] = saved.triples[triple, side]
    for row in range(len(saved.prices)):
        dual.starts[row + 1], dual.sides[row], dual.prices[row] = saved.starts[row], saved.sides[row], saved.prices[row]
        for slot in range(saved.rings.shape[1]):
            dual.rings[row, slot] = saved.rings[row, slot]
    first = dual.starts[dual.counts[GIVEN_ROWS]]
    for entry in range(len(saved.members)):
        dual.members[first + entry], dual.entries[first + entry] = saved.members[entry], saved.entries[entry]
    dual.counts[COLUMNS], dual.counts[TRIPLES], dual.counts[ROWS] = (
        len(saved.centre),
        len(saved.triples),
        len(saved.sides),
    )
    dual.step[0] = saved.step
