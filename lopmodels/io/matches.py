"""Match lists with a header. A win counts 1 for the winner before the loser, and a draw counts for neither."""

import itertools
import re
from collections.abc import Callable

import numpy as np

from lopcut.arrays import numeric_array
from lopcut.errors import InputError, choose
from lopcut.labels import key_of
from lopcut.tables.grid import Row, label_of
from lopcut.tables.numbers import is_missing, is_number
from lopcut.tables.profile import column_named, listed
from lopmodels.io.ballot_box import parts_of
from lopmodels.io.input_file import OrderingFile
from lopmodels.io.long import LONG_ROLES
from lopmodels.model.headers import WINNER_LOSER
from lopmodels.model.instance import Arcs, Matches
from lopmodels.problem import Problem

HEADER_LINES, ROWS_SEARCHED = 30, 10_000
ROLES = ("winner", "loser", "count", "first", "second", "first-score", "second-score", "score", "draw")
# The usual names, reduced by `key_of`. Earlier ones are preferred.
SIDES = (
    "hometeam/awayteam home/away home/visitor team1/team2 teama/teamb player1/player2 playera/playerb left/right "
    "modela/modelb item1/item2 white/black team/opponent player/opponent first/second a/b"
)
SCORES = (
    "fthg/ftag hg/ag homescore/awayscore homegoals/awaygoals homepoints/awaypoints score1/score2 scorea/scoreb "
    "goals1/goals2 points1/points2"
)
COUNTS = "count weight wins frequency freq times n value"
SCORE = "ft score fulltime"
WINNER = "winner result ftr outcome"
DRAWS = {"tie", "tied", "draw", "drawn", "d", "x", "tiebothbad", "both", "neither", "equal"}
DRAW_FLAGS = "draw tie tied drawn isdraw istie result outcome"
FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", *DRAWS), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "", "na", "win", "won", "w"), False
)
UNPLAYED = {"", "pp", "postponed", "cancelled", "canceled", "abandoned", "tbd", "v", "vs"}
_SCORE = re.compile(r"(\d{1,9}|1/2|½)\s*[-–—:]\s*(\d{1,9}|1/2|½)(\s*[(\[a-zA-Z].*)?")
# Massey's lists have no header: a day, its date, and each side with where it played and its score.
_MASSEY = re.compile(r"\d+,\d{8}(,\d+,(-1|0|1),\d+){2}")

Columns = dict[str, int]
# Gives 1 if a row's first side won, -1 if its second did, 0 for a draw, and None without a result.
Judge = Callable[[Row], int | None]


def _columns_in(header: Row, named: dict[str, str]) -> Columns | None:
    keys = {key_of(name): column for column, name in reversed(list(enumerate(header.cells)))}
    places = {role: column_named(header, name) for role, name in named.items()}
    found = {role: column for role, column in places.items() if column is not None}
    if len(found) < len(named):
        return None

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
        fill(("draw",), DRAW_FLAGS)
        return found
    if fill(("first", "second"), SIDES) and (
        found.keys() & {"score", "winner"}
        or fill(("first-score", "second-score"), SCORES)
        or fill(("score",), SCORE)
        or fill(("winner",), WINNER)
    ):
        fill(("count",), "count weight")
        if "winner" in found:
            fill(("draw",), DRAW_FLAGS)
        return found
    return None


def _find_header(source: OrderingFile) -> tuple[int, Columns] | None:
    for role in source.roles:
        choose("column role", role, dict.fromkeys((*ROLES, *LONG_ROLES)))
    if not source.roles and all(_MASSEY.fullmatch(",".join(row.cells)) for row in source.grid.rows[:HEADER_LINES]):
        return 0, {"first": 2, "second": 5, "first-score": 4, "second-score": 7}
    for at, row in enumerate(source.grid.rows[:HEADER_LINES]):
        if columns := _columns_in(row, dict(source.roles)):
            return at, columns
    return None


def is_matches(source: OrderingFile) -> bool:
    if source.roles.keys() & {"judge", "item", "rank"} or source.has_score_options:
        return False
    return bool(source.roles.keys() - {"count", "score"}) or _find_header(source) is not None


def _by_scores(source: OrderingFile, rows: list[Row], both: tuple[int, int]) -> Judge:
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


def _by_one_cell(source: OrderingFile, header: Row, rows: list[Row], columns: Columns) -> Judge:
    column = columns.get("score", columns.get("winner", 0))
    first, second = (key_of(header.cells[columns[side]]) for side in ("first", "second"))
    words = {"1": 1, "2": -1, "first": 1, "second": -1, first: 1, second: -1} | dict.fromkeys(DRAWS, 0)
    if first.startswith("home"):
        words |= {"h": 1, "home": 1, "a": -1, "away": -1}
    elif second == "opponent":
        words |= dict.fromkeys(("w", "win", "won"), 1) | dict.fromkeys(("l", "loss", "lost"), -1) | {"t": 0}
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


def _judge(source: OrderingFile, header: Row, rows: list[Row], columns: Columns) -> Judge:
    if "loser" in columns:
        return lambda _: 1
    if "first-score" in columns:
        return _by_scores(source, rows, (columns["first-score"], columns["second-score"]))
    return _by_one_cell(source, header, rows, columns)


def _is_data(source: OrderingFile, row: Row, columns: Columns) -> bool:
    """Tell whether the first row is a match. It can be only if no column was found by its name."""
    if source.roles and not all(str(source.roles.get(role, "")).isdecimal() for role in columns):
        return False
    results = [row.cell(columns[role]) for role in ("first-score", "score", "count") if role in columns]
    if results or not source.roles:
        return any(is_number(cell) or _SCORE.fullmatch(cell) for cell in results)
    sides = [columns[role] for role in ("winner", "loser", "first", "second") if role in columns]
    return not {other.cell(at) for other in source.grid.rows if other is not row for at in sides}.isdisjoint(
        map(row.cell, sides)
    )


def _match_rows(source: OrderingFile, start: int, header: Row) -> list[Row]:
    """Return the rows under the header, without its repeats and any notes at the end."""
    rows = source.grid.rows[start + (header is source.grid.rows[start]) :]
    source.skip("of titles", start)
    while rows and len(rows[-1].cells) == 1 and " " in (last := rows[-1].cells[0]):
        if any(last in row.cells for row in rows[:-1]):
            break
        source.skip("of notes")
        rows.pop()
    source.skip("repeating the header", sum(row.cells == header.cells for row in rows))
    return [row for row in rows if row.cells != header.cells]


def _is_drawn(source: OrderingFile, row: Row, column: int) -> bool:
    if (flag := FLAGS.get(key_of(row.cell(column).removesuffix(".0")))) is None:
        raise InputError(f"{source.grid.place(row, column)}: {row.cell(column)!r} does not say whether it was a draw")
    return flag


def _marks_draws(header: Row, rows: list[Row], column: int) -> bool:
    """A tie may be a round of a cup, and a result anything."""
    words = {key_of(cell) for cell in {row.cell(column) for row in rows}}
    if key_of(header.cells[column]) in ("result", "outcome"):
        return bool(words & (DRAWS - {"d", "x"})) and words <= FLAGS.keys()
    return not words.isdisjoint(FLAGS)


def _warn_of_draws(source: OrderingFile, header: Row, rows: list[Row], columns: Columns) -> None:
    """Every row of a list of winners counts as a win, whatever its other columns say."""
    unused = {at: name for at, name in enumerate(header.cells) if at not in columns.values()}
    sides = f"--column first={columns['winner'] + 1} --column second={columns['loser'] + 1}"
    for at, name in unused.items():
        cells = {row.cell(at) for row in rows[:ROWS_SEARCHED]}
        if re.search(r"draw|(?<![a-z])tied?(?![a-z])", name, re.IGNORECASE) or {"draw", "tie"} & set(
            map(key_of, cells)
        ):
            source.warn(f"the column {name!r} was not used; if it marks draws, pass --column 'draw={name}'")
        elif key_of(name) in SCORE.split() and any(
            (found := _SCORE.fullmatch(cell)) and found[1] == found[2] for cell in cells
        ):
            source.warn(f"level scores count as wins; for draws, pass {sides} --column score={at + 1}")
    scores = [
        at for at, name in unused.items() if re.fullmatch(r"(w|l|winner|loser)(score|points|pts|goals)", key_of(name))
    ]
    if len(scores) == 2 and any(row.cell(scores[0]) == row.cell(scores[1]) != "" for row in rows):
        both = f"--column first-score={scores[0] + 1} --column second-score={scores[1] + 1}"
        source.warn(f"level scores count as wins; for draws, pass {sides} {both}")


def _names(source: OrderingFile, header: Row, rows: list[Row], sides: list[int]) -> dict[str, list[str]]:
    """Return the items in each cell of the sides. Outside a list of arcs, what meets only itself is a mark of time."""
    for row in rows:
        if not (row.cell(sides[0]) and row.cell(sides[1])):
            raise InputError(f"line {row.line}: one of the two sides is missing; is the file cut off?")
    pairs = dict.fromkeys((row.cell(sides[0]), row.cell(sides[1])) for row in rows)
    labels = {cell: label_of(cell) for pair in pairs for cell in pair}
    if key_of(header.cells[sides[0]]) in ("source", "from", "tail"):
        return {cell: [label] for cell, label in labels.items()}
    players = {labels[cell] for pair in pairs if pair[0] != pair[1] for cell in pair}
    names = {cell: parts_of(label, players, ",;") if label in players else [] for cell, label in labels.items()}
    if alone := [cell for cell, own in names.items() if not own]:
        source.warn(f"rows whose winner is their loser left out: {listed(alone)}")
    if joined := [cell for cell, own in names.items() if len(own) > 1]:
        source.warn(f"several names in one cell each get the result: {listed(joined)}")
    return names


def read_matches(source: OrderingFile) -> Problem:
    found = _find_header(source)
    if found is None:
        raise InputError(
            "no header names the sides and the result; name them as in --column winner=NAME --column loser=NAME "
            f"(roles: {', '.join(ROLES)}). The first row has: {', '.join(source.grid.rows[0].cells[:12])}"
        )
    start, columns = found
    header = source.grid.rows[start]
    if _is_data(source, header, columns):
        header = Row(0, [f"column {column + 1}" for column in range(len(header.cells))])
    rows = _match_rows(source, start, header)
    if "draw" in columns.keys() - source.roles.keys() and not _marks_draws(header, rows, columns["draw"]):
        del columns["draw"]
    sides = [columns[role] for role in (("winner", "loser") if "loser" in columns else ("first", "second"))]
    judge, names = _judge(source, header, rows, columns), _names(source, header, rows, sides)
    counts = source.counts(rows, columns["count"]) if "count" in columns else [1] * len(rows)
    index = {name: at for at, name in enumerate(dict.fromkeys(name for own in names.values() for name in own))}
    results, drawn = [], []
    for row, count in zip(rows, counts, strict=True):
        outcome = 0 if "draw" in columns and _is_drawn(source, row, columns["draw"]) else judge(row)
        source.skip("without a result", outcome is None)
        for pair in itertools.product(*(names[row.cell(side)] for side in sides)) if outcome is not None else ():
            results.append((*map(index.get, pair[:: outcome or 1]), count))
            drawn.append(outcome == 0)
    source.notes.append("columns " + ", ".join(f"{role}={header.cells[column]}" for role, column in columns.items()))
    source.notes += [f"{sum(drawn)} draws count for neither side"] * any(drawn)
    if "loser" in columns and "draw" not in columns:
        _warn_of_draws(source, header, rows, columns)
    if not index:
        raise InputError("there are no items to order")
    tails, heads = (np.array([result[end] for result in results], np.int64) for end in (0, 1))
    arcs = Arcs(tails, heads, numeric_array([result[2] for result in results]) if results else tails)
    return Problem(Matches(len(index), arcs, np.array(drawn, bool)), index)
