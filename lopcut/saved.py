"""The JSON form of results."""

import json
import math
import os
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from lopcut.errors import InputError
from lopcut.status import Status, StopReason

FORMAT_VERSION = 1
HOW_TO_SAVE = "give what --json prints for one solve, or the `result` of a batch's row"

# What a result's `to_dict` returns, and its JSON file holds.
SavedResult = dict[str, Any]


def plain(value: Any) -> Any:
    """Convert to what strict JSON can hold. Anything unknown, such as an unusual label, becomes its text."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Status | StopReason):
        return value.value
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if isinstance(value, str | int | float | None) else str(value)


def load_result(saved: Any, *kinds: str) -> dict[str, Any]:
    """Accept a result, its dictionary, or the path of its JSON file."""
    from lopcut.tables.text import decode, read_bytes

    name = "the result"
    if isinstance(saved, str | os.PathLike):
        name = str(saved)
        try:
            saved = json.loads(decode(read_bytes(saved))[0])
        except InputError:
            raise
        except (ValueError, RecursionError) as error:
            raise InputError(f"{name}: not one result in JSON ({error}); {HOW_TO_SAVE}") from None
    elif hasattr(saved, "to_dict"):
        saved = saved.to_dict()
    if not isinstance(saved, dict) or "kind" not in saved:
        raise InputError(f"{name}: not a saved {kinds[0]} result; {HOW_TO_SAVE}")
    if saved["kind"] not in kinds:
        raise InputError(f"{name}: this result is of the kind {saved['kind']!r:.40}, but {kinds[0]!r} is needed here")
    if saved.get("format_version") != FORMAT_VERSION:
        raise InputError(f"{name}: format_version {saved.get('format_version')!r} is unknown; upgrade lopcut")
    return saved


class Verdict(NamedTuple):
    """What a check of a saved result found. It is true if no claim failed."""

    confirmed: list[str]
    failed: list[str]
    unchecked: list[str]

    def __bool__(self) -> bool:
        return not self.failed

    def claim(self, text: str, holds: Any) -> bool:
        (self.confirmed if holds else self.failed).append(text)
        return bool(holds)

    def __str__(self) -> str:
        kinds = ("confirmed", "FAILED", "not checked")
        return "\n".join(f"{kind}: {text}" for kind, claims in zip(kinds, self, strict=True) for text in claims)


def verdict_of(recheck: Callable[[], Verdict]) -> Verdict:
    """Run a check. A result so damaged that the check trips over it has failed."""
    try:
        with np.errstate(all="ignore"):
            return recheck()
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        return Verdict([], [f"the result is whole and fits this input ({type(error).__name__}: {error})"], [])
