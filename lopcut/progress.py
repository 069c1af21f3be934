"""Reports from a running solve, and their display on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple


class Progress(NamedTuple):
    """The state of a solve, in the caller's units. None stands for not yet known."""

    seconds: float
    value: float | None
    bound: float | None


Listener = Callable[[Progress], None]

QUIET_SECONDS = 0.5


@contextmanager
def terminal_progress() -> Iterator[Listener | None]:
    """Yield a listener that keeps one live line on standard error, or None if that is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    status: Any = None

    def show(progress: Progress) -> None:
        nonlocal status
        if progress.seconds < QUIET_SECONDS:
            return
        if status is None:
            from rich.console import Console

            status = Console(stderr=True).status("")
            status.start()
        value, bound = ("-" if number is None else f"{number:.10g}" for number in progress[1:])
        status.update(f"{progress.seconds:.0f} s   value {value}   bound {bound}   (Ctrl-C keeps the best so far)")

    try:
        yield show
    finally:
        if status is not None:
            status.stop()
