"""Show a result in a notebook, or as a DataFrame."""

import html
from collections.abc import Mapping
from typing import Any

from lopcut.errors import InputError


def html_facts(title: str, facts: Mapping[str, object]) -> str:
    """Return a small table of names and values, without those that are None."""
    rows = "".join(
        f'<tr><th>{html.escape(name)}</th><td style="text-align: left">{html.escape(_text(fact))}</td></tr>'
        for name, fact in facts.items()
        if fact is not None
    )
    return f"<table><caption>{html.escape(title)}</caption>{rows}</table>"


def _text(fact: object) -> str:
    return f"{fact:.9g}" if isinstance(fact, float) else str(fact)


def data_frame(data: Any, **arguments: Any) -> Any:
    try:
        import pandas
    except ImportError:
        raise InputError("a DataFrame needs pandas: pip install pandas") from None
    return pandas.DataFrame(data, **arguments)
