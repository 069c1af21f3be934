"""A file that holds an ordering problem, with the options that only such files take."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lopcut.limits import MAX_DENSE_ITEMS, require_size
from lopcut.tables.source import Source
from lopmodels.core.instance import USE_ARCS


@dataclass
class OrderingSource(Source):
    MISSING = "zero"

    unranked: str = "ignore"
    columns: Mapping[str, str] = field(default_factory=dict)


def require_items(count: int) -> None:
    require_size(count, MAX_DENSE_ITEMS, "the size of a matrix", USE_ARCS)
