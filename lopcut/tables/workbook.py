"""Sheets of a workbook, through calamine."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from lopcut.errors import InputError, choose
from lopcut.limits import MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES, require_size
from lopcut.tables.error_cells import error_cells
from lopcut.tables.grid import Grid, column_number, new_grid

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        raise InputError(f"cannot read the workbook ({error}); save it again, or export the sheet as CSV") from None


def _extent(sheet: bytes) -> int:
    """Return the number of cells in the rectangle that holds a sheet's filled ones."""
    filled = rb'<(?:\w+:)?c [^<>]*?r="%s"[^<>]*(?<!/)>'
    rows = set(re.findall(filled % rb"[A-Z]+(\d{1,9})", sheet))
    columns = set(re.findall(filled % rb"([A-Z]{1,9})\d+", sheet))
    return max(map(int, rows), default=0) * max((column_number(letters.decode()) for letters in columns), default=0)


def _check_size(data: bytes) -> None:
    """calamine lays a sheet out in full, so a few far-flung cells could take gigabytes."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        require_size(
            unpacked, MAX_WORKBOOK_BYTES, "the unpacked size of a workbook in bytes", "export the sheet as CSV"
        )
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                cells = _extent(archive.read(name))
                require_size(cells, MAX_SHEET_CELLS, "the number of cells in a sheet", "export it as CSV")


def _text(cell: object) -> str:
    if isinstance(cell, float):
        if cell.is_integer() and abs(cell) < 2**53:
            return str(int(cell))
        return repr(cell) + "0" * bool(re.fullmatch(r"-?\d+\.\d{3}", repr(cell)))  # 1.234 could pass for thousands
    return str(cell)


class Workbook:
    def __init__(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook

        with _damage_reported():
            if data.startswith(SIGNATURES[0]):
                _check_size(data)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self._data = data
        self.names: list[str] = self._book.sheet_names

    def grid(self, sheet: str) -> Grid:
        choose("sheet", sheet, dict.fromkeys(self.names))
        with _damage_reported():
            rows = self._book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            texts = {line: [_text(cell) for cell in row] for line, row in enumerate(rows, 1)}
            for line, column, error in error_cells(self._data, sheet):
                cells = texts.setdefault(line, [])
                cells += [""] * (column - len(cells))
                cells[column - 1] = error
        return new_grid(sorted(texts.items()), "")
