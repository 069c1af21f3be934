"""Matrices: LOLIB files, tables and .npy arrays."""

import re

from lopcut.errors import InputError
from lopcut.tables.cells import Square, read_numbers
from lopcut.tables.input_file import InputFile
from lopcut.tables.numbers import is_number
from lopcut.tables.square import is_numeric, read_square
from lopmodels.io.input_file import require_items
from lopmodels.io.regions import two_levels
from lopmodels.io.sectors import MARGIN, find_block, without_totals
from lopmodels.problem import Problem

TITLE_LINES = 5
MOST_ITEMS_GUESSED = 2_000
SIZE = re.compile(r"[0-9]{1,18}")


def _is_numbers(line: str) -> bool:
    return all(is_number(token) and token.count(",") < 2 for token in line[:400].split()[:20])


def _starts_entries(line: str) -> bool:
    first_is_number = _is_numbers(line.split()[0]) and not set(line) & set(",;")
    return first_is_number or (_is_numbers(line) and " " in line)


def _size_leads_entries(source: InputFile, at: int) -> bool:
    """Tell whether the size shares its line with the first entries. Lines of two or three are taken for edges."""
    titles, lines = source.head[:at], source.head[at:]
    size, widths = lines[0].split()[0], {len(line.split()) for line in lines}
    if not SIZE.fullmatch(size) or widths in ({2}, {3}) or int(size) >= MOST_ITEMS_GUESSED:
        return False
    return len(source.text.split()) - len(" ".join(titles).split()) == 1 + int(size) ** 2


def is_lolib(source: InputFile) -> bool:
    head = source.head
    for at, line in enumerate(head[:TITLE_LINES]):
        if SIZE.fullmatch(line):
            return at + 1 == len(head) or _starts_entries(head[at + 1])
        if _is_numbers(line):
            return _size_leads_entries(source, at)
    return False


def read_lolib(source: InputFile) -> Problem:
    """An optional title, the size n, and n * n numbers wrapped anyhow."""
    lines = [(number, line) for number, line in enumerate(source.text.split("\n"), 1) if line.strip()]
    starts = [
        at
        for at, (_, line) in enumerate(lines[:TITLE_LINES])
        if SIZE.fullmatch(line.split(None, 1)[0]) and _is_numbers(line)
    ]
    if not starts:
        raise InputError("line 1: a LOLIB file gives its size on a line of its own, after any title")
    start = starts[0]
    claimed = int(lines[start][1].split(None, 1)[0])
    numbers = read_numbers(source, lines[start:])
    two_lone_numbers = start + 1 in starts and all(len(line.split()) == 1 for _, line in lines[start : start + 2])
    if two_lone_numbers and len(numbers) > 2 and len(numbers) == 2 + numbers[1].item() ** 2:
        start, claimed, numbers = start + 1, int(numbers[1]), numbers[1:]  # the title was a number, such as a year
    require_items(claimed)
    if len(numbers) - 1 != claimed**2 or not claimed:
        cause = "is the file cut off?" if len(numbers) <= claimed**2 else "the matrix is not square of that size"
        raise InputError(
            f"line {lines[start][0]} gives the size {claimed}, which needs {claimed**2} numbers, "
            f"but {len(numbers) - 1} follow, up to line {lines[-1][0]}; {cause}"
        )
    source.skip("of titles", start)
    return Problem(numbers[1:].reshape(claimed, claimed))


def read_npy(source: InputFile) -> Problem:
    return Problem(source.array(require_items))


def is_table(source: InputFile) -> bool:
    """Only a row of numbers is asked for here: the reader refuses what is not square, and says why."""
    return any(map(is_numeric, source.grid.rows))


def read_table(source: InputFile) -> Problem:
    """A matrix that fills the table, or failing that, a block with matching labels among margins."""
    if not source.labels and (levelled := two_levels(source)):
        return Problem(*levelled)
    notes, skipped = [*source.notes] if source.grid else [], dict(source.skipped)
    square: Square | None = None
    try:
        square = read_square(source, require_items)
        ambiguous = bool(square.labels and MARGIN.search(square.labels[-1]))
    except InputError as error:
        failure, ambiguous = error, True
    if ambiguous:
        plain = source.notes, source.skipped
        source.notes, source.skipped = notes, skipped
        block = find_block(source)
        if block is None and square is None:
            raise failure
        if block is None or (square and len(block.values) == len(square.values)):
            source.notes, source.skipped = plain
        else:
            square = block
    assert square is not None
    return Problem(*without_totals(source, square))
