"""What all results share: their saved form, and how they show in a notebook or as a DataFrame.

The bases add no public name but `to_dict`, since each public member of a result is a promise.
"""

import html
from collections.abc import Mapping, Sequence
from dataclasses import Field, fields
from decimal import Decimal
from typing import Any, ClassVar

from lopcut.errors import InputError
from lopcut.saved import FORMAT_VERSION, SavedResult, plain

# A notebook shows this many entries of a list, each cut to this many characters.
ENTRIES_SHOWN, CHARACTERS_SHOWN = 10, 60
# A count is shown in scientific notation from here on.
LONG_COUNT = 10**12


class BaseResult:
    """The base of every result, each of which is a frozen dataclass."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    def _title(self) -> str:
        return type(self).__name__

    def _facts(self) -> Mapping[str, object]:
        """Return what a notebook shows, by name. A fact that is None is left out."""
        return {}

    def _repr_html_(self) -> str | None:
        """Return the facts as a small table. With None, a notebook shows the repr."""
        rows = "".join(_html_row(name, fact) for name, fact in self._facts().items() if fact is not None)
        return f"<table><caption>{html.escape(self._title())}</caption>{rows}</table>" if rows else None


class SavableResult(BaseResult):
    """A result that has a form in JSON."""

    _kind: ClassVar[str]

    def to_dict(self) -> SavedResult:
        """Return the attributes as JSON can hold them.

        Returns
        -------
        dict
            A key for each attribute, "format_version" and "kind", and any that the notes on the class name. `verify`
            accepts it, unless it is of a comparison.

        Examples
        --------
        >>> import embedding, lopmodels
        >>> lopmodels.solve([[0, 1, 4], [3, 0, 2], [0, 1, 0]]).to_dict()["order"]
        [1, 0, 2]
        >>> embedding.check([1, 3, 2]).to_dict()["status"]
        'optimal'
        """
        return {"format_version": FORMAT_VERSION, "kind": self._kind, **self._saved()}

    def _saved(self) -> dict[str, object]:
        """Return the fields as JSON can hold them. A subclass adds what it derives from them."""
        return {field.name: _saved_field(getattr(self, field.name)) for field in fields(self)}


def _saved_field(value: object) -> object:
    return plain(value.to_dict() if hasattr(value, "to_dict") else value)


def _html_row(name: str, fact: object) -> str:
    text = f"{fact:.9g}" if isinstance(fact, float) else str(fact)
    return f'<tr><th>{html.escape(name)}</th><td style="text-align: left">{html.escape(text)}</td></tr>'


def first_few(entries: Sequence[object]) -> str:
    """Return the start of a list as text, and how many entries that leaves out."""
    texts = [str(entry) for entry in entries[:ENTRIES_SHOWN]]
    shown = ", ".join(text if len(text) <= CHARACTERS_SHOWN else text[:CHARACTERS_SHOWN] + "..." for text in texts)
    left_out = len(entries) - len(texts)
    return f"{shown} and {left_out:,} more" if left_out else shown


def count_text(count: int) -> str:
    """Return a count in a few characters, even if it is too large for a float."""
    return f"{count:,}" if count < LONG_COUNT else f"{Decimal(count):.2e}"


def data_frame(data: object, **arguments: object) -> Any:
    try:
        import pandas
    except ImportError:
        raise InputError("a DataFrame needs pandas: pip install pandas") from None
    return pandas.DataFrame(data, **arguments)
