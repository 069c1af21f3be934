"""A file that holds an ordering problem, with the options that only such files take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated

from lopcut.errors import InputError
from lopcut.limits import MAX_DENSE_ITEMS, require_size
from lopcut.tables.input_file import InputFile, Remedies
from lopcut.tables.numbers import Number, parse
from lopcut.tables.options import Flag, pairs_of
from lopcut.tables.profile import kind_of
from lopmodels.model.ballots import UNRANKED
from lopmodels.model.instance import USE_ARCS


def _judge_weights(entries: list[str], flag: str) -> dict[str, Number]:
    weights = {}
    for judge, text in pairs_of(entries, flag).items():
        if (weight := parse(text)) is None:
            raise InputError(f"{flag} takes a judge and a number, as in: {flag} speed=2")
        weights[judge] = weight
    return weights


@dataclass(kw_only=True)
class OrderingFile(InputFile):
    MISSING = "zero"

    unranked: Annotated[
        str, Flag("--unranked", "RULE", "Items left off a ballot: ignore (default) or last.", UNRANKED)
    ] = "ignore"
    columns: Annotated[
        Mapping[str, str] | None,
        Flag("--column", "ROLE=NAME", "A column, by name or number.", repeated=True, parse=pairs_of),
    ] = None
    missing: Annotated[str | None, Flag("--missing", MISSING, "Read the empty cells of a matrix as 0.", [MISSING])] = (
        None
    )
    question: Annotated[str | None, Flag("--question", "TEXT", "Which ranking question or contest to read.")] = None
    items: Annotated[str | None, Flag("--items", "WAY", "A table of scores has its items in: rows, columns.")] = None
    use: Annotated[Sequence[str] | None, Flag("--use", "JUDGE", "Count only these scores.", repeated=True)] = None
    lower: Annotated[
        Sequence[str] | bool | None,
        Flag("--lower", "JUDGE", "Lower is better for this judge, or for all.", repeated=True),
    ] = None
    weights: Annotated[
        Mapping[str, float] | None,
        Flag("--weight", "JUDGE=W", "A judge's weight.", repeated=True, parse=_judge_weights),
    ] = None
    merge_names: Annotated[
        bool, Flag("--merge-names", None, "Merge names that differ in case, width or a full stop.")
    ] = False

    roles: dict[str, str] = field(init=False)  # `columns`, and empty without it

    def __post_init__(self) -> None:
        super().__post_init__()
        self.roles = dict(self.columns or {})

    @property
    def has_score_options(self) -> bool:
        return any(option is not None for option in (self.items, self.use, self.lower, self.weights))

    def remedies(self) -> Remedies:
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
