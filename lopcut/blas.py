"""Set the number of BLAS threads for a while. The setting is the process's, so concurrent solves share it."""

import functools
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_lock = threading.Lock()
_users = 0
_limiter: Any = None


@functools.cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  # it brings a BLAS of its own
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """The first to enter sets the number, and the last to leave restores it.

    Where numpy brings a BLAS of its own, that one gets a single thread. Two pools that wait by spinning would take the
    cores from each other, and be slower than one thread.
    """
    global _users, _limiter
    with _lock:
        if not _users:
            _limiter = _controller().limit(limits=count, user_api="blas")
            for library in _controller().lib_controllers:
                if library.user_api == "blas" and Path(library.filepath).parent.name == "numpy.libs":
                    library.set_num_threads(1)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limiter.restore_original_limits()
