"""The one decorator that compiles kernels.

Kernels release the GIL and allocate nothing: their caller passes every array, scratch space included. That lets
numba drop reference counting, which otherwise dominates small kernels that take a tuple of arrays.

Three savings have no public switch in numba: the option `_nrt`, and a dispatcher's `_cache` and `get_call_template`.
Each is used only where numba has it, and its absence costs time alone. numba's own cache is never switched on: it
looks at a kernel's own file only, so it would miss a change in a callee's.
"""

import contextlib
import functools
import hashlib
import pickle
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

_ROOT = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(r"\nfrom ((?:lopcut|lopmodels|cutgen|embedding)[\w.]*) import (\([^)]*|.*)")
# numba refuses an option that it does not know, and these two only save time.
_SAVINGS = {"_nrt": False, "no_cfunc_wrapper": True}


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
    options |= _known_savings()
    kernel = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if function.__closure__ is None:  # no source shows what a closure holds
        with contextlib.suppress(AttributeError, OSError):  # numba keeps its cache elsewhere, or there is no source
            kernel._cache = _Cache(function, kernel._cache, counts_references="_nrt" not in options)
    with contextlib.suppress(AttributeError):
        kernel.get_call_template = functools.partial(_without_literals, kernel.get_call_template)
    return cast(F, kernel)


@functools.cache
def _known_savings() -> dict[str, bool]:
    try:
        known = numba.njit(lambda: None).targetdescr.options
    except AttributeError:
        return {}
    return {name: value for name, value in _SAVINGS.items() if hasattr(known, name)}


def _without_literals(template: Callable[..., Any], arguments: Any, *others: Any, **keywords: Any) -> Any:
    """numba would compile a callee once more for each constant that is passed to it."""
    return template(tuple(map(types.unliteral, arguments)), *others, **keywords)


class _Cache:
    """A kernel's machine code on disk, in numba's folders and files. Whatever goes wrong here, the kernel is compiled.

    An entry holds its signature, and a checksum of itself and the source. So damaged code is never run, nor an old
    entry that a new index points to, as it can after a crash or when two processes write at once.
    """

    def __init__(self, function: Callable[..., Any], idle: Any, counts_references: bool) -> None:
        self._function, self._idle, self._counts_references = function, idle, counts_references
        source = _fingerprint(Path(function.__code__.co_filename))
        self._stamp = repr((source, numba.__version__, numba.config.BOUNDSCHECK, counts_references))

    def __getattr__(self, name: str) -> Any:
        """Anything else that numba asks goes to the cache that it gave the kernel, which does nothing."""
        return getattr(object.__getattribute__(self, "_idle"), name)

    def _open(self) -> tuple[Any, Any]:
        """Return what packs compiled code, and the files. Raises RuntimeError if no folder is writable."""
        from numba.core.caching import CompileResultCacheImpl, IndexDataCacheFile

        packer = CompileResultCacheImpl(self._function)
        return packer, IndexDataCacheFile(packer.locator.get_cache_path(), packer.filename_base, self._stamp)

    def _checksum(self, key: str, entry: bytes) -> bytes:
        return hashlib.sha256((self._stamp + key).encode() + entry).digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            packer, files = self._open()
            key = repr((signature, context.codegen().magic_tuple()))
            checksum, entry = files.load(key) or (None, b"")
            if checksum == self._checksum(key, entry):
                saved_signature, code = pickle.loads(entry)
                if saved_signature == signature:
                    if self._counts_references:  # only then does the code need numba's runtime, at half a second
                        context.refresh()
                    return packer.rebuild(context, code)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            from numba.core.serialize import dumps

            packer, files = self._open()
            if packer.check_cachable(compiled):
                key = repr((signature, compiled.codegen.magic_tuple()))
                entry = dumps((signature, packer.reduce(compiled)))
                sealed = self._checksum(key, entry), entry
                try:
                    files.save(key, sealed)
                except Exception:  # the index is damaged
                    files.flush()
                    files.save(key, sealed)


@functools.cache
def _source(path: Path) -> tuple[bytes, list[Path]]:
    """Return the hash of a file, and the files of our modules that it imports."""
    source, imported = path.read_bytes(), []
    for module, names in _OWN_IMPORT.findall("\n" + source.decode(errors="replace")):
        stem = _ROOT.joinpath(*module.split("."))
        if (file := stem.with_suffix(".py")).is_file():
            imported.append(file)
        else:  # a package: each name is one of its modules, or comes from its top
            files = (stem / f"{name}.py" for name in re.findall(r"\w+", names))
            imported += [file if file.is_file() else stem / "__init__.py" for file in files]
    return hashlib.sha256(source).digest(), imported


@functools.cache
def _fingerprint(path: Path) -> str:
    """Hash a source file and all our modules that it imports, directly or not."""
    paths = [path]
    for reached in paths:
        paths += [other for other in _source(reached)[1] if other not in paths]
    return hashlib.sha256(b"".join(_source(reached)[0] for reached in paths)).hexdigest()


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
