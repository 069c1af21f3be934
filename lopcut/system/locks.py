"""Keep a second writer out of a file. The system frees a lock when its process dies."""

import errno
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from lopcut.errors import InputError

# A lock on Windows keeps readers out too, so it covers one byte far past the contents.
LOCKED_BYTE = 2**31 - 2

_locked_descriptors: set[int] = set()


def _set_lock(file: IO[bytes], held: bool) -> None:
    """Take or free a lock, without waiting."""
    if sys.platform == "win32":
        import msvcrt

        file.seek(LOCKED_BYTE)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK if held else msvcrt.LK_UNLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if held else fcntl.LOCK_UN)


def _disown_locks() -> None:
    """A forked worker shares its parent's locks, and would keep them after the parent's death."""
    while _locked_descriptors:
        with open(os.devnull, "r+b") as nothing:
            os.dup2(nothing.fileno(), _locked_descriptors.pop(), inheritable=False)


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown_locks)


@contextmanager
def locked_file(path: str | os.PathLike[str], refusal: str) -> Iterator[IO[bytes]]:
    """Open a file to read and append, under a lock. If another holds that, raise an InputError with the refusal."""
    with open(path, "a+b") as file:
        try:
            _set_lock(file, True)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):  # any other means a file system without locks
                raise InputError(refusal) from None
        _locked_descriptors.add(file.fileno())
        try:
            yield file
        finally:
            _locked_descriptors.discard(file.fileno())
            with suppress(OSError):
                _set_lock(file, False)


@contextmanager
def locked_name(path: str | os.PathLike[str], refusal: str) -> Iterator[None]:
    """Lock a file that may be replaced or may not exist yet, through a hidden one beside it."""
    folder, name = os.path.split(os.path.realpath(path))
    marker = os.path.join(folder, f".{zlib.crc32(os.fsencode(name)):08x}.lock")
    while True:
        with locked_file(marker, refusal) as file:
            if not _is_at(file, marker):  # its last holder removed it just as we opened it
                continue
            try:
                yield
            finally:
                with suppress(OSError):  # Windows removes no open file
                    os.unlink(marker)
            return


def _is_at(file: IO[bytes], path: str) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), os.stat(path))
    except FileNotFoundError:
        return False
