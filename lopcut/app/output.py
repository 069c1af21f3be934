"""Write files whole or not at all, and keep labels from being taken for anything but text."""

import csv
import errno
import io
import json
import os
import re
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

from lopcut.errors import InputError

FilePath = str | os.PathLike[str]


def suffix_of(path: FilePath, known: Collection[str]) -> str:
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in known:
        raise InputError(f"{path}: the name must end in one of {', '.join(known)}, which chooses the format")
    return suffix


@contextmanager
def _temporary_beside(path: FilePath) -> Iterator[str]:
    folder, name = os.path.split(os.path.realpath(path))
    temporary = os.path.join(folder, f".{secrets.token_hex(6)}{os.path.splitext(path)[1].lower()}")
    try:
        if os.path.exists(path) and not (os.path.isfile(path) and os.access(path, os.W_OK)):
            raise InputError(f"{path}: cannot write it: it is read-only, or no ordinary file")
        if len(os.fsencode(name)) > 255:
            raise InputError(f"{path}: cannot write it: the name is too long")
        open(temporary, "x").close()
        yield temporary
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
    finally:
        with suppress(OSError):
            os.unlink(temporary)


def check_writable(path: FilePath, known: Collection[str] | None, inputs: Iterable[FilePath] = ()) -> None:
    """Fail now, not after a long solve. Without `known`, any ending will do."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(f"{path!r:.60} is not the path of a file")
    if known is not None:
        suffix_of(path, known)
    if any(os.path.exists(path) and os.path.exists(other) and os.path.samefile(path, other) for other in inputs):
        raise InputError(f"{path}: this would overwrite the input; choose another name")
    with _temporary_beside(path):
        pass


@contextmanager
def replacing(path: FilePath) -> Iterator[str]:
    """Yield a temporary path with the same ending, which becomes `path` if the block succeeds."""
    with _temporary_beside(path) as temporary:
        yield temporary
        sync_to_disk(temporary)  # or a power cut could leave the new name on an empty file
        if os.path.exists(path):
            shutil.copymode(path, temporary)
        os.replace(temporary, os.path.realpath(path))
        sync_to_disk(os.path.dirname(temporary))


def sync_to_disk(path: FilePath) -> None:
    """Wait until a file, or the names in a folder, would outlast a power cut."""
    is_folder = os.path.isdir(path)
    try:
        descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if not (is_folder or error.errno in (errno.EINVAL, errno.ENOTSUP)):  # some systems cannot, Windows no folder
            raise


def write_text(path: FilePath, text: str) -> None:
    with (
        replacing(path) as temporary,
        open(temporary, "w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        file.write(text)


def json_text(data: object) -> str:
    return json.dumps(data, allow_nan=False) + "\n"


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """A spreadsheet runs a cell that starts like a formula, so such text gets the apostrophe that marks it as text."""
    file = io.StringIO()
    csv.writer(file).writerows(
        ["'" + cell if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell for cell in row]
        for row in rows
    )
    return file.getvalue()


def printable(text: object) -> str:
    """Spell out control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", lambda found: ascii(found[0])[1:-1], str(text))
