"""Tables of scores, such as models by tasks, with the items in the rows or in the columns."""

import re

import numpy as np

from lopcut.errors import InputError, choose
from lopcut.labels import key_of
from lopcut.tables.grid import Row, label_of
from lopcut.tables.numbers import is_missing, is_text
from lopcut.tables.profile import ROWS_JUDGED, kind_of, listed
from lopmodels.io.input_file import OrderingFile, require_items
from lopmodels.io.ranks import is_ranking, is_ranks
from lopmodels.model.headers import SUMS
from lopmodels.model.observations import judges_chosen, scored
from lopmodels.problem import Problem

# The usual names of columns, reduced by `key_of`.
ITEM = re.compile(
    r"(model|system|method|algorithm|algo|classifier|estimator|solver|llm|item|candidate|choice|option|alternative"
    r"|object|product|movie|film|wine|gene|doc|document|team|player|athlete|driver|skater|horse)s?(name|id)?"
)
JUDGE = re.compile(
    r"(judge|voter|rater|ballot|respondent|user|expert|reviewer|assessor|subject|participant|worker|annotator|panel"
    r"|dataset|data|task|benchmark|instance|problem|test|study|race|event|criterion|metric|run)s?(name|id)?"
)
LOWER = re.compile(r"\w*(error|loss|time|seconds|latency|cost|rmse|mse|mae|wer|perplexity|rank)\w?")
RATED = re.compile("score|star|rating|points", re.IGNORECASE)
# A score may carry a percent sign, or its spread.
TRIMMING = re.compile(r"(?<=\d)\s*%?\s*((±|\+/-).*)?$")
# A column that sums up or describes the others is no judge.
SUMMARY = re.compile(r"rank|average\w*|avg\w*|mean\w*|total|overall|params\w*|parameters|year|id|index|n|")


def header_of(source: OrderingFile) -> tuple[Row, list[Row]]:
    rows = source.grid.rows
    start = next((at for at, row in enumerate(rows) if len(row.cells) > 1), 0)
    return rows[start], rows[start + 1 :]


def problem_of(
    source: OrderingFile, table: np.ndarray, labels: list[str], judges: list[str], lower: list[str]
) -> Problem:
    given = lower if source.lower is None else source.lower
    chosen = judges_chosen(judges, source.use, given, source.weights)
    names = [judges[at] for at in chosen.columns]
    low = [name for name, prefers_lower in zip(names, chosen.lower, strict=True) if prefers_lower]
    if chosen.lower.all():
        ways = "lower is better"
    else:
        ways = f"higher is better except for {listed(low)}" if low else "higher is better"
    source.notes.append(f"{len(names)} judges, {ways} (--lower changes that)")
    suspects = [name for name in names if LOWER.fullmatch(key_of(name))]
    if suspects and source.lower is None and not lower:
        source.warn(f"lower may be better for {listed(suspects)}, as --lower NAME would say")
    return Problem(scored(table[:, chosen.columns], chosen.lower, chosen.weights, source.unranked), labels)


def _bare(cell: str) -> str:
    return TRIMMING.sub("", cell) if "%" in cell or "±" in cell or "+/-" in cell else cell


def scores_in(source: OrderingFile, rows: list[Row], columns: list[int]) -> np.ndarray:
    bare = {cell: _bare(cell) for cell in dict.fromkeys(row.cell(at) for row in rows for at in columns)}
    values = source.values(bare.values(), source.grid.delimiter)
    for row in rows if any(value is None and not is_missing(cell) for cell, value in values.items()) else ():
        for column in columns:
            if values[bare[cell := row.cell(column)]] is None and not is_missing(cell):
                raise InputError(f"{source.grid.place(row, column)}: the score {cell!r:.40} is not a number")
    return np.array([[values[bare[cell]] for cell in map(row.cell, columns)] for row in rows], float)


def _wide(source: OrderingFile) -> tuple[Row, list[Row], int | None, list[int]]:
    """Return the header, the rows, the column that names them, and the columns of numbers."""
    header, rows = header_of(source)
    if rows and len(rows[0].cells) == len(header.cells) + 1:  # R leaves out the corner
        header = Row(header.line, ["", *header.cells])
    sample = [Row(row.line, list(map(_bare, row.cells))) for row in rows[:ROWS_JUDGED]]
    kinds, keys = [kind_of(sample, column) for column in range(len(header.cells))], list(map(key_of, header.cells))
    known = (at for at, key in enumerate(keys) if ITEM.fullmatch(key) or JUDGE.fullmatch(key))
    own = next(
        (at for at in known if kinds[at] == "names" or at == 0), kinds.index("names") if "names" in kinds else None
    )
    own = 0 if own is None and not keys[0] else own
    return header, rows, own, [at for at, kind in enumerate(kinds) if kind == "numbers" and at != own]


def _way(header: Row, rows: list[Row], own: int | None, columns: list[int]) -> str | None:
    """Tell which way the items run, if the table shows it, and is no matrix."""
    if len(rows) < 2 or len(columns) < 2 or not all(is_text(header.cells[column]) for column in columns):
        return None
    diagonal = [row.cell(column) for row, column in zip(rows, columns, strict=False)]
    names = {row.cell(own).casefold() for row in rows} if own is not None else set()
    if all(is_missing(cell) or not cell.strip("0.,") for cell in diagonal) or 2 * sum(
        header.cells[at].casefold() in names for at in columns
    ) >= len(columns):
        return None
    if own is None:
        fractions = any(not cell.isdecimal() for cell in diagonal) and len(rows) > len(columns) + 1 > 3
        return "columns" if fractions else None
    key = key_of(header.cells[own])
    ranked = len(rows) != len(columns) and all(is_ranking([row.cell(at) for row in rows]) for at in columns)
    return "rows" if ranked or ITEM.fullmatch(key) else "columns" if JUDGE.fullmatch(key) else None


def is_scores(source: OrderingFile) -> bool:
    return source.has_score_options or (_way(*_wide(source)) is not None and not is_ranks(source))


def read_scores(source: OrderingFile) -> Problem:
    header, rows, own, columns = _wide(source)
    way = source.items or _way(header, rows, own, columns) or ("columns" if own is None else "rows")
    choose("value for items", way, dict.fromkeys(("rows", "columns")))
    if source.use is None:
        columns = [at for at in columns if not SUMMARY.fullmatch(key_of(header.cells[at]))] or columns
    elif way == "rows" and set(source.use) <= {label_of(cell) for cell in header.cells}:
        named = {*source.use, *(source.weights or ()), *(source.lower if isinstance(source.lower, list) else ())}
        columns = [at for at, cell in enumerate(header.cells) if label_of(cell) in named]
    if not rows or not columns:
        raise InputError("expected a header, and under it rows of scores")
    for row in rows:
        if len(row.cells) > len(header.cells):
            raise InputError(f"line {row.line}: there are more cells than the header has names")
    source.skip("of titles", len(source.grid.rows) - len(rows) - 1)
    count, wanted = len(rows), source.use or ()
    rows = [row for row in rows if not all(is_missing(row.cell(column)) for column in columns)] or rows
    source.skip("without scores", count - len(rows))
    sums = [
        row for row in rows if own is not None and SUMS.fullmatch(key_of(row.cell(own))) and row.cell(own) not in wanted
    ]
    rows = [row for row in rows if row not in sums] or rows
    source.skip("of totals or averages", len(sums))
    if unused := [name for at, name in enumerate(header.cells) if name and at not in {*columns, own}]:
        source.notes.append(f"columns left out: {listed(unused)}")
    source.notes.append(f"the items are the {way} (--items changes that)")
    across = [label_of(header.cells[column]) for column in columns]
    down = [str(at + 1) if own is None else label_of(row.cell(own)) for at, row in enumerate(rows)]
    table, (labels, judges) = scores_in(source, rows, columns), (down, across) if way == "rows" else (across, down)
    require_items(len(labels))
    table = table if way == "rows" else table.T
    ranked = len(table) > 2 and all(is_ranking([f"{x:g}" for x in column]) for column in table.T[:ROWS_JUDGED])
    ranked = ranked and source.lower is None and not any(RATED.search(name) for name in judges)
    if ranked:
        source.warn("the numbers look like ranks, so 1 is best; if they are scores, pass --lower none")
    return problem_of(source, table, labels, judges, [name for name in source.use or judges if ranked])
