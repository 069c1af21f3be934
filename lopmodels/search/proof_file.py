"""The file of a proof, which only grows."""

import gzip
import os
import zlib
from typing import NamedTuple

from lopcut.app.output import FilePath, sync_to_disk
from lopcut.errors import InputError

CHUNK = 1 << 20


class Mark(NamedTuple):
    """How much of a proof is final, by which a checkpoint knows the file again."""

    length: int = 0
    checksum: int = 0


class RootLeaf(NamedTuple):
    """The one leaf that ends an unfinished proof."""

    bound: int
    text: str


class ProofFile:
    def __init__(self, path: FilePath, mark: Mark) -> None:
        self.path, self.mark = path, mark
        self._is_compressed = os.fspath(path).endswith(".gz")
        if mark.length:
            if self._checksum() != mark.checksum:
                fault = "is another" if os.path.exists(path) else "does not exist"
                raise InputError(
                    f"{path}: the checkpoint needs the proof that it began, and this file {fault}; name that proof"
                )
            with open(path, "rb") as file:  # it may have been renamed
                self._is_compressed = file.read(2) == b"\x1f\x8b"

    def _checksum(self) -> int | None:
        if not os.path.isfile(self.path) or os.path.getsize(self.path) < self.mark.length:
            return None
        with open(self.path, "rb") as file:
            checksum = 0
            for start in range(0, self.mark.length, CHUNK):
                checksum = zlib.crc32(file.read(min(CHUNK, self.mark.length - start)), checksum)
        return checksum

    def write(self, text: str, is_final: bool = True) -> None:
        """Write after the mark, in place of whatever is there. Unless this is final, the next text replaces it."""
        data = gzip.compress(text.encode(), 1, mtime=0) if self._is_compressed else text.encode()
        try:
            with open(self.path, "r+b" if self.mark.length else "wb") as file:
                file.seek(self.mark.length)
                file.write(data)
                file.truncate()
        except OSError as error:
            raise InputError(f"{self.path}: cannot write it: {error.strerror}") from None
        if is_final:
            self.mark = Mark(self.mark.length + len(data), zlib.crc32(data, self.mark.checksum))

    def sync(self) -> None:
        """Call this before a checkpoint records the mark, which must never point past what is on the disk."""
        try:
            if os.path.exists(self.path):
                sync_to_disk(self.path)
                sync_to_disk(os.path.dirname(os.path.realpath(self.path)))
        except OSError as error:
            raise InputError(f"{self.path}: cannot write it: {error.strerror}") from None
