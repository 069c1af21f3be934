"""Input-output tables: the square block among titles, totals and final demand."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lopcut.errors import InputError
from lopcut.tables.cells import Square, read_cells
from lopcut.tables.grid import Row, label_of
from lopcut.tables.numbers import is_missing, is_number, is_text
from lopcut.tables.source import Source

LABEL_COLUMNS = 6
_TOTAL_WORD = r"(?:totals?|totaa?le?|sums?|summe|somme|insgesamt|gesamt|ttl|итого|всего|合计|合計)"
TOTAL = re.compile(
    rf"(?:\w+_|grand |sub-?|row |column )?{_TOTAL_WORD}"
    r"(?:\W*|[ _](?:of |inter|in|out|use|supply|demand|final|wins|loss).*)",
    re.IGNORECASE,
)
MARGIN = re.compile(
    rf"(?<![a-z]){_TOTAL_WORD}(?![a-z])|final|demand|expo|impo|consum|"
    r"household|invest|output|valu|tax|wage|compensation|surplus|tot_",
    re.IGNORECASE,
)
# Rows and columns may carry one code behind different prefixes, such as TTL_01 and D01, or CPA_A01 and A01.
SPELLINGS: tuple[Callable[[str], str], ...] = (
    lambda cell: label_of(cell).casefold(),
    lambda cell: re.sub(r"^[A-Z]{2,}_", "", cell),
    lambda cell: re.sub(r"^[A-Z]+_?(?=\d)", "", cell),
)


class _Block(NamedTuple):
    header: int  # indices into the grid's rows
    label_column: int
    rows: list[int]
    columns: list[int]


def _blocks(rows: list[Row], spell: Callable[[str], str]) -> Iterator[_Block]:
    """Find each header whose names recur, one under the other, in a column of labels."""
    top = next((at for at, row in enumerate(rows) if len(row.cells) > 2), 0)
    for at, header in enumerate(rows[:-2]):
        if at > top and header.cells[0] and all(map(is_number, header.cells[2:])):
            continue  # a row of data: in a symmetric matrix, its numbers recur in a column too
        if len(header.cells) < 3 or (
            sum(map(is_text, header.cells[1:40])) < 2 and len(set(header.cells)) < len(header.cells) - 1
        ):
            continue
        for label_column in range(min(LABEL_COLUMNS, len(header.cells) - 2)):
            first = next(
                (
                    below
                    for below in range(at + 1, min(at + 4, len(rows)))
                    if any(map(is_number, rows[below].cells[label_column + 1 :]))
                ),
                at,
            )
            if first == at or not rows[first].cell(label_column) or is_number(header.cell(label_column)):
                continue
            place = {
                spell(cell): column
                for column, cell in reversed(list(enumerate(header.cells)))
                if cell and column > label_column
            }
            found, columns = [], []
            while first < len(rows) and spell(rows[first].cell(label_column)) in place:
                found.append(first)
                columns.append(place.pop(spell(rows[first].cell(label_column))))
                first += 1
            if len(found) >= 2 and all(
                is_number(rows[row].cell(column)) or is_missing(rows[row].cell(column))
                for row in found[:2]
                for column in columns[:2]
            ):
                if not any(
                    spell(row.cell(label_column)) in place
                    and not TOTAL.fullmatch(row.cell(label_column))
                    and not MARGIN.search(" ".join(row.cells[:3]))
                    for row in rows[first : first + 1 + len(found) // 8][1:]
                ):
                    yield _Block(at, label_column, found, columns)


def _has_margins(rows: list[Row], block: _Block) -> bool:
    """Tell whether what lies beside and below the block reads like margins, not like the rest of a cut-off matrix."""
    titles = rows[max(0, block.header - 1) : block.rows[0]]
    beside = [
        " ".join(row.cell(column) for row in titles)
        for column in range(min(block.columns), len(rows[block.header].cells))
        if column not in set(block.columns)
    ]
    below = [
        " ".join(row.cells[: min(block.columns)])
        for row in rows[block.rows[-1] + 1 :]
        if any(map(is_number, row.cells[min(block.columns) :]))
    ]
    marks = [[bool(MARGIN.search(name)) for name in side] for side in (beside, below)]
    return all(marks[0] + marks[1]) or all(map(any, marks))


def find_block(source: Source) -> Square | None:
    """Return the block whose row and column labels match, or None. Several such blocks are an error."""
    grid = source.grid
    rows = grid.rows
    found: dict[tuple[int, int], tuple[tuple[int, int], _Block]] = {}
    for spell in SPELLINGS:
        for block in _blocks(rows, spell):
            corner = block.rows[0], min(block.columns)
            names = sum(len(rows[row].cell(block.label_column)) for row in block.rows)
            if corner not in found or (len(block.rows), names) > found[corner][0]:
                found[corner] = (len(block.rows), names), block
    largest = max((len(block.rows) for _, block in found.values()), default=0)
    blocks = [block for _, block in found.values() if 2 * len(block.rows) > largest]

    def extent(block: _Block) -> str:
        return (
            grid.address(rows[block.header], block.label_column)
            + ":"
            + grid.address(rows[block.rows[-1]], max(block.columns))
        )

    if len(blocks) > 1:
        raise InputError(
            f"there are {len(blocks)} square blocks; choose one with --range: {', '.join(map(extent, blocks))}"
        )
    if not blocks or not _has_margins(rows, blocks[0]):
        return None
    block = blocks[0]
    source.skip("outside the block", len(rows) - len(block.rows) - 1)
    source.notes.append(f"took the block {extent(block)}")
    body = [rows[row] for row in block.rows]
    values = read_cells(source, body, block.columns, published=True)
    return Square(values, [label_of(row.cell(block.label_column)) for row in body])


def without_totals(source: Source, square: Square) -> Square:
    """Drop each item that is named as a total, or whose row and column are the sums of all the others."""
    values, labels = square
    totals = [bool(TOTAL.fullmatch(label)) for label in labels] if labels else [False] * len(values)
    for item in {0, len(values) - 1} if len(values) > 3 else ():
        others = [other for other in range(len(values)) if other != item and not totals[other]]
        lines = (
            [side[np.ix_([*others, item], [*others, item])].astype(float) for side in (values, values.T)]
            if len(values) < 2000
            else []
        )
        if lines and values[item, item] > 0 and np.count_nonzero(lines[0][:-1, :-1]) > len(values):
            totals[item] |= all(
                np.allclose(side[:, :-1].sum(axis=1), side[:, -1], rtol=0, atol=2e-3 * values[item, item] / len(values))
                for side in lines
            )
    if not any(totals) or all(totals):
        return square
    kept = np.flatnonzero(~np.array(totals))
    source.skip("of totals", sum(totals))
    names = (labels[item] if labels else f"row {item + 1}" for item in np.flatnonzero(totals))
    source.notes.append(f"left out as a total: {', '.join(names)}")
    return Square(values[np.ix_(kept, kept)], labels and [labels[item] for item in kept])
