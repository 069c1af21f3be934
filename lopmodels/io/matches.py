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
COUNTS, SCORE, WINNER = (
    "count weight wins frequency freq times n value",
    "ft score fulltime",
    "winner result ftr outcome",
)
DRAWS = {"tie", "tied", "draw", "drawn", "d", "x", "tiebothbad", "both", "neither", "equal"}
UNPLAYED = {"", "pp", "postponed", "cancelled", "canceled", "abandoned", "tbd", "v", "vs"}
_SCORE = re.compile(r"(\d{1,9}|1/2|½)\s*[-–—:]\s*(\d{1,9}|1/2|½)(\s*[(\[a-zA-Z].*)?")

Columns = dict[str, int]


def _columns_in(header: Row, named: dict[str, str]) -> Columns | None:
    keys = {key_of(name): column for column, name in reversed(list(enumerate(header.cells)))}
    if not all(key_of(name) in keys for name in named.values()):
        return None
    found = {role: keys[key_of(name)] for role, name in named.items()}

    def fill(roles: tuple[str, ...], choices: str) -> bool:
        for names in (choice.split("/") for choice in choices.split()):
            if all(
                role in found or (name in keys and keys[name] not in found.values())
                for role, name in zip(roles, names, strict=True)
            ):
                found.update({role: keys[name] for role, name in zip(roles, names, strict=True) if role not in found})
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


def _judge(source: OrderingSource, header: Row, rows: list[Row], columns: Columns) -> Callable[[Row], int | None]:
    """Return the rule that gives 1 if a row's first side won, -1 if its second did, 0 for a draw, or else None."""
    if "loser" in columns:
        return lambda _: 1
    if "first-score" in columns:
        both = columns["first-score"], columns["second-score"]
        values = source.values((row.cell(column) for row in rows for column in both), source.grid.delimiter)

        def by_scores(row: Row) -> int | None:
            first, second = (values[row.cell(column)] for column in both)
            if first is not None and second is not None:
                return (first > second) - (first < second)
            for column in both:
                if values[row.cell(column)] is not None or not is_missing(row.cell(column)):
                    raise InputError(
                        f"line {row.line}: "
                        f"the scores {row.cell(both[0])!r} and {row.cell(both[1])!r} are not two numbers"
                    )
            return None

        return by_scores
    column = columns.get("score", columns.get("winner", 0))
    first, second = (key_of(header.cells[columns[side]]) for side in ("first", "second"))
    words = {"1": 1, "2": -1, "first": 1, "second": -1, first: 1, second: -1} | dict.fromkeys(DRAWS, 0)
    if first.startswith("home"):
        words |= {"h": 1, "home": 1, "a": -1, "away": -1}
    elif (first[-1:], second[-1:]) == ("a", "b"):
        words |= {"a": 1, "b": -1}
    if any(row.cell(column) == "0" for row in rows):  # 0 and 1 could number the sides, or flag either one's win
        del words["1"], words["2"]

    def by_word(row: Row) -> int | None:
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

    return by_word


def read_matches(source: OrderingSource) -> Problem:
    found = _find_header(source)
    if found is None:
        raise InputError(
            "no header names the sides and the result; name them as in --column winner=NAME --column loser=NAME "
            f"(roles: {', '.join(ROLES)}). The first row has: {', '.join(source.grid.rows[0].cells[:12])}"
        )
    start, columns = found
    header, rows = source.grid.rows[start], source.grid.rows[start + 1 :]
    source.skip("of titles", start)
    while (
        rows
        and len(rows[-1].cells) == 1
        and " " in rows[-1].cells[0]
        and not any(rows[-1].cells[0] in row.cells for row in rows[:-1])
    ):
        source.skip("of notes")
        rows.pop()
    source.skip("repeating the header", sum(row.cells == header.cells for row in rows))
    rows = [row for row in rows if row.cells != header.cells]
    sides = [columns[role] for role in (("winner", "loser") if "loser" in columns else ("first", "second"))]
    judge = _judge(source, header, rows, columns)
    counts = (
        source.values((row.cell(columns["count"]) for row in rows), source.grid.delimiter)
        if "count" in columns
        else None
    )
    labels: dict[str, str] = {}
    wins, draws = [], 0
    for row in rows:
        first, second = row.cell(sides[0]), row.cell(sides[1])
        if not (first and second):
            raise InputError(f"line {row.line}: one of the two sides is missing; is the file cut off?")
        count = 1 if counts is None else counts[row.cell(columns["count"])]
        if count is None:
            raise InputError(
                f"{source.grid.place(row, columns['count'])}: the count {row.cell(columns['count'])!r} is not a number"
            )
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
