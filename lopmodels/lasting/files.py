"""The two files of a long search: its proof, which only grows, and its checkpoint, which is replaced whole."""

import gzip
import hashlib
import json
import os
import zlib
from typing import Any

import numpy as np

from lopcut.app.output import FilePath, json_text, sync_to_disk, write_text
from lopcut.errors import InputError
from lopcut.saved import FORMAT_VERSION
from lopcut.tables.text import read_bytes

KIND, CHUNK = "checkpoint", 1 << 20


def fingerprint(*arrays: Any) -> str:
    """It is the same on any machine."""
    digest = hashlib.sha256()
    for array in map(np.asarray, arrays):
        digest.update(str(array.shape).encode() + array.astype("<f8" if array.dtype.kind == "f" else "<i8").tobytes())
    return digest.hexdigest()


def _seal(state: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(state, sort_keys=True).encode()).hexdigest()


def save_checkpoint(path: FilePath, state: dict[str, Any]) -> None:
    state = {"format_version": FORMAT_VERSION, "kind": KIND, **state}
    write_text(path, json_text(state | {"seal": _seal(state)}))


def load_checkpoint(path: FilePath, problem: str) -> dict[str, Any] | None:
    """Return None if there is none yet. One that was changed could hide the optimum, so it is refused."""
    if not os.path.exists(path) or (os.path.isfile(path) and not os.path.getsize(path)):
        return None
    cure = "it is left as it is, so name another file, or delete it"
    try:
        state = json.loads(read_bytes(path))
    except InputError:
        raise
    except (ValueError, RecursionError):
        state = None
    if not isinstance(state, dict) or state.get("kind") != KIND:
        raise InputError(f"{path}: this is no checkpoint, or it is cut off; {cure}")
    if state.get("format_version") != FORMAT_VERSION:
        raise InputError(f"{path}: format_version {state.get('format_version')!r} is unknown; upgrade lopcut")
    if state.pop("seal", None) != _seal(state):
        raise InputError(f"{path}: the checkpoint is damaged; {cure}")
    if state["problem"] != problem:
        raise InputError(f"{path}: this is the checkpoint of another problem, or of other constraints; {cure}")
    return state


class ProofFile:
    """`mark` is its length and checksum, by which a checkpoint knows it again."""

    def __init__(self, path: FilePath, mark: list[int] | None) -> None:
        self.path, self.mark = path, mark or [0, 0]
        self._compressed = os.fspath(path).endswith(".gz")
        if self.mark[0]:
            if self._checksum() != self.mark[1]:
                fault = "is another" if os.path.exists(path) else "does not exist"
                raise InputError(
                    f"{path}: the checkpoint needs the proof that it began, and this file {fault}; name that proof"
                )
            with open(path, "rb") as file:  # it may have been renamed
                self._compressed = file.read(2) == b"\x1f\x8b"

    def _checksum(self) -> int | None:
        if not os.path.isfile(self.path) or os.path.getsize(self.path) < self.mark[0]:
            return None
        with open(self.path, "rb") as file:
            checksum = 0
            for start in range(0, self.mark[0], CHUNK):
                checksum = zlib.crc32(file.read(min(CHUNK, self.mark[0] - start)), checksum)
        return checksum

    def write(self, text: str, lasting: bool = True) -> None:
        """Write after the mark, in place of whatever is there. Unless `lasting`, the next text replaces this one."""
        data = gzip.compress(text.encode(), 1, mtime=0) if self._compressed else text.encode()
        try:
            with open(self.path, "r+b" if self.mark[0] else "wb") as file:
                file.seek(self.mark[0])
                file.write(data)
                file.truncate()
        except OSError as error:
            raise InputError(f"{self.path}: cannot write it: {error.strerror}") from None
        if lasting:
            self.mark = [self.mark[0] + len(data), zlib.crc32(data, self.mark[1])]

    def sync(self) -> None:
        """Call this before a checkpoint records the mark, which must never point past what is on the disk."""
        try:
            if os.path.exists(self.path):
                sync_to_disk(self.path)
                sync_to_disk(os.path.dirname(os.path.realpath(self.path)))
        except OSError as error:
            raise InputError(f"{self.path}: cannot write it: {error.strerror}") from None
