"""TSPLIB files with explicit weights or coordinates. The points are numbered from 1."""

import itertools
import re

import numpy as np

from embedding.distance import require_points
from embedding.io.features import by_metric
from embedding.io.triangles import TriangleLayout
from lopcut.arrays import Floats
from lopcut.errors import InputError, choose
from lopcut.tables.cells import Square, read_numbers
from lopcut.tables.input_file import InputFile

# A triangle by columns is the other one by rows.
WEIGHT_FORMATS = {"FULL_MATRIX": TriangleLayout("both")} | {
    f"{side}{'_DIAG' * diagonal}_{way}": TriangleLayout(
        "upper" if (side == "UPPER") == (way == "ROW") else "lower", diagonal
    )
    for side, diagonal, way in itertools.product(("UPPER", "LOWER"), (False, True), ("ROW", "COL"))
}
METRICS = dict.fromkeys(("ATT", "CEIL_2D", "GEO"), "euclidean") | {
    f"{name}_{axes}D": metric
    for name, metric in (("EUC", "euclidean"), ("MAN", "cityblock"), ("MAX", "chebyshev"))
    for axes in (2, 3)
}


def is_tsplib(source: InputFile) -> bool:
    return any(re.match(r"(EDGE_WEIGHT_TYPE|EDGE_WEIGHT_FORMAT|DIMENSION)\s*:", line) for line in source.head[:30])


def _over_the_earth(points: Floats) -> Floats:
    """Coordinates are degrees, and minutes after the point. The format fixes these values of pi and the radius."""
    latitude, longitude = (3.141592 * (np.trunc(points) + 5 * (points - np.trunc(points)) / 3) / 180).T
    apart = np.cos(longitude - longitude[:, None])
    cosine = (
        (1 + apart) * np.cos(latitude - latitude[:, None]) - (1 - apart) * np.cos(latitude + latitude[:, None])
    ) / 2
    return np.asarray(np.floor(6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1) * (1 - np.eye(len(points))))


def _from_coordinates(source: InputFile, lines: list[tuple[int, str]], kind: str, size: int) -> Floats:
    metric, width = choose("EDGE_WEIGHT_TYPE", kind, METRICS), 4 if kind.endswith("3D") else 3
    require_points(size)
    start = next((number for number, line in lines if line.startswith("NODE_COORD_SECTION")), len(lines))
    numbers = read_numbers(source, _section(lines, start))
    if len(numbers) != width * size:
        raise InputError(
            f"line {start}: NODE_COORD_SECTION needs {size} lines of {width} numbers; is the file cut off?"
        )
    table = numbers.reshape(size, width).astype(float)
    points = table[np.argsort(table[:, 0], kind="stable"), 1:]
    source.notes.append(f"{kind} distances, rounded as TSPLIB defines them")
    if kind == "GEO":
        return _over_the_earth(points)
    distances = by_metric(points, metric) / (10**0.5 if kind == "ATT" else 1)
    return np.asarray(np.ceil(distances - 1e-9) + 0.0 if kind in ("ATT", "CEIL_2D") else np.floor(distances + 0.5))


def _section(lines: list[tuple[int, str]], start: int) -> list[tuple[int, str]]:
    return list(itertools.takewhile(lambda line: not re.match(r"EOF|\w+_SECTION", line[1]), lines[start:]))


def read_tsplib(source: InputFile) -> Square:
    lines = [(number, line.strip()) for number, line in enumerate(source.text.split("\n"), 1)]
    start = next((number for number, line in lines if line.startswith("EDGE_WEIGHT_SECTION")), len(lines))
    facts = {key.strip(): value.strip() for key, _, value in (line.partition(":") for _, line in lines[:start])}
    if not re.fullmatch(r"[1-9][0-9]{0,17}", facts.get("DIMENSION", "")):
        raise InputError("DIMENSION is missing, or is not a positive whole number")
    size = int(facts["DIMENSION"])
    if (kind := facts.get("EDGE_WEIGHT_TYPE", "EXPLICIT")) != "EXPLICIT":
        return Square(_from_coordinates(source, lines, kind, size), [str(point + 1) for point in range(size)])
    layout = choose("EDGE_WEIGHT_FORMAT", facts.get("EDGE_WEIGHT_FORMAT"), WEIGHT_FORMATS)
    require_points(size)
    numbers = read_numbers(source, _section(lines, start))
    if len(numbers) != layout.total(size):
        raise InputError(
            f"line {start}: EDGE_WEIGHT_SECTION has {len(numbers)} numbers, "
            f"but DIMENSION {size} needs {layout.total(size)}; is the file cut off?"
        )
    return Square(layout.matrix(numbers, size), [str(point + 1) for point in range(size)])
