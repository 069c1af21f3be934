"""TSPLIB files with explicit weights. The points are numbered from 1."""

import itertools
import re

from embedding.distance import require_points
from embedding.io.triangles import Layout
from lopcut.errors import InputError, choose
from lopcut.tables.cells import Square, read_numbers
from lopcut.tables.source import Source

# A triangle by columns is the other one by rows.
WEIGHT_FORMATS = {"FULL_MATRIX": Layout("both")} | {
    f"{side}{'_DIAG' * diagonal}_{way}": Layout("upper" if (side == "UPPER") == (way == "ROW") else "lower", diagonal)
    for side, diagonal, way in itertools.product(("UPPER", "LOWER"), (False, True), ("ROW", "COL"))
}


def is_tsplib(source: Source) -> bool:
    return any(re.match(r"(EDGE_WEIGHT_TYPE|EDGE_WEIGHT_FORMAT|DIMENSION)\s*:", line) for line in source.head[:30])


def read_tsplib(source: Source) -> Square:
    lines = [(number, line.strip()) for number, line in enumerate(source.text.split("\n"), 1)]
    start = next((number for number, line in lines if line.startswith("EDGE_WEIGHT_SECTION")), len(lines))
    facts = {key.strip(): value.strip() for key, _, value in (line.partition(":") for _, line in lines[:start])}
    if facts.get("EDGE_WEIGHT_TYPE", "EXPLICIT") != "EXPLICIT":
        raise InputError(
            f"EDGE_WEIGHT_TYPE is {facts['EDGE_WEIGHT_TYPE']}, but only EXPLICIT distances are read; compute them first"
        )
    if not re.fullmatch(r"[1-9][0-9]{0,17}", facts.get("DIMENSION", "")):
        raise InputError("DIMENSION is missing, or is not a positive whole number")
    size = int(facts["DIMENSION"])
    layout = choose("EDGE_WEIGHT_FORMAT", facts.get("EDGE_WEIGHT_FORMAT"), WEIGHT_FORMATS)
    require_points(size)
    section = itertools.takewhile(lambda line: not re.match(r"EOF|\w+_SECTION", line[1]), lines[start:])
    numbers = read_numbers(source, list(section))
    if len(numbers) != layout.total(size):
        raise InputError(
            f"line {start}: EDGE_WEIGHT_SECTION has {len(numbers)} numbers, "
            f"but DIMENSION {size} needs {layout.total(size)}; is the file cut off?"
        )
    return Square(layout.matrix(numbers, size), [str(point + 1) for point in range(size)])
