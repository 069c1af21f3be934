"""Keep what solvers print off standard output, which may hold JSON."""

import contextlib
import ctypes
import os
import sys
import threading
from collections.abc import Iterator

STDOUT, STDERR = 1, 2


def _flush() -> None:
    sys.stdout.flush()
    if os.name == "posix":  # solvers write through C's buffers
        ctypes.CDLL(None).fflush(None)


class _Diversion:
    """Standard output is the process's, so the first to enter diverts it, and the last to leave restores it."""

    def __init__(self) -> None:
        self._lock, self._users, self._undo = threading.Lock(), 0, contextlib.ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
            if self._users == 1:
                _flush()
                with contextlib.suppress(OSError):  # a process may have no such streams
                    saved = os.dup(STDOUT)
                    self._undo.callback(os.close, saved)
                    self._undo.callback(os.dup2, saved, STDOUT)
                    os.dup2(STDERR, STDOUT)
                    # With sys.stderr itself here, Pyomo's capture of both streams would deadlock.
                    stream = self._undo.enter_context(os.fdopen(os.dup(STDERR), "w", 1, errors="backslashreplace"))
                    self._undo.callback(_flush)
                    self._undo.enter_context(contextlib.redirect_stdout(stream))

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._undo.close()


_DIVERSION = _Diversion()


@contextlib.contextmanager
def printing_to_stderr(wanted: bool = True) -> Iterator[None]:
    """Send all that Python or a library prints within the block to standard error."""
    with _DIVERSION if wanted else contextlib.nullcontext():
        yield
