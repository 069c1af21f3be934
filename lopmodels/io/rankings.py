"""Ballots in a table, one to a row or to a column, as items from best to worst."""

import re
from collections import Counter

from lopcut.labels import key_of
from lopcut.tables.grid import Row
from lopcut.tables.numbers import counts_up, is_number, is_text
from lopcut.tables.profile import ROWS_JUDGED, kind_of, listed
from lopmodels.io.ballot_box import MARKS, BallotBox
from lopmodels.io.input_file import OrderingFile
from lopmodels.problem import Problem

HEADER_LINES = 30
PLACE = re.compile(
    r"(rank|ranking|choice|pref|preference|place|pos|position)\d+"
    r"|(\d+(st|nd|rd|th)|first|second|third)(choice|place|preference)?"
)
COUNT_NAMES = {"count", "votes", "weight", "voters", "frequency"}


def _places(header: Row) -> list[int]:
    return [column for column, name in enumerate(header.cells) if PLACE.fullmatch(key_of(name))]


def _place_header(rows: list[Row]) -> int | None:
    return next((at for at, row in enumerate(rows[:HEADER_LINES]) if len(_places(row)) > 1), None)


def _past_titles(rows: list[Row]) -> int:
    """A title is a lone cell at the top that no ballot mentions."""
    items = {cell for row in rows[:ROWS_JUDGED] if len(row.cells) > 1 for cell in row.cells}
    return next((at for at, row in enumerate(rows) if len(row.cells) > 1 or row.cells[0] in items), 0)


def _leads(rows: list[Row]) -> int:
    """Count the first columns that hold no items: voters, counts, or both."""
    lead = 0
    while lead < 2:
        firsts, others = [row.cell(lead) for row in rows], {cell for row in rows for cell in row.cells[lead + 1 :]}
        numbers_before_names = all(map(is_number, firsts)) and not any(map(is_number, others))
        voters = not lead and len(rows) > 1 and len(set(firsts)) == len(rows) and not others & set(firsts)
        if not (others and (numbers_before_names or voters)):
            break
        lead += 1
    return lead


def _runs_down(rows: list[Row]) -> bool:
    """Tell whether each column is a ranking under its judge's name: rows repeat names, and columns do not."""
    width = len(rows[0].cells)
    columns = [[cell for row in rows[1:] if (cell := row.cell(column))] for column in range(min(width, ROWS_JUDGED))]
    uses = Counter(cell for column in columns for cell in column)
    if width < 3 or any(len(set(column)) < len(column) for column in columns) or any(map(is_number, uses)):
        return False
    repeats = any(len(set(filter(None, row.cells))) < len(list(filter(None, row.cells))) for row in rows[1:])
    fits = all(rows[0].cells) and max(len(row.cells) for row in rows) == width
    return repeats and fits and uses.keys().isdisjoint(rows[0].cells) and _place_header(rows[:1]) is None


def is_rankings(source: OrderingFile) -> bool:
    rows = source.grid.rows[:ROWS_JUDGED]
    header = _place_header(rows)
    if header is not None:
        return not set(rows[header].cells[1:]) <= {row.cells[0] for row in rows[header + 1 :]}  # else a matrix
    rows = rows[_past_titles(rows) :]
    if len(rows) > 2 and _runs_down(rows):
        return True
    lead = _leads(rows)
    ballots = [[cell for cell in row.cells[lead:] if cell and key_of(cell) not in ("na", *MARKS)] for row in rows]
    cells = [cell for ballot in ballots for cell in ballot]
    if len(rows) < 2 or max(map(len, ballots)) < 3 or not all(map(is_text, set(cells) - {"x", "X"})):
        return False
    if 4 * sum(len(set(ballot)) < len(ballot) for ballot in ballots) > len(ballots):
        return False
    uses = Counter(cell for cell, _ in {(cell, place) for ballot in ballots for place, cell in enumerate(ballot)})
    complete = all(set(ballot) == set(ballots[0]) for ballot in ballots)
    recurring = 2 * sum(cells.count(cell) > 1 for cell in ballots[0]) >= len(ballots[0]) > 0
    return complete or (2 * sum(count > 1 for count in uses.values()) > len(uses) and recurring)


def counts_in(source: OrderingFile, rows: list[Row], column: int | None) -> list[int | float]:
    if column is None:
        return [1] * len(rows)
    counts = source.counts(rows, column)
    source.notes.append(f"column {column + 1} counts the ballots")
    return counts


def count_column_of(source: OrderingFile, header: Row) -> int | None:
    wanted = {key_of(source.roles["count"])} if "count" in source.roles else COUNT_NAMES
    return next((column for column, name in enumerate(header.cells) if key_of(name) in wanted), None)


def _columns_under(header: Row, width: int, count_column: int | None) -> list[int]:
    """Return the columns that hold places, best first. Ballots may run on past the header."""
    places, named = _places(header), len(header.cells)
    numbers = [re.search(r"\d{1,9}", header.cells[column]) for column in places]
    if all(numbers):  # the header may list the places in any order
        by_number = sorted(zip((int(found[0]) for found in numbers if found), places, strict=True))
        return [column for _, column in by_number] + list(range(named, width))
    last = places[-1] if numbers[-1] else named  # after "third" may come "fourth"
    return [column for column in range(places[0], width) if column != count_column and not last < column < named]


def _count_among(rows: list[Row], lead: int) -> int | None:
    """Return the last of the leading columns if it counts the ballots, as it does unless it names or numbers them."""
    cells = [row.cell(lead - 1) for row in rows]
    return lead - 1 if lead and all(map(is_number, cells)) and (lead > 1 or not counts_up(cells)) else None


def _entry(cell: str) -> str | tuple[str, ...]:
    """A set in braces holds tied names."""
    is_set = cell.startswith("{'") and cell.endswith("'}")
    return tuple(cell[2:-2].split("', '")) if is_set else cell


def read_rankings(source: OrderingFile) -> Problem:
    rows, box = source.grid.rows, BallotBox(source)
    header = _place_header(rows)
    start = _past_titles(rows) if header is None else header
    rows = rows[start:]
    source.skip("of titles", start)
    width = max(len(row.cells) for row in rows)
    if header is not None:
        count_column = count_column_of(source, rows[0])
        if count_column is not None and "count" not in source.roles and kind_of(rows[1:], count_column) == "names":
            count_column = None
        columns = _columns_under(rows[0], width, count_column)
        if unused := [name for at, name in enumerate(rows[0].cells) if name and at not in {*columns, count_column}]:
            source.notes.append(f"columns left out: {listed(dict.fromkeys(unused))}")
        source.skip("repeating the header", sum(row.cells == rows[0].cells for row in rows[1:]))
        rows = [row for row in rows[1:] if row.cells != rows[0].cells]
    elif len(rows) > 2 and _runs_down(rows[:ROWS_JUDGED]):
        source.notes.append("each column is a ranking")
        rows = [Row(rows[0].line, [row.cell(column) for row in rows[1:]]) for column in range(width)]
        columns, count_column = list(range(len(rows[0].cells))), None
    else:
        lead = _leads(rows)
        columns, count_column = list(range(lead, width)), _count_among(rows, lead)
        if lead > 0 and count_column != 0:
            source.notes.append("column 1 names the voters")
    entries: dict[str, str | tuple[str, ...]] = {}
    for row, count in zip(rows, counts_in(source, rows, count_column), strict=True):
        ballot = tuple(entries.get(cell) or entries.setdefault(cell, _entry(cell)) for cell in map(row.cell, columns))
        box.add(ballot, count, row.line)
    return box.problem()
