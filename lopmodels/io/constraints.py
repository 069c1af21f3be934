"""Files that name items of a problem: precedences, and an order to start from."""

import re
from collections.abc import Hashable, Iterable

from lopcut.app.output import FilePath
from lopcut.errors import InputError, choose
from lopcut.saved import load_result
from lopcut.tables.grid import Row, label_of, split_text
from lopcut.tables.text import decode, read_bytes
from lopmodels.problem import Problem
from lopmodels.result import KIND

PRECEDENCE_HEADERS = (["before", "after"], ["first", "second"], ["from", "to"], ["source", "target"])


class Names:
    """Finds a problem's items by the text that a user typed."""

    def __init__(self, problem: Problem) -> None:
        self._labels = {str(label): label for label in problem.labels}

    def __contains__(self, text: str) -> bool:
        return text in self._labels or label_of(text) in self._labels

    def __call__(self, texts: Iterable[str], place: str) -> list[Hashable]:
        try:
            return [self._one(text) for text in texts]
        except InputError as error:
            raise InputError(f"{place}: {error}") from None

    def _one(self, text: str) -> Hashable:
        # Our CSV files put an apostrophe before a label that looks like a formula.
        for form in (text, label_of(text), text.removeprefix("'")):
            if form in self._labels:
                return self._labels[form]
        return choose("item", text, self._labels)


def _text(path: FilePath) -> str:
    data = read_bytes(path)
    try:
        return decode(data)[0]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_precedences(path: FilePath, problem: Problem) -> list[tuple[Hashable, Hashable]]:
    """Read two names a line: the first must come before the second."""
    names, text = Names(problem), _text(path)
    pairs: list[tuple[Hashable, Hashable]] = []
    for row in split_text(re.sub(r"(?m)^# .*", "", text)).rows if text.strip() else ():
        if not pairs and [cell.lower() for cell in row.cells] in PRECEDENCE_HEADERS and row.cells[0] not in names:
            continue
        if len(row.cells) != 2:
            raise InputError(f"{path}, line {row.line}: expected two names with a comma between, the earlier first")
        first, second = names(row.cells, f"{path}, line {row.line}")
        pairs.append((first, second))
    return pairs


def read_order(path: FilePath, problem: Problem) -> list[int]:
    """Read a result that we saved as JSON or CSV, or one name a line. Return item indices."""
    text = _text(path)
    if text.lstrip().startswith("{"):
        ranking = load_result(path, KIND).get("ranking")
        texts = list(map(str, ranking)) if isinstance(ranking, list) else []
    elif re.match(r"rank\W+label", text):
        rows: list[Row] = split_text(text).rows[1:]
        texts = [row.cell(1) for row in rows]
    else:
        texts = [line.strip() for line in text.split("\n") if line.strip()]
    index = {label: item for item, label in enumerate(problem.labels)}
    order = [index[label] for label in Names(problem)(texts, str(path))]
    if sorted(order) != list(range(len(problem))):
        raise InputError(f"{path}: an order must list each of the {len(problem)} items once")
    return order
