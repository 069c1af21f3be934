"""From a path to text."""

import codecs
import gzip
import io
import os
import re
import zlib
from dataclasses import dataclass, field
from typing import IO

from lopcut.errors import InputError
from lopcut.limits import MAX_FILE_BYTES, require_size

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 936, 949, 950)]
SAMPLE_BYTES = 1 << 20


@dataclass(frozen=True)
class LoadedFile(os.PathLike[str]):
    """A file that travels with its bytes, so that a worker needs no shared disk."""

    name: str
    data: bytes = field(repr=False)

    def __fspath__(self) -> str:
        return self.name

    def __str__(self) -> str:
        return self.name


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    if isinstance(path, LoadedFile):
        return path.data
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{path!r:.60} is not the path of a file")
    try:
        with open(path, "rb") as file:
            require_size(os.fstat(file.fileno()).st_size, MAX_FILE_BYTES, "the size of a file in bytes", "split it")
            return read_chunks(file)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def read_chunks(file: IO[str] | IO[bytes]) -> bytes:
    """Read to the end, but no further than the limit: a pipe has no size. Text becomes UTF-8."""
    data = bytearray()
    while chunk := file.read(SAMPLE_BYTES):
        data += chunk.encode() if isinstance(chunk, str) else chunk
        require_size(len(data), MAX_FILE_BYTES, "the size of a file in bytes", "split it")
    return bytes(data)


def unpacked(data: bytes) -> bytes:
    """Undo gzip, if that is what the bytes are."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    parts: list[bytes] = []
    try:
        with gzip.open(io.BytesIO(data)) as file:
            while part := file.read(SAMPLE_BYTES):
                parts.append(part)
                require_size(
                    (len(parts) - 1) * SAMPLE_BYTES + len(part), MAX_FILE_BYTES, "the unpacked size", "split it"
                )
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged or cut off ({error})") from None
    return b"".join(parts)


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Return the text with Unix line ends, and the code page if it had to be guessed."""
    guessed = None
    if encoding is None:
        encoding = next((name for mark, name in MARKS.items() if data.startswith(mark)), None) or _unmarked(data)
        guessed = encoding if encoding in CODE_PAGES else None
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        raise InputError(f"not {encoding} text ({error}); name the right one with --encoding") from None
    if "\0" in text:
        raise InputError("this is not a text file, a workbook or a .npy array; unpack or export it first")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), guessed


def _unmarked(data: bytes) -> str:
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode()
    except UnicodeDecodeError:
        text = data[:SAMPLE_BYTES].decode(errors="replace")
        if len(text) - len(text.encode("ascii", "ignore")) > 3 * text.count("\ufffd"):
            return "utf-8"  # with a damaged byte, which decoding will name
        return _code_page(data[:SAMPLE_BYTES])
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Accents scattered among ASCII letters are Western. Whole words of high bytes are another script."""
    from charset_normalizer import from_bytes

    words = [word for word in re.findall(rb"[A-Za-z\x80-\xff]+", data) if not word.isascii()]
    high = sum(byte > 127 for word in words for byte in word)
    western = not set(data) & set(b"\x81\x8d\x8f\x90\x9d")
    if western and (high < 0.6 * sum(map(len, words)) or max(map(len, words), default=0) < 3):
        return "cp1252"
    best = from_bytes(b" ".join(words), cp_isolation=CODE_PAGES).best()
    names = {codecs.lookup(page).name: page for page in CODE_PAGES}
    if best and codecs.lookup(best.encoding).name in names:
        return names[codecs.lookup(best.encoding).name]
    return next(
        (page for page in ("cp1252", "cp932", *CODE_PAGES) if "\ufffd" not in data.decode(page, "replace")), "cp1252"
    )
