"""Ballots in a table, one to a row: as items from best to worst, or as each item's rank."""

import re
from collections import Counter

from lopcut.errors import InputError
from lopcut.tables.grid import Row, key_of, label_of
from lopcut.tables.numbers import counts_up, is_missing, is_number, is_text, parse
from lopmodels.core.ballots import UNRANKED, Ballots
from lopmodels.io.source import OrderingSource
from lopmodels.problem import Problem

ROWS_JUDGED = 300
HEADER_LINES = 30
PLACE = re.compile(
    r"(rank|choice|pref|preference|place|pos|position)\d+"
    r"|(\d+(st|nd|rd|th)|first|second|third)(choice|place|preference)?"
)
COUNT_NAMES = {"count", "votes", "weight", "voters", "frequency"}
VOTER_NAMES = {
    "", "id", "voter", "voterid", "judge", "ballot", "ballotid", "name", "respondent", "rater", "user", "expert",
    "timestamp",
}  # fmt: skip


def _places(header: Row) -> list[int]:
    return [column for column, name in enumerate(header.cells) if PLACE.fullmatch(key_of(name))]


def _place_header(rows: list[Row]) -> int | None:
    return next((at for at, row in enumerate(rows[:HEADER_LINES]) if len(_places(row)) > 1), None)


def _past_titles(rows: list[Row]) -> int:
    """A title is a lone cell at the top that no ballot mentions."""
    items = {cell for row in rows[:ROWS_JUDGED] if len(row.cells) > 1 for cell in row.cells}
    return next((at for at, row in enumerate(rows) if len(row.cells) > 1 or row.cells[0] in items), 0)


def _lead_is_no_item(rows: list[Row]) -> bool:
    """Tell whether the first column holds voters or counts."""
    firsts, others = [row.cells[0] for row in rows], {cell for row in rows for cell in row.cells[1:]}
    numbers_before_names = all(map(is_number, firsts)) and not any(map(is_number, others))
    return bool(others) and (
        numbers_before_names or (len(rows) > 1 and len(set(firsts)) == len(rows) and not others & set(firsts))
    )


def is_rankings(source: OrderingSource) -> bool:
    rows = source.grid.rows[:ROWS_JUDGED]
    header = _place_header(rows)
    if header is not None:
        return not set(rows[header].cells[1:]) <= {row.cells[0] for row in rows[header + 1 :]}  # else a matrix
    rows = rows[_past_titles(rows) :]
    lead = _lead_is_no_item(rows)
    ballots = [row.cells[lead:] for row in rows]
    cells = [cell for ballot in ballots for cell in ballot]
    if len(rows) < 2 or max(map(len, ballots)) < 3 or not all(map(is_text, set(cells) - {"x", "X"})):
        return False
    uses = Counter(cell for cell, _ in {(cell, place) for ballot in ballots for place, cell in enumerate(ballot)})
    complete = all(set(ballot) == set(ballots[0]) for ballot in ballots)
    return complete or (
        2 * sum(count > 1 for count in uses.values()) > len(uses) and any(cells.count(cell) > 1 for cell in ballots[0])
    )


def _counts(source: OrderingSource, rows: list[Row], column: int | None) -> list[int | float]:
    if column is None:
        return [1] * len(rows)
    counts = source.counts(rows, column)
    source.notes.append(f"column {column + 1} counts the ballots")
    return counts


def _count_column(source: OrderingSource, header: Row) -> int | None:
    wanted = {key_of(source.columns["count"])} if "count" in source.columns else COUNT_NAMES
    return next((column for column, name in enumerate(header.cells) if key_of(name) in wanted), None)


def _problem(source: OrderingSource, tally: Ballots, labels: list[str]) -> Problem:
    source.notes += [f"{tally.total} ballots", UNRANKED[source.unranked]]
    return Problem(tally.matrix(), labels)


def _columns_under(header: Row, width: int, count_column: int | None) -> list[int]:
    """Return the columns that hold places, best first. Ballots may run on past the header."""
    places, named = _places(header), len(header.cells)
    numbers = [re.search(r"\d{1,9}", header.cells[column]) for column in places]
    if all(numbers):  # the header may list the places in any order
        by_number = sorted(zip((int(found[0]) for found in numbers if found), places, strict=True))
        return [column for _, column in by_number] + list(range(named, width))
    last = places[-1] if numbers[-1] else named  # after "third" may come "fourth"
    return [column for column in range(places[0], width) if column != count_column and not last < column < named]


def _lead_counts(rows: list[Row]) -> bool:
    """Tell whether a first column of no items counts the ballots, as it does unless it names or numbers them."""
    firsts = [row.cells[0] for row in rows]
    return all(map(is_number, firsts)) and not counts_up(firsts)


def read_rankings(source: OrderingSource) -> Problem:
    rows, count_column = source.grid.rows, None
    header = _place_header(rows)
    start = _past_titles(rows) if header is None else header
    rows = rows[start:]
    width = max(len(row.cells) for row in rows)
    if header is not None:
        count_column = _count_column(source, rows[0])
        columns, rows = _columns_under(rows[0], width, count_column), rows[1:]
    else:
        lead = _lead_is_no_item(rows)
        columns = list(range(lead, width))
        if lead and _lead_counts(rows):
            count_column = 0
        elif lead:
            source.notes.append("column 1 names the voters")
    source.skip("of titles", start)
    ballots = [[cell for cell in map(row.cell, columns) if cell] for row in rows]
    spelling = {cell: label_of(cell) for cell in dict.fromkeys(cell for ballot in ballots for cell in ballot)}
    index = {label: at for at, label in enumerate(dict.fromkeys(spelling.values()))}
    if not index:
        raise InputError("there is a header but no ballots")
    tally = Ballots(len(index), source.unranked)
    for row, ballot, count in zip(rows, ballots, _counts(source, rows, count_column), strict=True):
        tally.add([[index[spelling[cell]]] for cell in ballot], count, f"line {row.line}")
    return _problem(source, tally, list(index))


def _rank_table(source: OrderingSource) -> tuple[Row, list[Row], list[int]]:
    rows = source.grid.rows
    start = next((at for at, row in enumerate(rows) if len(row.cells) > 1), 0)
    header, rows = rows[start], rows[start + 1 :]
    sample, count_column = rows[:ROWS_JUDGED], _count_column(source, header)
    columns = [
        column
        for column, name in enumerate(header.cells)
        if column != count_column
        and key_of(name) not in VOTER_NAMES
        and 2 * sum(is_text(row.cell(column)) for row in sample) <= len(sample)
    ]
    return header, rows, columns


def _is_ranking(cells: list[str]) -> bool:
    """Accept ranks that count up from 1, with ties ranked densely or as in a competition."""
    ranks = sorted(parse(cell) or 0 for cell in cells if not is_missing(cell))
    steps = zip(ranks, [0, *ranks], range(1, len(ranks) + 1), strict=False)
    return all(rank >= 1 and rank in (before, before + 1, place) for rank, before, place in steps)


def is_ranks(source: OrderingSource) -> bool:
    header, rows, columns = _rank_table(source)
    sample = [[row.cell(column) for column in columns] for row in rows[:ROWS_JUDGED]]
    if len(rows) < 2 or len(columns) < 3 or not all(map(_is_ranking, sample)) or len(rows[0].cells) > len(header.cells):
        return False
    if not any(map(is_text, header.cells)):
        if _is_ranking(header.cells) and len(rows) + 1 != len(columns):
            raise InputError(
                "the rows may list item numbers in order, or each item's rank under a header; "
                "say --format rankings or --format ranks"
            )
        return False
    blank_diagonal = len(rows) == len(columns) and all(is_missing(row[at]) for at, row in enumerate(sample))
    if blank_diagonal or rows[0].cells[0] in header.cells[1:]:
        return False
    if len(rows) == len(columns) and key_of(header.cells[0]) not in VOTER_NAMES - {""}:
        raise InputError(
            "the table may be a matrix, or each row a voter's ranks; say --format matrix or --format ranks"
        )
    return True


def read_ranks(source: OrderingSource) -> Problem:
    header, rows, columns = _rank_table(source)
    if not columns or not rows:
        raise InputError("expected a header of items, and under it one row of ranks for each voter")
    source.skip("of titles", source.grid.rows.index(header))
    values = source.values((cell for row in rows for cell in map(row.cell, columns)), source.grid.delimiter)
    tally = Ballots(len(columns), source.unranked)
    for row, count in zip(rows, _counts(source, rows, _count_column(source, header)), strict=True):
        if len(row.cells) > len(header.cells):
            raise InputError(f"line {row.line}: there are more ranks than the header has items")
        groups: dict[float, list[int]] = {}
        for item, column in enumerate(columns):
            if (rank := values.get(row.cell(column))) is not None:
                groups.setdefault(rank, []).append(item)
            elif not is_missing(row.cell(column)):
                raise InputError(f"{source.grid.place(row, column)}: the rank {row.cell(column)!r} is not a number")
        tally.add([groups[rank] for rank in sorted(groups)], count, f"line {row.line}")
    source.notes.append("the lowest number ranks first")
    return _problem(source, tally, [label_of(header.cells[column]) for column in columns])
