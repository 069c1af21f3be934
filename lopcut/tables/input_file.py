"""A file on its way to becoming a problem, and the choice of its format."""

import contextlib
import functools
import io
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from lopcut.arrays import Array, Labels
from lopcut.errors import InputError, choose
from lopcut.tables import numbers
from lopcut.tables.grid import ErrorCell, Grid, Row, cropped, split_text, without_margin
from lopcut.tables.profile import described
from lopcut.tables.records import record_grid
from lopcut.tables.text import decode, read_bytes, unpacked
from lopcut.tables.workbook import SIGNATURES, Workbook


class Labelled(Protocol):
    labels: Labels


T = TypeVar("T", bound=Labelled)
S = TypeVar("S", bound="InputFile")

NPY_SIGNATURE = b"\x93NUMPY"
MAX_SHEETS_TRIED = 4
# How a refusal reads when no reader but that of a matrix would have the file.
UNCLAIMED = ("no format fits", "not square")
MOST_BYTES_RETRIED = 2_000_000
# Marks a note that puts the reading in doubt. The commands print it even with --json.
WARNING = "warning: "


@dataclass
class InputFile:
    """The bytes of a file, the options for reading it, and notes on what was found."""

    data: bytes = b""
    suffix: str = ""
    encoding: str | None = None
    sheet: str | None = None
    range: str | None = None
    decimal: str | None = None
    labels: str | None = None
    missing: str | None = None
    notes: list[str] = field(default_factory=list)
    skipped: dict[str, int] = field(default_factory=dict)
    beside: Grid | None = None  # the column to the left of `range`

    MISSING: ClassVar[str] = "allow"  # the value of the option: "allow" keeps a gap as NaN, and "zero" fills it

    def __post_init__(self) -> None:
        for option, values in (
            ("decimal", (".", ",")),
            ("labels", ("both", "rows", "columns", "none")),
            ("missing", (self.MISSING,)),
        ):
            if getattr(self, option) is not None:
                choose(f"value for {option}", getattr(self, option), dict.fromkeys(values))

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(SIGNATURES)

    @property
    def is_array(self) -> bool:
        return self.data.startswith(NPY_SIGNATURE)

    @functools.cached_property
    def text(self) -> str:
        text, guessed = decode(self.data, self.encoding)
        if not text.strip():
            raise InputError("the file is empty")
        if guessed:
            self.notes.append(f"text taken as {guessed} (--encoding names another)")
        return text

    @functools.cached_property
    def head(self) -> list[str]:
        """The first lines that are not blank, for recognising a text format; none for a binary file or a range."""
        if self.is_workbook or self.is_array or self.range:
            return []
        return [line.strip() for line in self.text.lstrip()[:200_000].split("\n") if line.strip()][:200]

    @functools.cached_property
    def workbook(self) -> Workbook:
        return Workbook(self.data)

    @functools.cached_property
    def grid(self) -> Grid:
        grid = (
            self.workbook.grid(str(self.sheet)) if self.is_workbook else record_grid(self.text) or split_text(self.text)
        )
        if self.range:
            grid, self.beside = cropped(grid, self.range)
            self.notes.append(f"range {self.range}")
        if not grid.rows:
            raise InputError("the table is empty")
        return without_margin(grid)

    def array(self, check_size: Callable[[int], None]) -> Array:
        """Load a .npy file. Its header is checked first: it could claim any size."""
        file = io.BytesIO(self.data)
        try:
            version = np.lib.format.read_magic(file)
            read_header = (
                np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
            )
            shape, fortran, dtype = read_header(file)
        except Exception as error:  # the header is parsed as Python, which fails in many ways
            raise InputError(f"not a readable .npy array ({error})") from None
        if dtype.kind not in "biuf":
            raise InputError(f"the array holds {dtype}, not real numbers")
        check_size(min(shape) if len(shape) > 1 else 0)
        if min(shape, default=0) <= 0 or np.prod(shape, dtype=object) * dtype.itemsize != len(self.data) - file.tell():
            raise InputError(f"the data do not match the shape {shape}; is the file empty or cut off?")
        return np.frombuffer(self.data, dtype, offset=file.tell()).reshape(shape, order="F" if fortran else "C")

    def values(self, cells: Iterable[str], delimiter: str) -> dict[str, numbers.Number | None]:
        """Parse the distinct cells of one table. What is no number maps to None."""
        distinct = dict.fromkeys(cells)
        for cell in distinct if not numbers.ERRORS.isdisjoint(distinct) else ():
            if isinstance(cell, ErrorCell):
                raise InputError(cell.complaint)
        mark, ambiguous = (self.decimal, None) if self.decimal else numbers.decimal_mark(distinct, delimiter)
        if ambiguous:
            self.notes.append(f"{ambiguous} taken as {numbers.parse(ambiguous, mark)} (--decimal changes that)")
        parsed = {cell: numbers.parse(cell, mark) for cell in distinct}
        return parsed | {cell: np.nan for cell in distinct if self.is_gap(cell)} if self.missing else parsed

    def remedies(self) -> dict[str, dict[str, Any]]:
        """Return the options that are worth a try if the file is refused, as flags and as fields."""
        gaps = {} if self.missing else {f"--missing {self.MISSING}": {"missing": self.MISSING}}
        return gaps | (
            {} if self.labels else {"--labels rows": {"labels": "rows"}, "--labels columns": {"labels": "columns"}}
        )

    def is_gap(self, cell: str) -> bool:
        return self.missing == "allow" and numbers.is_missing(cell)

    @property
    def cure_for_gaps(self) -> str:
        return f"fill it in, or pass --missing {self.MISSING}"

    def counts(self, rows: list[Row], column: int) -> list[numbers.Number]:
        """Read a column of counts, in which every cell must be a number."""
        values = self.values((row.cell(column) for row in rows), self.grid.delimiter)
        found = []
        for row in rows:
            if column >= len(row.cells):
                raise InputError(f"{self.grid.place(row, column)}: the count is missing; is the file cut off?")
            if (value := values[row.cell(column)]) is None:
                raise InputError(f"{self.grid.place(row, column)}: the count {row.cell(column)!r} is not a number")
            found.append(value)
        return found

    def errors(self) -> Iterator[ErrorCell]:
        """Yield the spreadsheet errors in the table, if the file has been read as one."""
        for grid in (vars(self).get("grid"), self.beside):
            yield from grid.errors() if grid else ()

    def warn(self, text: str) -> None:
        self.notes.append(WARNING + text)

    def skip(self, reason: str, count: int = 1) -> None:
        if count:
            self.skipped[reason] = self.skipped.get(reason, 0) + count

    def summary(self, name: str, format: str, size: str) -> str:
        total = sum(self.skipped.values())
        reasons = ", ".join(f"{count} {reason}" for reason, count in self.skipped.items())
        skipped = f"{total} row{'s' * (total != 1)} skipped" + f" ({reasons})" * bool(total)
        return "; ".join([f"{name}: {format}, {size}, {skipped}", *dict.fromkeys(self.notes)])


class Format(NamedTuple, Generic[S, T]):
    recognises: Callable[[S], bool]
    read: Callable[[S], T]


def _read(source: S, formats: Mapping[str, Format[S, T]], format: str | None) -> tuple[T, str]:
    if source.is_workbook:
        source.sheet = _only_table(source.workbook) if source.sheet is None else str(source.sheet)
        source.notes.append(f"sheet {source.sheet!r}")
    elif source.sheet is not None:
        raise InputError("a sheet is named, but this is not a workbook")
    format = format or next((name for name, entry in formats.items() if entry.recognises(source)), None)
    if format is None:
        raise InputError(f"line {source.grid.rows[0].line}: no format fits the file")
    found = formats[format].read(source)
    if named := numbers.ERRORS.intersection(found.labels):
        for cell in source.errors():
            if cell in named:
                raise InputError(cell.complaint)
    return found, format


def _cures(source: S, formats: Mapping[str, Format[S, T]], format: str | None, message: str) -> str:
    """Try the options that might help with a file that was refused, and name those that do."""
    working, unclaimed = [], format is None and "grid" in vars(source) and any(part in message for part in UNCLAIMED)
    with contextlib.suppress(InputError):
        for flag, change in source.remedies().items() if len(source.data) <= MOST_BYTES_RETRIED else ():
            if flag not in message and (unclaimed or "format" not in change):
                with contextlib.suppress(InputError):
                    forced = change.pop("format", format)
                    _read(replace(source, notes=[], skipped={}, **change), formats, forced)
                    working.append(flag)
    profile = f". {described(source.grid)}" if unclaimed else ""
    return profile + f". It can be read with {', or '.join(working)}" * bool(working)


def read_file(
    path: str | os.PathLike[str],
    options: S,
    formats: Mapping[str, Format[S, T]],
    format: str | None,
    noun: str,
    check: Callable[[S, T, str], T],
) -> tuple[T, str]:
    """Read a file in the named format, or the first that recognises it. Also return a line on what was found.

    `check` sees the reading and its format, warns of what is ambiguous, and returns the reading.
    """
    if format is not None:
        choose("format", format, formats)
    data, name = read_bytes(path), os.fspath(path).lower().removesuffix(".gz")
    source = replace(options, suffix=os.path.splitext(name)[1])
    try:
        source.data = unpacked(data)
        found, chosen = _read(source, formats, format)
        found = check(source, found, chosen)
    except InputError as error:
        # An error cell can spoil the layout before any reader comes to it.
        first = None if ErrorCell.FAULT in str(error) else next(source.errors(), None)
        more = f". Also, {first.complaint}" if first else _cures(source, formats, format, str(error))
        raise InputError(f"{path}: {error}{more[str(error).endswith('?') :]}") from None
    return found, source.summary(os.path.basename(path), chosen, f"{len(found.labels)} {noun}")


def _only_table(workbook: Workbook) -> str:
    names = workbook.names
    if 1 < len(names) <= MAX_SHEETS_TRIED:
        names = [name for name in names if any(len(row.cells) > 1 for row in workbook.grid(name).rows)]
    if len(names) != 1:
        raise InputError(f"the workbook has several sheets; choose one with --sheet: {', '.join(workbook.names)}")
    return names[0]
