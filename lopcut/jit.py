"""The one decorator that compiles kernels.

Kernels release the GIL and allocate nothing: their caller passes every array, scratch space included. That lets
numba drop reference counting, which otherwise dominates small kernels that take a tuple of arrays.
"""

import contextlib
import functools
import hashlib
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event, types

from lopcut.run import CompileClock

F = TypeVar("F", bound=Callable[..., Any])

# Widens any integer in a kernel. `int` would leave an unsigned one unsigned.
signed = cast(Callable[[Any], int], np.int64)

_ROOT = Path(__file__).parent.parent
_OWN_IMPORT = re.compile(rb"^from ((?:lopcut|lopmodels|cutgen|embedding)[\w.]*) import", re.MULTILINE)


def jit(function: F) -> F:
    """Compile a kernel on first use, and cache it on disk where a cache folder is writable."""
    return _compile(function)


def jit_inline(function: F) -> F:
    """Like `jit`, for a small helper that should melt into its callers."""
    return _compile(function, forceinline=True)


def jit_sums(function: F) -> F:
    """Like `jit`, but floating-point sums may be reordered, so that they vectorise."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz", "nnan"})


def _compile(function: F, **options: Any) -> F:
    if numba.config.DISABLE_JIT:
        return function
    kernel = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False, **options)(function)
    with contextlib.suppress(RuntimeError, OSError):  # no folder is writable
        kernel.enable_caching()
        # numba stamps a cache with the kernel's own file alone, so it would miss a change in a callee's file.
        kernel._cache._cache_file._source_stamp = (_fingerprint(function.__module__), numba.config.BOUNDSCHECK)
        kernel._cache.load_overload = functools.partial(_load_lightly, kernel._cache)
    # numba would compile a callee once more for each constant that is passed to it.
    template = kernel.get_call_template
    kernel.get_call_template = lambda args, keywords: template(tuple(map(types.unliteral, args)), keywords)
    return cast(F, kernel)


def _load_lightly(cache: Any, signature: Any, context: Any) -> Any:
    """Load a cached kernel without first importing everything that numba could compile, which takes half a second."""
    try:
        return cache._load_overload(signature, context)
    except Exception:  # a damaged cache is only a reason to compile again
        return None


@functools.cache
def _fingerprint(module: str) -> str:
    """Hash the source of a module and of all our modules that it imports."""
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    imported = "".join(_fingerprint(name.decode()) for name in _OWN_IMPORT.findall(source))
    return hashlib.sha256(source + imported.encode()).hexdigest()


class _CompileListener(event.Listener):  # type: ignore[misc]
    """Stops the run clock while numba compiles. numba compiles under a lock, so the events nest."""

    depth = 0

    def on_start(self, _event: object) -> None:
        self.depth += 1
        if self.depth == 1:
            CompileClock.since = time.perf_counter()
            announce, CompileClock.announce = CompileClock.announce, None
            if announce is not None:
                announce()

    def on_end(self, _event: object) -> None:
        self.depth -= 1
        if self.depth == 0 and CompileClock.since is not None:
            CompileClock.seconds += time.perf_counter() - CompileClock.since
            CompileClock.since = None


event.register("numba:compile", _CompileListener())
