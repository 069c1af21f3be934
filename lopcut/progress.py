"""Reports from a running solve, and their display on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple


class Progress(NamedTuple):
    """The state of a solve, as ``progress=`` receives it and a result's `history` holds it.

    Attributes
    ----------
    seconds : float
        The time since the solve began.
    value, bound : float or None
        The best value and the proven bound so far, in the caller's units. None stands for not yet known.

    Examples
    --------
    >>> import lopmodels
    >>> result = lopmodels.solve([[0, 1, 4], [3, 0, 2], [0, 1, 0]])
    >>> result.history[-1].value == result.value
    True
    """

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
