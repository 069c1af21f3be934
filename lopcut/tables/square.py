"""A square matrix that fills its table, with or without labels, under any title rows."""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from lopcut.errors import InputError
from lopcut.tables.cells import Square, read_cells
from lopcut.tables.grid import Row, label_of
from lopcut.tables.input_file import InputFile
from lopcut.tables.numbers import counts_up, is_missing, is_number, is_text, parse
from lopcut.tables.profile import kind_of, listed

CELLS_JUDGED, HEADER_LINES, LABEL_COLUMNS = 40, 10, 6
TOTAL_WORD = r"(?:totals?|totaa?le?|sums?|summe|somme|insgesamt|gesamt|ttl|итого|всего|合计|合計)"
TOTAL = re.compile(
    rf"(?:\w+_|grand |sub-?|row |column )?{TOTAL_WORD}"
    r"(?:\W*|[ _](?:of |inter|in|out|use|supply|demand|final|wins|loss).*)",
    re.IGNORECASE,
)


class _LabelLayout(NamedTuple):
    header: Row | None
    body: list[Row]
    labelled: bool  # whether the first column holds labels


def is_numeric(row: Row) -> bool:
    """Tell whether a row is one of data: apart from a label, its cells are mostly numbers."""
    cells = [cell for cell in row.cells[len(row.cells) > 1 :] if not is_missing(cell)][:CELLS_JUDGED]
    if not cells:
        return is_number(row.cells[0]) or (len(row.cells) > 1 and all(row.cells))
    needs_majority = len(cells) > 1 and not row.cells[0]  # under an empty corner, a header is more likely
    return 2 * sum(map(is_number, cells)) >= len(cells) + needs_majority


def _body(source: InputFile) -> tuple[list[Row], list[Row]]:
    """Return the rows above the numbers, and the rows of numbers."""
    rows = source.grid.rows
    numeric = [at for at, row in enumerate(rows) if is_numeric(row)]
    if not numeric:
        raise InputError(f"line {rows[0].line}: no table of numbers starts here or later")
    widths = Counter(len(rows[at].cells) for at in numeric)
    width = max(widths, key=lambda cells: (widths[cells] * cells, cells))
    first = next(at for at in numeric if len(rows[at].cells) >= width - 1 and (len(rows[at].cells) > 1 or width == 1))
    last = numeric[-1]
    while last + 1 < len(rows) and len(rows[last + 1].cells) >= max(2, width - 1):
        last += 1  # a full row of text is bad data, not a footnote
    source.skip("of notes", len(rows) - last - 1)
    return rows[:first], rows[first : last + 1]


def _are_names(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) and all(map(is_number, cells))


def _blank_diagonal(rows: list[Row], shift: int) -> bool:
    return all(is_missing(row.cell(at + shift)) or parse(row.cell(at + shift)) == 0 for at, row in enumerate(rows))


def _has_numeric_header(body: list[Row]) -> bool:
    """Tell whether the first row of numbers repeats the labels in the first column."""
    top, below = body[0].cells, [row.cells[0] for row in body[1:]]
    if len(body) < 2 or len(set(below)) < len(below):
        return False
    if sorted(top) == sorted(below):
        return max(len(row.cells) for row in body) > len(top)
    if sorted(top[1:]) != sorted(below) or is_number(top[0]):
        return False
    if is_missing(top[0]) and top[0] == body[1].cell(1) and top[1:] == below:
        # A symmetric matrix with this mark on its diagonal would look the same.
        if counts_up(below):
            raise InputError(
                f"line {body[0].line} may hold labels or data; say which with --labels both or --labels none"
            )
        return False
    return True


def _layout(source: InputFile, above: list[Row], body: list[Row]) -> _LabelLayout:
    width, firsts = max(len(row.cells) for row in body), [row.cells[0] for row in body]
    header = above[-1] if above and len(above[-1].cells) >= max(width - 1, min(2, width)) else None
    if source.labels is not None:
        labelled = source.labels in ("both", "rows")
        if source.labels not in ("both", "columns"):
            return _LabelLayout(None, body, labelled)
        return _LabelLayout(header, body, labelled) if header else _LabelLayout(body[0], body[1:], labelled)
    if _has_numeric_header(body):
        return _LabelLayout(body[0], body[1:], True)
    spare_column, words = width == len(body) + 1, sum(map(is_text, firsts))
    labelled = 2 * words > len(firsts) or (spare_column and words > 0 and len(set(firsts)) == len(firsts))
    if header and spare_column and not labelled:
        has_corner = not header.cells[0] or (len(header.cells) == len(body) and counts_up(firsts))
        labelled = set(firsts) <= set(header.cells) or (_are_names(firsts) and has_corner)
    elif spare_column and not labelled:
        labelled = _are_names(firsts) and _blank_diagonal(body, 1) and len(body) > 3 - counts_up(firsts)
    elif not header and len(body) == width + 1 - labelled and len(body) > 3 - counts_up(body[0].cells):
        top = body[0].cells[labelled:]
        if len(set(top)) == len(top) and _blank_diagonal(body[1:], labelled) and not (labelled and body[0].cells[0]):
            return _LabelLayout(body[0], body[1:], labelled)
    return _LabelLayout(header, body, labelled)


def _require_square(source: InputFile, body: list[Row], labelled: bool) -> None:
    longest = max(body, key=lambda row: len(row.cells))
    size, width = len(body), len(longest.cells) - labelled
    if width > size or (width < size and not source.missing):
        raise InputError(
            f"line {longest.line}: the matrix is not square: it has {size} rows, but this has {width} numbers; "
            "is the file cut off?"
        )


def _column_names(header: Row, size: int, labelled: bool) -> list[str] | None:
    """Return None if the header is only a title that happens to hold delimiters."""
    corner = len(header.cells) == size + 1 and (labelled or not header.cells[0])
    names = [label_of(cell) for cell in header.cells[corner:]]
    if len(names) > size or (len(names) < size and labelled):
        raise InputError(
            f"line {header.line}: the matrix is not square: {len(names)} columns are named, "
            f"but there are {size} rows; is the file cut off?"
        )
    return names if len(names) == size else None


def _are_garbled(names: list[str]) -> bool:
    """Tell whether names were split at the wrong places, as when a decimal comma meets a comma delimiter."""
    fragments = sum(bool(set(name) & set("0123456789")) and "." in name and is_text(name) for name in names)
    return any(map(is_number, names)) and fragments > len(names) / 3


def _named_block(source: InputFile, check_size: Callable[[int], None]) -> Square | None:
    """Find the column whose names head the other columns. What else there is must be text, row numbers or totals."""
    rows = source.grid.rows
    for at, header in enumerate(rows[:HEADER_LINES]):
        places = {label_of(cell): column for column, cell in enumerate(header.cells) if is_text(cell)}
        body = [row for row in rows[at + 1 :] if len(row.cells) > 2] if len(places) > 2 else []
        if not body:
            continue
        width = max(len(row.cells) for row in body)
        for own in sorted({*range(min(width, LABEL_COLUMNS)), width - 1}):
            inside = [row for row in body if label_of(row.cell(own)) in places and not TOTAL.fullmatch(row.cell(own))]
            labels = [label_of(row.cell(own)) for row in inside]
            columns = [places[label] for label in labels]
            if len(inside) < 3 or len(set(labels)) < len(labels) or own in columns:
                continue
            others, lines = sorted(set(range(width)) - {own, *columns}), {row.line for row in inside}
            totals = [row for row in body if row.line not in lines]
            harmless = (
                kind_of(inside, column) != "numbers"
                or TOTAL.fullmatch(header.cell(column))
                or (column < own < min(columns))
                for column in others
            )
            if all(harmless) and all(any(map(TOTAL.fullmatch, row.cells)) for row in totals):
                check_size(len(labels))
                source.skip("of titles or totals", len(rows) - len(inside) - 1)
                if others:
                    source.notes.append(f"columns left out: {listed(header.cell(c) or c + 1 for c in others)}")
                return Square(read_cells(source, inside, columns), labels)
    return None


def read_square(source: InputFile, check_size: Callable[[int], None]) -> Square:
    """Read the table as a square matrix, or failing that, as one among columns of text and totals."""
    skipped = dict(source.skipped)
    try:
        return _filling_square(source, check_size)
    except InputError:
        source.skipped = skipped
        if source.labels or (square := _named_block(source, check_size)) is None:
            raise
        return square


def _filling_square(source: InputFile, check_size: Callable[[int], None]) -> Square:
    """Columns follow the rows' labels where they are the same set."""
    above, numeric = _body(source)
    header, body, labelled = _layout(source, above, numeric)
    size = len(body)
    if not size:
        raise InputError(f"line {numeric[0].line}: there is a header but no data")
    _require_square(source, body, labelled)
    check_size(size)
    rows = [label_of(row.cells[0]) for row in body] if labelled else None
    names = _column_names(header, size, labelled) if header else None
    header = header if names else None
    source.skip("of titles", len(above) - (header is not None and header.line < numeric[0].line))
    columns = _matched(source, rows, names, header) if rows and names and header else range(size)
    values = read_cells(source, body, [labelled + column for column in columns], published=bool(source.range))
    if header and names and not rows and _are_garbled(names):
        raise InputError(
            f"line {header.line}: the header is garbled: its names are split at the wrong places; mend it, "
            "or pass --labels none"
        )
    if rows and names and counts_up(rows) and not set(rows) & set(names):
        rows = None  # mere row numbers
    return Square(values, rows or names or _labels_beside(source, size))


def _matched(source: InputFile, rows: list[str], names: list[str], header: Row) -> range | list[int]:
    for spelling in (str, str.casefold):
        place = {spelling(name): column for column, name in enumerate(names)}
        if len(place) == len(rows) and set(place) == set(map(spelling, rows)):
            return [place[spelling(label)] for label in rows]
    strays = [label for label in rows if label.casefold() not in place]
    for at, label in enumerate(rows):
        if strays and place.get(label.casefold(), at) != at:
            raise InputError(
                f"line {header.line}: no column is named {strays[0]!r}, and the others are not in the rows' order"
            )
    if strays and not counts_up(rows):
        source.warn(f"row and column labels differ ({strays[0]!r}), so they were paired by position")
    return range(len(rows))


def _labels_beside(source: InputFile, size: int) -> list[str] | None:
    cells = [label_of(row.cells[0]) for row in source.beside.rows] if source.beside else []
    return cells if len(set(cells)) == len(cells) == size and any(map(is_text, cells)) else None
