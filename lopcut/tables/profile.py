"""What a table looks like, for a reader that must give each column a role, and for a message when none can."""

import unicodedata
from collections.abc import Hashable, Iterable

from lopcut.labels import key_of
from lopcut.tables.grid import Grid, Row
from lopcut.tables.numbers import is_missing, is_number

ROWS_JUDGED, COLUMNS_NAMED = 300, 6


def kind_of(rows: list[Row], column: int) -> str:
    """Return "numbers", "names" or "empty", by most of the first cells that are filled."""
    cells = [cell for row in rows[:ROWS_JUDGED] if not is_missing(cell := row.cell(column))]
    if not cells:
        return "empty"
    return "numbers" if 2 * sum(map(is_number, cells)) > len(cells) else "names"


def listed(names: Iterable[Hashable]) -> str:
    shown = [f"{name!r:.40}" for name in names]
    text = ", ".join(shown[:COLUMNS_NAMED])
    return f"{text} and {len(shown) - COLUMNS_NAMED} more" if len(shown) > COLUMNS_NAMED else text


def described(grid: Grid) -> str:
    rows = grid.rows
    width = max(len(row.cells) for row in rows[:ROWS_JUDGED])
    kinds = [kind_of(rows[1:] or rows, column) for column in range(min(width, 1000))]
    parts = [f"{kinds.count(kind)} of {kind}" for kind in ("names", "numbers") if kind in kinds]
    return (
        f"It looks like a table of {len(rows)} row{'s' * (len(rows) > 1)} and {width} column{'s' * (width > 1)} "
        f"({', '.join(parts) or 'empty'}), which starts with {listed(rows[0].cells)}"
    )


def lookalikes(labels: Iterable[Hashable]) -> list[list[int]]:
    """Group the names that differ only in case, in a final full stop or in the width of their letters."""
    groups: dict[str, list[int]] = {}
    for at, label in enumerate(labels):
        if isinstance(label, str) and (key := unicodedata.normalize("NFKC", label).casefold().rstrip(".。 ")):
            groups.setdefault(key, []).append(at)
    return [group for group in groups.values() if len(group) > 1]


def column_named(header: Row, name: str) -> int | None:
    """Find a column by its name, or by its number from 1."""
    keys, name = [key_of(cell) for cell in header.cells], str(name)
    if name.isdecimal() and len(name) < 9:
        if 0 < int(name) <= len(keys):
            return int(name) - 1
        if name not in keys:
            return None
    return keys.index(key_of(name)) if key_of(name) in keys else None
