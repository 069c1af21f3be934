"""Distances in a table: square, triangular, or one pair to a row."""

import itertools
import re

import numpy as np

from embedding.distance import require_points
from embedding.io.triangles import TriangleLayout
from lopcut.errors import InputError
from lopcut.labels import key_of
from lopcut.tables.cells import Square
from lopcut.tables.grid import Row, label_of
from lopcut.tables.input_file import InputFile
from lopcut.tables.numbers import counts_up, is_missing, is_number, is_text
from lopcut.tables.square import is_numeric, read_square

ROWS_JUDGED = 300
MEASURE = re.compile(r"\w*(distance|dissimilarity)\w*|dist|value|freq|weight|length")


def _has_further_columns(rows: list[Row]) -> bool:
    """Mash and FastANI list two names, their distance and more, with no header."""
    alike = len({len(row.cells) for row in rows}) == 1 and 3 < len(rows[0].cells) < 7
    named = alike and all(is_text(row.cells[0]) and is_text(row.cells[1]) and not is_text(row.cells[2]) for row in rows)
    return named and not {row.cells[0] for row in rows}.isdisjoint(row.cells[1] for row in rows)


def _long_rows(source: InputFile) -> tuple[int, Row | None, list[Row]]:
    """Return the number of titles, any header, and the rows of (a, b, distance)."""
    rows = source.grid.rows
    if source.grid.delimiter == "\t" and all(
        len(row.cells) == 2 == len(row.cells[0].split()) for row in rows[:ROWS_JUDGED]
    ):
        rows = [Row(row.line, [*row.cells[0].split(), *row.cells[1:]]) for row in rows]  # as RAxML writes them
    if _has_further_columns(rows[:ROWS_JUDGED]):
        source.notes.append("the third column read, and those after it left out")
        rows = [Row(row.line, row.cells[:3]) for row in rows]
    start = next((at for at, row in enumerate(rows) if len(row.cells) >= 3 and not row.cells[0].startswith("# ")), 0)
    names = rows[start].cells
    measures = [column for column, name in enumerate(names) if MEASURE.fullmatch(key_of(name))]
    if len(measures) == 1 and len(named := [column for column, name in enumerate(names) if name]) > 2:
        columns = [column for column in named if column != measures[0]][:2] + measures
        rows = [Row(row.line, [row.cell(column) for column in columns]) for row in rows]
    header = rows[start] if is_text(rows[start].cell(2)) else None
    return start, header, rows[start + bool(header) :]


def is_long(source: InputFile) -> bool:
    _, header, rows = _long_rows(source)
    rows = rows[:ROWS_JUDGED]
    narrow = all(len(row.cells) <= 3 and row.cell(0) for row in rows)
    if not narrow or 2 * sum(len(row.cells) == 3 for row in rows) <= len(rows):
        return False
    if 2 * sum(is_text(row.cell(1)) for row in rows) > len(rows):
        return True
    named = header is not None and bool(MEASURE.fullmatch(key_of(header.cell(2))))
    return all(cell.isdecimal() for row in rows for cell in row.cells[:2]) and (named or len(rows) > 5)


def read_long(source: InputFile) -> Square:
    titles, _, rows = _long_rows(source)
    if not rows:
        raise InputError("there is a header but no distances")
    source.skip("of titles", titles)
    values = source.values((row.cell(2) for row in rows), source.grid.delimiter)
    spelling = {cell: label_of(cell) for row in rows for cell in row.cells[:2]}
    index = {label: at for at, label in enumerate(dict.fromkeys(spelling.values()))}
    require_points(len(index))
    matrix = np.full((len(index), len(index)), np.nan)
    for row in rows:
        if len(row.cells) not in (2, 3) or not all(row.cells[:2]):
            raise InputError(f"line {row.line}: expected two names and a distance; is the file cut off?")
        a, b, value = index[spelling[row.cells[0]]], index[spelling[row.cells[1]]], values[row.cell(2)]
        if value is None and not (a == b and is_missing(row.cell(2))):
            cure = f"; {source.cure_for_gaps}" * is_missing(row.cell(2))
            raise InputError(f"line {row.line}: the distance {row.cell(2)!r} is not a finite number{cure}")
        if source.is_gap(row.cell(2)):
            continue
        if not np.isnan(matrix[a, b]) and matrix[a, b] != (value or 0):
            raise InputError(f"line {row.line}: this pair had the distance {matrix[a, b]:g} on an earlier line")
        matrix[a, b] = value or 0
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    labels = list(index)
    for a, b in np.argwhere(np.triu(np.isnan(matrix), 1))[: int(not source.missing)]:
        raise InputError(f"no row gives the distance between {labels[a]!r} and {labels[b]!r}; {source.cure_for_gaps}")
    np.fill_diagonal(matrix, np.nan_to_num(matrix.diagonal()))
    return Square(matrix, labels)


def _triangle_labels(rows: list[Row], header: Row | None, labelled: bool, size: int, lower: bool) -> list[str] | None:
    labels = [label_of(row.cells[0]) for row in rows] if labelled else None
    names = [label_of(cell) for cell in header.cells] if header else []
    if names and (not names[0] or (labels and len(names) > len(rows) and names[0] not in labels)):
        names = names[1:]  # the corner
    if not labels:
        if len(names) > size:
            raise InputError(
                f"line {rows[-1].line}: the header names {len(names)} points, but the triangle has {size}; "
                "is the file cut off?"
            )
        return names if len(names) == size else None
    if size > len(rows):  # the row without any distance is left out, as R prints it
        spare = [name for name in names if name not in labels]
        if len(spare) != 1:
            raise InputError(
                f"line {rows[0].line}: the triangle has {size} points, but only {len(rows)} rows are labelled; "
                "is the file cut off?"
            )
        labels = spare + labels if lower else labels + spare
    if set(names) & set(labels) and names not in (labels, labels[:-1], labels[1:]):
        raise InputError(
            f"line {rows[0].line - 1}: the columns of a triangle must be its rows, in order; is the file cut off?"
        )
    return labels


def _triangle(source: InputFile, rows: list[Row], header: Row | None, labelled: bool, gaps: bool) -> Square | None:
    """Read rows whose counts of numbers rise or fall by one, or return None. With `gaps`, marks count as numbers."""
    filled = [[cell for cell in row.cells[labelled:] if not is_missing(cell) or (gaps and cell)] for row in rows]
    counts = [len(cells) for cells in filled]
    if len(rows) < 2 or 4 * sum(is_text(cell) for cells in filled for cell in cells) > sum(counts) or min(counts) > 1:
        return None
    if counts not in (rising := list(range(min(counts), min(counts) + len(rows))), rising[::-1]):
        return None
    lower = counts == rising
    values = source.values((cell for cells in filled for cell in cells), source.grid.delimiter)
    for row, cells in zip(rows, filled, strict=True):
        for cell in cells:
            if values[cell] is None:
                raise InputError(f"line {row.line}: {cell!r:.40} is not a finite number")
    diagonal = min(counts) == 1 and {values[cells[-lower]] for cells in filled} in ({0}, {1}, {100})
    size = len(rows) + (min(counts) == 1 and not diagonal)
    require_points(size)
    labels = _triangle_labels(rows, header, labelled, size, lower)
    layout = TriangleLayout("lower" if lower else "upper", diagonal)
    source.notes.append(f"{layout.side} triangle")
    return Square(layout.matrix([values[cell] for cells in filled for cell in cells], size), labels)


def _find_triangle(source: InputFile) -> Square | None:
    rows = source.grid.rows
    first = next((at for at, row in enumerate(rows) if is_numeric(row) and any(map(is_number, row.cells))), len(rows))
    # The first row may hold no number, or be a header of numbers; the last may be a note.
    for start, end in itertools.product((first - 1, first, first + 1), (len(rows), len(rows) - 1)):
        if not 0 <= start < end or (end < len(rows) and is_numeric(rows[-1])):
            continue
        body, header = rows[start:end], rows[start - 1] if start and len(rows[start - 1].cells) > 1 else None
        firsts = [row.cells[0] for row in body]
        repeated = set(firsts) & set(header.cells[1:]) if header and not header.cells[0] else set()
        as_r_prints = (
            header is not None
            and counts_up(header.cells)
            and firsts == [str(at + 2) for at in range(len(header.cells))]
        )
        numbered = as_r_prints or len(repeated) >= max(1, len(body) - 1)
        seems_labelled = numbered or 2 * sum(map(is_text, firsts)) > len(firsts)
        labelled = source.labels in ("both", "rows") if source.labels else seems_labelled
        possible = (start <= first or numbered) and (all(firsts) or not labelled)
        tries = (_triangle(source, body, header, labelled, gaps) for gaps in (False, True)[: 1 + bool(source.missing)])
        if possible and (square := next(filter(None, tries), None)):
            source.skip("of titles or notes", len(rows) - len(body) - bool(header))
            return square
    return None


def is_table(source: InputFile) -> bool:
    """Only a row of numbers is asked for here: the reader refuses what is no square or triangle, and says why."""
    return any(map(is_numeric, source.grid.rows))


def read_table(source: InputFile) -> Square:
    square = _find_triangle(source) or read_square(source, require_points)
    values, size = square.values, len(square.values)
    for side, triangle in (("lower", np.tril(values, -1)), ("upper", np.triu(values, 1))):
        if size > 2 and np.array_equal(triangle, values) and np.count_nonzero(triangle) == size * (size - 1) // 2:
            source.notes.append(f"{side} triangle, with zeros for the other")
            return square._replace(values=triangle + triangle.T)
    return square
