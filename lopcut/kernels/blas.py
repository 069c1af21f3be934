"""Matrix products on a run's own threads.

A BLAS library's threads wait for each other by spinning, so one other busy process makes them slower than a single
thread. Here the library gets one thread, and a large product is cut into a piece for each of ours, which sleep as they
wait. The pieces depend on the sizes and the number of threads alone, so a run repeats.
"""

import ctypes
import functools
import inspect
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lopcut.arrays import Floats
from lopcut.run import Run

# A piece of fewer multiplications is not worth waking a thread.
LEAST_PIECE = 5_000_000

T = TypeVar("T")

_lock = threading.Lock()
_users = 0
_process_counts: list[int] = []  # what the first user found


class Libraries(NamedTuple):
    """threadpoolctl's controllers of the BLAS libraries, by how far a limit on their threads reaches."""

    by_process: list[Any]
    by_thread: list[Any]


def _is_limited_by_thread(library: Any) -> bool:
    """From 3.7 on, threadpoolctl limits MKL, and OpenBLAS on OpenMP, in the calling thread alone where it can."""
    if library.internal_api != "mkl" and getattr(library, "threading_layer", None) != "openmp":
        return False
    if "debugging_info" not in inspect.signature(library.info).parameters:
        return False
    return bool(library.info(debugging_info=True)["thread_limit_scope"] == "current_thread")


@functools.cache
def _libraries() -> Libraries:
    import scipy.linalg  # noqa: F401  # it brings a BLAS of its own
    from threadpoolctl import ThreadpoolController

    found = ThreadpoolController().select(user_api="blas").lib_controllers
    by_thread = [library for library in found if _is_limited_by_thread(library)]
    return Libraries([library for library in found if library not in by_thread], by_thread)


def _set_threads(libraries: list[Any], counts: list[int]) -> None:
    """From 3.8 on, threadpoolctl lets the first thread that sets OpenBLAS own it, and ignores all others.

    So the ownership is ended beforehand, for this call to count, and afterwards, for the user's next one to.
    """
    for library, count in zip(libraries, counts, strict=True):
        end_ownership = getattr(library, "clear_controlling_thread", lambda force: None)
        end_ownership(force=True)
        library.set_num_threads(count)
        end_ownership(force=True)


def _limit(libraries: list[Any]) -> list[int]:
    """Give each library one thread, and return how many it had."""
    counts = [library.num_threads for library in libraries]
    _set_threads(libraries, [1] * len(libraries))
    return counts


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """A setting of the process is made by the first to enter, and restored by the last to leave, in any threads."""
    global _users, _process_counts
    with _lock:
        libraries = _libraries()
        if not _users:
            _process_counts = _limit(libraries.by_process)
        own_counts = _limit(libraries.by_thread)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            _set_threads(libraries.by_thread, own_counts)
            if not _users:
                _set_threads(libraries.by_process, _process_counts)


def map_pieces(function: Callable[[slice], T], shares: list[slice], run: Run) -> list[T]:
    """Apply a function that calls BLAS to each piece. A limit on the caller's thread would not reach the run's."""

    def limited(piece: slice) -> T:
        with one_blas_thread():
            return function(piece)

    return run.map(limited if len(shares) > 1 else function, shares)


@functools.cache
def _routine(name: str, count: int) -> Callable[..., None]:
    """scipy's Python wrappers would copy a block of a matrix, and hold the GIL."""
    from numba.extending import get_cython_function_address

    address = get_cython_function_address("scipy.linalg.cython_blas", name)
    routine: Callable[..., None] = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * count)(address)
    return routine


def _call(name: str, *arguments: bytes | int | float | Floats) -> None:
    """Call BLAS, which takes a block of rows as the transposed matrix, and its row length with it."""
    pointers: list[Any] = []
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            if not argument.size:
                return
            row_length = max(argument.strides[0] // argument.itemsize, argument.shape[1])
            pointers += argument.ctypes.data, ctypes.byref(ctypes.c_int(row_length))
        elif isinstance(argument, bytes):
            pointers.append(argument)
        else:
            pointers.append(
                ctypes.byref(ctypes.c_int(argument) if type(argument) is int else ctypes.c_double(argument))
            )
    _routine(name, len(pointers))(*pointers)


def pieces(length: int, multiplications: float, run: Run, triangular: bool = False) -> list[slice]:
    """Cut a range into equal shares of work. In a triangle, the work falls evenly from the first index to the last."""
    count = int(max(1, min(run.threads, multiplications // LEAST_PIECE)))
    ends = [int(length * (1 - (1 - at / count) ** (0.5 if triangular else 1))) for at in range(count + 1)]
    return list(map(slice, ends[:-1], ends[1:]))


def add_outer_products(upper: Floats, sign: float, rows: Floats, run: Run) -> None:
    """Add sign * rows.T @ rows to a symmetric matrix, of which only the upper triangle is kept."""
    rows = np.ascontiguousarray(rows, float)
    count, size = rows.shape

    def add(piece: slice) -> None:
        own, later, width = rows[:, piece], rows[:, piece.stop :], piece.stop - piece.start
        _call("dsyrk", b"L", b"N", width, count, sign, own, 1.0, upper[piece, piece])
        _call("dgemm", b"N", b"T", size - piece.stop, width, count, sign, later, own, 1.0, upper[piece, piece.stop :])

    map_pieces(add, pieces(size, count * size * size / 2, run, triangular=True), run)


def times_symmetric(rows: Floats, factor: float, upper: Floats, run: Run) -> Floats:
    """Return factor * rows @ S, where `upper` holds the upper triangle of S."""
    rows = np.ascontiguousarray(rows, float)
    product, (count, size) = np.empty(rows.shape), rows.shape

    def multiply(piece: slice) -> None:
        start, stop, width, out = piece.start, piece.stop, piece.stop - piece.start, product[:, piece]
        _call("dsymm", b"L", b"L", width, count, factor, upper[piece, piece], rows[:, piece], 0.0, out)
        _call("dgemm", b"N", b"N", width, count, start, factor, upper[:start, piece], rows[:, :start], 1.0, out)
        _call("dgemm", b"T", b"N", width, count, size - stop, factor, upper[piece, stop:], rows[:, stop:], 1.0, out)

    map_pieces(multiply, pieces(size, count * size * size, run), run)
    return product
