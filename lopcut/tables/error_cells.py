"""Find the cells of a sheet whose formulas failed. calamine hands them over as empty, so they could pass for zeros."""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from lopcut.limits import MAX_SHEET_CELLS, require_size
from lopcut.tables.grid import column_number
from lopcut.tables.numbers import ERRORS

# A row and a column, both from 1, and what the cell shows.
Found = Iterator[tuple[int, int, str]]

NOT_AVAILABLE, OTHER = "#N/A", "#ERROR!"
# The codes of the binary formats, xls and xlsb.
CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: NOT_AVAILABLE}
XLSB_ROW, XLSB_ERRORS, XLSB_SHEET = 0, (3, 11), 156


def error_cells(data: bytes, sheet: str) -> Found:
    """Yield each error but #N/A, which marks a missing value as an empty cell does."""
    for row, column, text in _zipped(data, sheet) if data.startswith(b"PK") else _xls(data, sheet):
        require_size(row * column, MAX_SHEET_CELLS, "the number of cells in a sheet", "export it as CSV")
        if text != NOT_AVAILABLE:
            yield row, column, text if text in ERRORS else OTHER


def _zipped(data: bytes, sheet: str) -> Found:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        if "content.xml" in parts:
            return _ods(archive.read(parts["content.xml"]), sheet)

        def linked(owner: str, key: str, ending: str) -> str:
            """Follow the first of a part's relationships whose Id is, or whose Type ends in, the given text."""
            folder, name = posixpath.split(owner)
            links = ElementTree.fromstring(archive.read(parts[posixpath.join(folder, "_rels", f"{name}.rels")]))
            target = next(link.attrib["Target"] for link in links if link.attrib[key].split("/")[-1] == ending)
            return posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/").lower()

        usual = parts.keys() & {"xl/workbook.xml", "xl/workbook.bin"}
        book = max(usual) if usual else linked("", "Type", "officeDocument")
        identifiers, errors = (_xlsb_sheets, _xlsb) if book.endswith(".bin") else (_xlsx_sheets, _xlsx)
        identifier = identifiers(archive.read(parts[book]))[sheet]
        return errors(archive.read(parts[linked(book, "Id", identifier)]))


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _xlsx_sheets(book: bytes) -> dict[str, str]:
    sheets = map(_attributes, ElementTree.fromstring(book).iterfind("{*}sheets/{*}sheet"))
    return {sheet["name"]: sheet["id"] for sheet in sheets}


def _xlsx(sheet: bytes) -> Found:
    """A row or a cell without an address follows the one before it."""
    if b'"e"' not in sheet and b"'e'" not in sheet:
        return
    row = 0
    for _, element in ElementTree.iterparse(io.BytesIO(sheet)):
        if element.tag.rpartition("}")[2] == "row":
            row, column = int(element.get("r", row + 1)), 0
            for cell in element.iterfind("{*}c"):
                address = re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", "").upper())
                row, column = (int(address[2]), column_number(address[1])) if address else (row, column + 1)
                if cell.get("t") == "e":
                    yield row, column, cell.findtext("{*}v", "")
            element.clear()


def _ods(content: bytes, sheet: str) -> Found:
    """LibreOffice marks an error with a second value type, beside "string"."""
    if b'"error"' not in content and b"'error'" not in content:
        return
    tables = ElementTree.fromstring(content).iterfind("{*}body/{*}spreadsheet/{*}table")
    top = 1
    for row in next(table for table in tables if _attributes(table)["name"] == sheet).iterfind(".//{*}table-row"):
        left, height = 1, int(_attributes(row).get("number-rows-repeated", 1))
        for cell in row:
            width = int(_attributes(cell).get("number-columns-repeated", 1))
            if any(name.endswith("}value-type") and value == "error" for name, value in cell.items()):
                text = cell.findtext("{*}p", "")
                yield from ((top + down, left + along, text) for down in range(height) for along in range(width))
            left += width
        top += height


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield the type and content of each xlsb record. The type and the length come seven bits to a byte."""
    at = 0
    while at < len(part):
        head = [0, 0]
        for field in (0, 1):
            for shift in (0, 7, 14, 21):
                head[field] |= (part[at] & 127) << shift
                at += 1
                if part[at - 1] < 128:
                    break
        yield head[0], part[at : at + head[1]]
        at += head[1]


def _xlsb_sheets(book: bytes) -> dict[str, str]:
    sheets = {}
    for kind, record in _records(book):
        if kind == XLSB_SHEET:  # two numbers, then the relationship and the name, each after its length
            end = 12 + 2 * int.from_bytes(record[8:12], "little")
            sheets[record[end + 4 :].decode("utf-16-le", "replace")] = record[12:end].decode("utf-16-le", "replace")
    return sheets


def _xlsb(sheet: bytes) -> Found:
    row = 0
    for kind, record in _records(sheet):
        if kind == XLSB_ROW:
            (row,) = struct.unpack_from("<I", record)
        elif kind in XLSB_ERRORS:
            column, _style, code = struct.unpack_from("<IIB", record)
            yield row + 1, column + 1, CODES.get(code, OTHER)


def _xls(data: bytes, sheet: str) -> Found:
    import xlrd

    settings = {"on_demand": True, "ragged_rows": True, "ignore_workbook_corruption": True}
    with xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **settings) as book:
        cells = book.sheet_by_name(sheet)
        for row in range(cells.nrows):
            for column, kind in enumerate(cells.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    yield row + 1, column + 1, CODES.get(cells.cell_value(row, column), OTHER)
