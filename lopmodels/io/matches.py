"""Match lists with a header. A win counts 1 for the winner before the loser, and a draw counts for neither."""

import re
from collections.abc import Callable

from lopcut.errors import InputError, choose
from lopcut.tables.grid import Row, key_of, label_of
from lopcut.tables.numbers import is_missing
from lopmodels.io.source import OrderingSource
from lopmodels.problem import Problem

HEADER_LINES = 30
ROLES = ("winner", "loser", "count", "first", "second", "first-score", "second-score", "score")
# The usual names, reduced by `key_of`. Earlier ones are preferred.
WINNER_LOSER = (
    "winner/loser winnername/losername winnerid/loserid winningteam/losingteam win/loss won/lost "
    "dominant/subordinate actor/recipient preferred/rejected chosen/rejected better/worse source/target from/to "
    "tail/head"
)
SIDES = (
    "hometeam/awayteam home/away home/visitor team1/team2 teama/teamb player1/player2 playera/playerb left/right "
    "modela/modelb item1/item2 white/black first/second a/b"
)
SCORES = (
    "fthg/ftag hg/ag homescore/awayscore homegoals/awaygoals homepoints/awaypoints score1/score2 scorea/scoreb "
    "goals1/goals2 points1/points2"
)
COUNTS = "count weight wins frequency freq times n value"
SCORE = "ft score fulltime"
WINNER = "winner result ftr outcome"
DRAWS = {"tie", "tied", "draw", "drawn", "d", "x", "tiebothbad", "both", "neither", "equal"}
UNPLAYED = {"", "pp", "postponed", "cancelled", "canceled", "abandoned", "tbd", "v", "vs"}
_SCORE = re.compile(r"(\d{1,9}|1/2|½)\s*[-–—:]\s*(\d{1,9}|1/2|½)(\s*[(\[a-zA-Z].*)?")

Columns = dict[str, int]
# Gives 1 if a row's first side won, -1 if its second did, 0 for a draw, and None without a result.
Judge = Callable[[Row], int | None]


def _columns_in(header: Row, named: dict[str, str]) -> Columns | None:
    keys = {key_of(name): column for column, name in reversed(list(enumerate(header.cells)))}
    if not all(key_of(name) in keys for name in named.values()):
        return None
    found = {role: keys[key_of(name)] for role, name in named.items()}

    def fill(roles: tuple[str, ...], choices: str) -> bool:
        free = {name for name, column in keys.items() if column not in found.values()}
        for choice in choices.split():
            wanted = {role: name for role, name in zip(roles, choice.split("/"), strict=True) if role not in found}
            if free.issuperset(wanted.values()):
                found.update({role: keys[name] for role, name in wanted.items()})
                return True
        return False

    if "first" not in found and fill(("winner", "loser"), WINNER_LOSER):
        fill(("count",), COUNTS)
        return found
    if fill(("first", "second"), SIDES) and (
        found.keys() & {"score", "winner"}
        or fill(("first-score", "second-score"), SCORES)
        or fill(("score",), SCORE)
        or fill(("winner",), WINNER)
    ):
        fill(("count",), "count weight")
        return found
    return None


def _find_header(source: OrderingSource) -> tuple[int, Columns] | None:
    for role in source.columns:
        choose("column role", role, dict.fromkeys(ROLES))
    for at, row in enumerate(source.grid.rows[:HEADER_LINES]):
        if columns := _columns_in(row, dict(source.columns)):
            return at, columns
    return None


def is_matches(source: OrderingSource) -> bool:
    return bool(source.columns.keys() - {"count"}) or _find_header(source) is not None


def _by_scores(source: OrderingSource, rows: list[Row], both: tuple[int, int]) -> Judge:
    values = source.values((row.cell(column) for row in rows for column in both), source.grid.delimiter)

    def judge(row: Row) -> int | None:
        cells = row.cell(both[0]), row.cell(both[1])
        first, second = values[cells[0]], values[cells[1]]
        if first is not None and second is not None:
            return (first > second) - (first < second)
        if not all(map(is_missing, cells)):
            raise InputError(f"line {row.line}: the scores {cells[0]!r} and {cells[1]!r} are not two numbers")
        return None

    return judge


def _by_one_cell(source: OrderingSource, header: Row, rows: list[Row], columns: Columns) -> Judge:
    column = columns.get("score", columns.get("winner", 0))
    first, second = (key_of(header.cells[columns[side]]) for side in ("first", "second"))
    words = {"1": 1, "2": -1, "first": 1, "second": -1, first: 1, second: -1} | dict.fromkeys(DRAWS, 0)
    if first.startswith("home"):
        words |= {"h": 1, "home": 1, "a": -1, "away": -1}
    elif (first[-1:], second[-1:]) == ("a", "b"):
        words |= {"a": 1, "b": -1}
    if any(row.cell(column) == "0" for row in rows):  # 0 and 1 could number the sides, or flag either one's win
        del words["1"], words["2"]

    def judge(row: Row) -> int | None:
        cell = row.cell(column)
        for side, outcome in (("first", 1), ("second", -1)):
            if cell == row.cell(columns[side]):
                return outcome
        if found := _SCORE.fullmatch(cell):
            goals = [int(part) if part.isdecimal() else 0.5 for part in found.groups()[:2]]
            return (goals[0] > goals[1]) - (goals[0] < goals[1])
        if key_of(cell) in words:
            return words[key_of(cell)]
        if is_missing(cell) or key_of(cell) in UNPLAYED:
            return None
        raise InputError(
            f"{source.grid.place(row, column)}: {cell!r} is neither a score such as 2-1, one of the two sides, "
            "nor a draw"
        )

    return judge


def _judge(source: OrderingSource, header: Row, rows: list[Row], columns: Columns) -> Judge:
    if "loser" in columns:
        return lambda _: 1
    if "first-score" in columns:
        return _by_scores(source, rows, (columns["first-score"], columns["second-score"]))
    return _by_one_cell(source, header, rows, columns)


def _match_rows(source: OrderingSource, start: int) -> list[Row]:
    """Return the rows under the header, without its repeats and any notes at the end."""
    header, rows = source.grid.rows[start], source.grid.rows[start + 1 :]
    source.skip("of titles", start)
    while rows and len(rows[-1].cells) == 1 and " " in (last := rows[-1].cells[0]):
        if any(last in row.cells for row in rows[:-1]):
            break
        source.skip("of notes")
        rows.pop()
    source.skip("repeating the header", sum(row.cells == header.cells for row in rows))
    return [row for row in rows if row.cells != header.cells]


def read_matches(source: OrderingSource) -> Problem:
    found = _find_header(source)
    if found is None:
        raise InputError(
            "no header names the sides and the result; name them as in --column winner=NAME --column loser=NAME "
            f"(roles: {', '.join(ROLES)}). The first row has: {', '.join(source.grid.rows[0].cells[:12])}"
        )
    start, columns = found
    header, rows = source.grid.rows[start], _match_rows(source, start)
    sides = [columns[role] for role in (("winner", "loser") if "loser" in columns else ("first", "second"))]
    judge = _judge(source, header, rows, columns)
    counts = source.counts(rows, columns["count"]) if "count" in columns else [1] * len(rows)
    labels: dict[str, str] = {}
    wins, draws = [], 0
    for row, count in zip(rows, counts, strict=True):
        first, second = row.cell(sides[0]), row.cell(sides[1])
        if not (first and second):
            raise InputError(f"line {row.line}: one of the two sides is missing; is the file cut off?")
        pair = [labels.get(cell) or labels.setdefault(cell, label_of(cell)) for cell in (first, second)]
        outcome = judge(row)
        if outcome:
            wins.append((*pair[::outcome], count))
        draws += outcome == 0
        source.skip("without a result", outcome is None)
    source.notes.append("columns " + ", ".join(f"{role}={header.cells[column]}" for role, column in columns.items()))
    if draws:
        source.notes.append(f"{draws} draws count for neither side")
    return Problem.from_comparisons(wins, dict.fromkeys(labels.values()))
