"""The two errors that lopcut raises on purpose."""

from collections.abc import Mapping
from typing import TypeVar

T = TypeVar("T")


class InputError(ValueError):
    """The input cannot be used. The message names the place, the cause and the cure."""


class SolverError(RuntimeError):
    """A solver failed, or returned something that did not pass our checks."""


def choose(kind: str, name: object, table: Mapping[str, T]) -> T:
    """Look a name up in a table, or raise an InputError that lists the valid names."""
    if not isinstance(name, str) or name not in table:
        raise InputError(f"unknown {kind} {name!r}; choose from {', '.join(table) or 'nothing: there are none here'}")
    return table[name]
