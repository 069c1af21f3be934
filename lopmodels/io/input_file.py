"""A file that holds an ordering problem, with the options that only such files take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from lopcut.limits import MAX_DENSE_ITEMS, require_size
from lopcut.tables.input_file import InputFile
from lopcut.tables.profile import kind_of
from lopmodels.model.instance import USE_ARCS


@dataclass
class OrderingFile(InputFile):
    MISSING = "zero"

    unranked: str = "ignore"
    columns: Mapping[str, str] = field(default_factory=dict)
    question: str | None = None
    items: str | None = None
    use: Sequence[str] | None = None
    lower: Sequence[str] | bool | None = None
    weights: Mapping[str, float] | None = None
    merge_names: bool = False

    @property
    def has_score_options(self) -> bool:
        return any(option is not None for option in (self.items, self.use, self.lower, self.weights))

    def remedies(self) -> dict[str, dict[str, Any]]:
        rows = self.grid.rows
        kinds = [kind_of(rows[1:], column) for column in range(min(len(rows[0].cells), 50))]
        remedies = super().remedies()
        if kinds.count("numbers") > 1 and not self.items:
            remedies |= {f"--items {way} (as scores)": {"items": way} for way in ("rows", "columns")}
        if len(kinds) in (4, 5) and kinds[0] == kinds[1] and kinds[2] == "numbers" and not self.range:
            cells = f"A{rows[0].line}:C{rows[-1].line}"
            remedies[f"--format edges --range {cells}"] = {"format": "edges", "range": cells}
        if len(kinds) > 1 and "numbers" not in kinds[2:] and kinds[-1] == "names":
            remedies["--format rankings (each row a ballot)"] = {"format": "rankings"}
        return remedies


def require_items(count: int) -> None:
    require_size(count, MAX_DENSE_ITEMS, "the size of a matrix", USE_ARCS)
