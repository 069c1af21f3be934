"""Ballots in a table that gives each item's rank, as a number or in words."""

import re

from lopcut.errors import InputError
from lopcut.labels import key_of
from lopcut.tables.grid import Row, label_of
from lopcut.tables.numbers import is_missing, is_text, parse
from lopcut.tables.profile import ROWS_JUDGED, listed
from lopmodels.io.ballot_box import MARKS, tallied
from lopmodels.io.input_file import OrderingFile
from lopmodels.io.rankings import count_column_of, counts_in
from lopmodels.model.ballots import Ballots, grouped
from lopmodels.problem import Problem

VOTER_NAMES = {
    "", "id", "voter", "voterid", "judge", "ballot", "ballotid", "name", "respondent", "rater", "user", "expert",
    "timestamp",
}  # fmt: skip
# What election and survey programs add. An item may have such a name too, so these go only if they spoil the ranks.
EXTRAS = re.compile(
    r".*(overvote|undervote|duplicate|precinct|batch|ward|district|duration|latitude|longitude).*|\w*id"
    r"|progress|finished|status|age|year|score|totalscore|castvoterecord|ballotstyle|tabulator"
)
ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_IN_WORDS = re.compile(
    rf"(?:(?:rank|choice|preference|place|no\.?|#)\s*#?)?(\d{{1,4}}|{'|'.join(ORDINALS)})(?:st|nd|rd|th)?"
    r"(?:\s*(?:choice|place|preference|rank))?(?:\s*\(.*\)|\s+-\s.*)?",
    re.IGNORECASE,
)


def plain_rank(cell: str) -> str:
    """Turn "2nd choice" into "2", and an undervote or Qualtrics' -99 into an empty cell."""
    if cell.isdecimal() or not (found := _IN_WORDS.fullmatch(cell)):
        return "" if cell == "-99" or (not cell.isdecimal() and key_of(cell) in MARKS) else cell
    return found[1] if found[1].isdecimal() else str(ORDINALS.index(found[1].lower()) + 1)


def is_ranking(cells: list[str], loosely: bool = False) -> bool:
    """Accept ranks that count up from 1, with ties ranked densely or as in a competition, or `loosely` with gaps."""
    ranks = sorted(parse(cell) or 0 for cell in map(plain_rank, cells) if not is_missing(cell))
    if loosely:
        return all(rank == int(rank) and 1 <= rank <= len(cells) for rank in ranks)
    steps = zip(ranks, [0, *ranks], range(1, len(ranks) + 1), strict=False)
    return all(rank >= 1 and rank in (before, before + 1, place) for rank, before, place in steps)


def _sample(rows: list[Row], columns: list[int], blank: str = "") -> list[list[str]]:
    return [["" if cell == blank else cell for cell in map(row.cell, columns)] for row in rows[:ROWS_JUDGED]]


def _are_rankings(sample: list[list[str]]) -> bool:
    """Some voters skip a rank, but most do not."""
    odd = [cells for cells in sample if not is_ranking(cells)]
    return 4 * len(odd) <= len(sample) and all(is_ranking(cells, loosely=True) for cells in odd)


def _zero_is_blank(rows: list[Row], columns: list[int]) -> bool:
    """Ranks that count from 0 have one on each ballot."""
    return {cells.count("0") for cells in _sample(rows, columns)} not in ({0}, {1}) and _are_rankings(
        _sample(rows, columns, "0")
    )


def _rank_table(source: OrderingFile) -> tuple[Row, list[Row], list[int]]:
    rows = source.grid.rows
    start = next((at for at, row in enumerate(rows) if len(row.cells) > 1), 0)
    header, rows = rows[start], rows[start + 1 :]
    sample, count_column = rows[:ROWS_JUDGED], count_column_of(source, header)
    columns = [
        column
        for column, name in enumerate(header.cells)
        if column != count_column
        and key_of(name) not in VOTER_NAMES
        and 2 * sum(is_text(plain_rank(row.cell(column))) for row in sample) <= len(sample)
    ]
    fewer = [column for column in columns if not EXTRAS.fullmatch(key_of(header.cells[column]))]
    flags = any(re.search("overvote|undervote|duplicate", key_of(header.cells[column])) for column in columns)
    if (
        fewer != columns
        and (flags or not _are_rankings(_sample(rows, columns)))
        and _are_rankings(_sample(rows, fewer, "0"))
    ):
        return header, rows, fewer
    return header, rows, columns


def is_ranks(source: OrderingFile) -> bool:
    header, rows, columns = _rank_table(source)
    sample = _sample(rows, columns)
    if len(rows) < 2 or len(columns) < 3 or len(rows[0].cells) > len(header.cells):
        return False
    named, zeros = any(map(is_text, header.cells)), _zero_is_blank(rows, columns)
    if not (_are_rankings(sample) or (zeros and named and len(rows) != len(columns))) or not any(map(any, sample)):
        return False
    if not named:
        if is_ranking(header.cells) and len(rows) + 1 != len(columns):
            raise InputError(
                "the rows may list item numbers in order, or each item's rank under a header; "
                "say --format rankings or --format ranks"
            )
        return False
    blank_diagonal = len(rows) == len(columns) and all(is_missing(row[at]) for at, row in enumerate(sample))
    if blank_diagonal or rows[0].cells[0] in header.cells[1:]:
        return False
    if len(rows) == len(columns) >= len(header.cells) - 1 and key_of(header.cells[0]) not in VOTER_NAMES - {""}:
        raise InputError(
            "the table may be a matrix, or each row a voter's ranks; say --format matrix or --format ranks"
        )
    return True


def tally_ranks(
    source: OrderingFile, rows: list[Row], columns: list[int], labels: list[str], count_column: int | None
) -> Problem:
    plain = {cell: plain_rank(cell) for cell in dict.fromkeys(row.cell(at) for row in rows for at in columns)}
    if _zero_is_blank(rows, columns):
        plain["0"] = ""
        source.warn("the rank 0 taken for unranked; if it is the best rank, pass --items columns --lower all")
    values, tally = source.values(plain.values(), source.grid.delimiter), Ballots(len(columns), source.unranked)
    for row, count in zip(rows, counts_in(source, rows, count_column), strict=True):
        ranks = []
        for item, column in enumerate(columns):
            if (rank := values[cell := plain[row.cell(column)]]) is not None:
                ranks.append((item, rank))
            elif not is_missing(cell):
                raise InputError(f"{source.grid.place(row, column)}: the rank {cell!r} is not a number")
        tally.add(grouped(ranks), count, f"line {row.line}")
    source.notes.append("the lowest number ranks first")
    return tallied(source, tally, [label_of(label) for label in labels])


def read_ranks(source: OrderingFile) -> Problem:
    header, rows, columns = _rank_table(source)
    if not columns or not rows:
        raise InputError("expected a header of items, and under it one row of ranks for each voter")
    source.skip("of titles", source.grid.rows.index(header))
    for row in rows:
        if len(row.cells) > len(header.cells):
            raise InputError(f"line {row.line}: there are more ranks than the header has items")
    count_column = count_column_of(source, header)
    if unused := [name for at, name in enumerate(header.cells) if name and at not in {*columns, count_column}]:
        source.notes.append(f"columns left out: {listed(unused)}")
    return tally_ranks(source, rows, columns, [header.cells[column] for column in columns], count_column)
