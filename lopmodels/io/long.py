"""Long tables, with a row for each judge and item, and its rank or score."""

import re

import numpy as np

from lopcut.errors import InputError
from lopcut.labels import key_of
from lopcut.limits import MAX_SHEET_CELLS
from lopcut.tables.grid import Row, label_of
from lopcut.tables.numbers import is_number, is_text
from lopcut.tables.profile import column_named, kind_of, listed
from lopmodels.io.ballot_box import BallotBox
from lopmodels.io.input_file import OrderingFile, require_items
from lopmodels.io.scores import ITEM, JUDGE, LOWER, header_of, problem_of, scores_in
from lopmodels.model.ballots import grouped
from lopmodels.problem import Problem

LONG_ROLES = ("judge", "item", "rank", "score")
RANK = re.compile(r"(rank|ranking|place|placing|position|pos|order|preference|finish)")
SCORE = re.compile(r"\w*(score|rating|accuracy|acc|auc|f1|points|grade|mark|value|result|performance)")


def _long_columns(source: OrderingFile) -> tuple[Row | None, list[Row], dict[str, int]] | None:
    """Return any header, the rows, and the column of each role."""
    header, rows = header_of(source)
    if len(header.cells) == 6 and header.cells[1] == "Q0":  # TREC runs
        return (
            None,
            [Row(row.line, [f"{row.cell(0)} {row.cell(5)}", *row.cells[2:4]]) for row in (header, *rows)],
            {"judge": 0, "item": 1, "rank": 2},
        )
    keys = [key_of(cell) for cell in header.cells]
    given = {role: column_named(header, name) for role, name in source.roles.items() if role in LONG_ROLES}
    for role, column in given.items():
        if column is None and given.keys() - {"score"}:
            raise InputError(f"no column is named {source.roles[role]!r}; the first row has {listed(header.cells)}")
    found = {role: column for role, column in given.items() if column is not None}
    for role, names in (("item", ITEM), ("judge", JUDGE), ("rank", RANK), ("score", SCORE), ("score", LOWER)):
        free = [at for at, key in enumerate(keys) if names.fullmatch(key) and at not in found.values()]
        if free and role not in found and not (role in ("rank", "score") and found.keys() & {"rank", "score"}):
            found[role] = free[0]
    if len(found) == 2 and len(rest := [at for at, key in enumerate(keys) if key and at not in found.values()]) == 1:
        role = next((role for role in ("item", "judge") if role not in found), "score")
        if (role == "score") == (kind_of(rows, rest[0]) == "numbers"):
            found[role] = rest[0]
    if len(found) < 3 or not found.keys() >= {"judge", "item"}:
        return None
    has_header = not is_number(header.cells[found.get("rank", found.get("score", 0))])
    return (header, rows, found) if has_header else (None, [header, *rows], found)


def is_long(source: OrderingFile) -> bool:
    if source.roles.keys() & {"judge", "item", "rank"}:
        return True
    if source.items or (found := _long_columns(source)) is None:
        return False
    judges, items = ({row.cell(found[2][role]) for row in found[1]} for role in ("judge", "item"))
    # Names that stand on both sides make a list of arcs.
    return len(items) < len(found[1]) and not any(map(is_text, judges & items))


def read_long(source: OrderingFile) -> Problem:
    if (found := _long_columns(source)) is None:
        raise InputError("name the columns, as in --column judge=1 --column item=2 --column rank=3 (or score=3)")
    header, rows, columns = found
    role, judges, items = "rank" if "rank" in columns else "score", dict[str, int](), dict[str, int]()
    source.notes.append(
        "columns " + ", ".join(f"{own}={header.cells[at] if header else at + 1}" for own, at in columns.items())
    )
    marks: dict[int, list[tuple[str, float, int]]] = {}
    for row, value in zip(rows, scores_in(source, rows, [columns[role]]).ravel().tolist(), strict=True):
        judge, item = row.cell(columns["judge"]), row.cell(columns["item"])
        if not judge or (not item and role == "score"):
            raise InputError(f"line {row.line}: the judge or the item is missing; is the file cut off?")
        source.skip(f"without a {role}", value != value)
        marks.setdefault(judges.setdefault(judge, len(judges)), []).extend([(item, value, row.line)] * (value == value))
    if role == "rank" and not source.has_score_options:
        box = BallotBox(source)
        for own in marks.values():
            groups = grouped((item, rank) for item, rank, _ in own)
            box.add(tuple(group[0] if len(group) == 1 else tuple(group) for group in groups), 1, 0)
        return box.problem()
    cells = [
        (items.setdefault(label_of(item), len(items)), judge, value, line)
        for judge, own in marks.items()
        for item, value, line in own
    ]
    require_items(len(items))
    if not 0 < len(items) * len(judges) <= MAX_SHEET_CELLS:
        raise InputError(
            f"there are {len(items)} items and {len(judges)} judges; a table has 1 to {MAX_SHEET_CELLS:,} cells"
        )
    table = np.full((len(items), len(judges)), np.nan)
    for at, judge_at, value, line in cells:
        if table[at, judge_at] == table[at, judge_at]:
            raise InputError(
                f"line {line}: this judge has scored {list(items)[at]!r} before; "
                "average the repeats, or name another column with --column judge=NAME"
            )
        table[at, judge_at] = value
    low = role == "rank" or bool(header and LOWER.fullmatch(key_of(header.cells[columns[role]])))
    return problem_of(source, table, list(items), list(judges), list(source.use or judges) * low)
