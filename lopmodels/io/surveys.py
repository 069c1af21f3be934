"""One ranking question among the columns of a survey's export or of a cast vote record.

A question is a group of columns whose headers share a text, or one column with a whole ranking in each cell.
"""

import itertools
import os
import re
from typing import NamedTuple

from lopcut.errors import InputError
from lopcut.labels import key_of
from lopcut.tables.grid import Row
from lopcut.tables.numbers import is_missing, is_number, is_text
from lopcut.tables.profile import ROWS_JUDGED, listed
from lopmodels.io.ballot_box import Ballot, BallotBox
from lopmodels.io.input_file import OrderingFile
from lopmodels.io.lines import ballot_of_text
from lopmodels.io.rankings import PLACE, count_column_of, counts_in
from lopmodels.io.ranks import ORDINALS, is_ranking, is_ranks, plain_rank, tally_ranks
from lopmodels.model.ballots import grouped
from lopmodels.problem import Problem

HEADER_LINES = 10
_BRACKETED = re.compile(r"(.*?)\s*\[([^\[\]]+)\]", re.DOTALL)
_WORD = "(?:choice|rank|preference|pref|place)"
_PLACED = re.compile(
    rf"(.*?)(?:\b{_WORD}[\s_#]*(\d{{1,3}})|\b(\d{{1,3}}|{'|'.join(ORDINALS)})(?:st|nd|rd|th)?[\s_]+{_WORD})\b(.*)",
    re.IGNORECASE | re.DOTALL,
)


class Question(NamedTuple):
    kind: str  # "ranks" if its columns are items, "places" if they are places, "marks" if both, or "cell"
    columns: list[int]
    names: list[str]


def _coded_parts(codes: Row, texts: Row) -> list[tuple[str, str] | None]:
    """A code such as Q1_2 names the question. Its texts start alike, up to a dash before the item."""
    titles = [found and found[1] for found in map(re.compile(r"(.*)_\d+").fullmatch, codes.cells)]
    shared = {
        title: os.path.commonprefix([texts.cell(at) for at, own in enumerate(titles) if own == title])  # noqa: RUF071
        for title in set(titles)
    }
    return [
        (title, texts.cell(at)[len("".join(shared[title].rpartition(" - ")[:2])) :]) if title else None
        for at, title in enumerate(titles)
    ]


def _marked(rows: list[Row]) -> tuple[Row, list[Row], dict[str, Question]] | None:
    """Dominion's export has a row of contests, and under it a column of 0 and 1 for each name and rank, as Ann(2)."""
    for at, row in enumerate(rows[1:HEADER_LINES], 1):
        marks = {
            column: found
            for column, cell in enumerate(row.cells)
            if (found := re.fullmatch(r"(.+)\((\d{1,3})\)", cell))
        }
        if (
            len(marks) > 3
            and len({found[1] for found in marks.values()}) < len(marks)
            and rows[at - 1].cell(min(marks))
        ):
            questions: dict[str, Question] = {}
            for column in marks:
                question = questions.setdefault(rows[at - 1].cell(column), Question("marks", [], []))
                question.columns.append(column)
                question.names.append(row.cells[column])
            return row, [own for own in rows[at + 1 :] if not is_text(own.cells[0].strip('="'))], questions
    return None


def _ballot_of_marks(cells: tuple[str, ...], names: list[str]) -> Ballot:
    if not set(cells) <= {"", "0", "1"}:
        raise ValueError
    chosen = (name[:-1].rsplit("(", 1) for name, cell in zip(names, cells, strict=True) if cell == "1")
    return tuple(
        group[0] if len(group) == 1 else "overvote" for group in grouped((name, int(rank)) for name, rank in chosen)
    )


def _headers(rows: list[Row]) -> tuple[int, Row, list[tuple[str, str] | None]]:
    """Return where the answers start, the header, and each column's question and own name."""
    for third in range(2, min(len(rows), HEADER_LINES)):
        if "ImportId" in "".join(rows[third].cells[:3]):  # Qualtrics has three rows of headers
            codes, texts = rows[third - 2 : third]
            return third + 1, codes, _coded_parts(codes, texts)
    start = next((at for at, row in enumerate(rows[:HEADER_LINES]) if len(row.cells) > 1), 0)
    found: list[tuple[str, str] | None] = []
    for cell in (cell[:2000] for cell in rows[start].cells):
        if bracketed := _BRACKETED.fullmatch(cell):
            found.append((bracketed[1], bracketed[2]))
        elif placed := _PLACED.fullmatch(cell):
            title = " ".join(re.sub(r"\(\d+\)", "", placed[1] + " " + placed[4]).split()).strip(" -:_")
            found.append((title, placed[2] or placed[3]))
        else:
            found.append(None)
    return start + 1, rows[start], found


def _ballot_in(cell: str) -> Ballot:
    if is_missing(cell):
        return ()
    if ">" in cell:
        return ballot_of_text(cell, {})
    return tuple(part.strip() for part in cell.rstrip("; ").split(";" if ";" in cell else ","))


def _holds_rankings(cells: list[str]) -> bool:
    """A list of ticked boxes looks alike, but its names keep one order and differ from row to row."""
    try:
        ballots = [_ballot_in(cell) for cell in cells if not is_missing(cell)]
    except ValueError:
        return False
    if not ballots or 2 * sum(len(ballot) > 1 for ballot in ballots) <= len(ballots) or any(map(is_number, cells)):
        return False
    pairs = {pair for ballot in ballots for pair in itertools.combinations(ballot[:40], 2)}
    swapped = any((b, a) in pairs for a, b in pairs if a != b)
    complete = len(ballots[0]) > 2 and all(set(ballot) == set(ballots[0]) for ballot in ballots)
    return (
        all(">" in cell for cell in cells[:3])
        or (complete and (swapped or ";" in cells[0]))
        or (swapped and any(";" in cell for cell in cells))
    )


def _questions(source: OrderingFile) -> tuple[Row, list[Row], dict[str, Question]]:
    if marked := _marked(source.grid.rows):
        return marked
    start, header, parts = _headers(source.grid.rows)
    rows, questions = source.grid.rows[start:], {}
    sample = rows[:ROWS_JUDGED]
    for title in dict.fromkeys(part[0] for part in parts if part):
        own = {column: part[1] for column, part in enumerate(parts) if part and part[0] == title}
        answers, places = [[row.cell(column) for column in own] for row in sample], list(map(plain_rank, own.values()))
        worded = any(is_text(plain_rank(cell)) for cells in answers for cell in cells)
        if len(own) < 2 or not any(map(any, answers)):
            continue
        placed = worded or all(_PLACED.fullmatch(header.cells[column]) for column in own)
        if placed and all(map(str.isdecimal, places)) and len(set(places)) == len(places):
            columns = [column for _, column in sorted(zip(map(int, places), own, strict=True))]
            questions[title] = Question("places", columns, [])
        elif (
            not worded
            and all(is_ranking(cells, loosely=True) for cells in answers)
            and 2 * sum(map(is_ranking, answers)) > len(answers)
        ):
            questions[title] = Question("ranks", list(own), list(own.values()))
    for column, name in enumerate(header.cells[:ROWS_JUDGED] if sample and is_text(header.cells[-1]) else ()):
        if re.search("[;,>]", "".join(cells := [row.cell(column) for row in sample])) and _holds_rankings(cells):
            questions[name] = Question("cell", [column], [])
    return header, rows, questions


def is_survey(source: OrderingFile) -> bool:
    header, _, questions = _questions(source)
    if source.question is not None or len(questions) != 1:
        return bool(questions) or source.question is not None
    (question,) = questions.values()
    if question.kind == "marks":
        return True
    if question.kind == "places":
        return not all(PLACE.fullmatch(key_of(header.cells[column])) for column in question.columns)
    # A plain table of numbers keeps its whole headers as the names.
    numbers = all(
        not is_text(row.cell(column)) for row in source.grid.rows[1:ROWS_JUDGED] for column in question.columns
    )
    try:
        return not (numbers and is_ranks(source))
    except InputError:
        return True


def read_survey(source: OrderingFile) -> Problem:
    header, rows, questions = _questions(source)
    wanted = (source.question or "").casefold()
    titles = [title for title in questions if title.casefold() == wanted and wanted] or [
        title for title in questions if wanted in title.casefold()
    ]
    if len(titles) != 1:
        cure = (
            f"choose one with --question and a part of its name: {listed(questions)}" if questions else "there are none"
        )
        raise InputError(f"line {header.line}: {len(titles)} ranking questions fit; {cure}")
    kind, columns, names = questions[titles[0]]
    source.skip("of titles", len(source.grid.rows) - len(rows) - 1)
    source.notes.append(f"question {titles[0]!r:.60}, and {len(header.cells) - len(columns)} other columns left out")
    count_column = count_column_of(source, header)
    if kind == "ranks":
        return tally_ranks(source, rows, columns, names, count_column)
    box = BallotBox(source, dict.fromkeys(name.rsplit("(", 1)[0] for name in names))
    for row, count in zip(rows, counts_in(source, rows, count_column), strict=True):
        cells = tuple(map(row.cell, columns))
        try:
            ballot = (
                cells
                if kind == "places"
                else _ballot_of_marks(cells, names)
                if kind == "marks"
                else _ballot_in(cells[0])
            )
        except ValueError:
            wanted = "marks of 0 and 1" if kind == "marks" else "a ranking, such as A > B = C"
            raise InputError(f"{source.grid.place(row, columns[0])}: expected {wanted}") from None
        box.add(ballot, count, row.line)
    return box.problem()
