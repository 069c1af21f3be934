"""Read a distance from a file. docs/formats.md shows each format."""

import functools
import os
from collections.abc import Callable

import numpy as np

from embedding.distance import Distance, require_points
from embedding.io import nexus, phylip, tables, tsplib
from lopcut.arrays import Array
from lopcut.tables.cells import Square
from lopcut.tables.source import Format, Source, read_file

# In the order in which they are asked whether they recognise a file.
FORMATS: dict[str, tuple[Callable[[Source], bool], Callable[[Source], Square]]] = {
    "npy": (lambda source: source.is_array, lambda source: Square(source.array(require_points), None)),
    "nexus": (nexus.is_nexus, nexus.read_nexus),
    "tsplib": (tsplib.is_tsplib, tsplib.read_tsplib),
    "phylip": (phylip.is_phylip, phylip.read_phylip),
    "long": (tables.is_long, tables.read_long),
    "matrix": (lambda _: True, tables.read_table),
}
POINTS_JUDGED = 60


def _look_like_similarities(values: Array) -> bool:
    """Tell whether values in [0, 1] are far from a metric, though their complements are one."""
    part = values[:POINTS_JUDGED, :POINTS_JUDGED].astype(float)
    if len(part) < 6 or part.min() < 0 or not 0.6 < part.max() <= 1:
        return False
    shares = [
        (side[:, None] + side[:, :, None] < side - 1e-9).mean() for side in (part, (1 - part) * (1 - np.eye(len(part))))
    ]
    return bool(shares[0] > 0.05 and shares[1] < 0.002)


def _distance(source: Source, reader: Callable[[Source], Square], symmetrize: bool, similarities: bool) -> Distance:
    values, labels = reader(source)
    if values.ndim == 2 and similarities:
        top = max(1, np.nanmax(values))
        values = (top - values.astype(float)) * (1 - np.eye(*values.shape))
        source.notes.append(f"similarities s turned into {top:g} - s")
    distance = Distance(values, labels, symmetrize=symmetrize, missing=source.missing)
    if absent := int(np.isnan(distance.matrix).sum()) // 2:
        source.notes.append(f"{absent} distance{'s' * (absent > 1)} missing")
    if not similarities and _look_like_similarities(distance.matrix):
        source.notes.append("the values look like similarities, which --similarities converts")
    if symmetrize:
        source.notes.append("the two directions averaged")
    return distance


def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    symmetrize: bool = False,
    similarities: bool = False,
    sheet: str | None = None,
    range: str | None = None,
    labels: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: str | None = None,
) -> Distance:
    r"""Read a distance from PHYLIP, NEXUS, TSPLIB, a table or a .npy array.

    Parameters
    ----------
    path : str or path
        The file. A table may be text or a workbook.
    format : {"npy", "nexus", "tsplib", "phylip", "long", "matrix"}, optional
        The default is to recognise it by content. "long" is a table with one row a pair.
    symmetrize : bool, default False
        Average the two directions of an asymmetric matrix.
    similarities : bool, default False
        The file holds similarities s: use 1 - s, or max(s) - s if some exceed 1.
    sheet : str, optional
        The name of a workbook's sheet. It is needed only where the file leaves the choice in doubt.
    range : str, optional
        The cells to read, such as "B2:H8". The default is to find the table.
    labels : {"both", "rows", "columns", "none"}, optional
        Where a matrix has labels. The default is to recognise them.
    decimal : {".", ","}, optional
        The decimal mark. The default is to recognise it.
    encoding : str, optional
        The text's encoding, such as "cp1252". The default is to recognise it.
    missing : {"allow"}, optional
        Accept empty cells, marks such as NA, and pairs that a long table lacks. The default is to refuse them.

    Returns
    -------
    Distance
        Its `source` says what was found.

    Raises
    ------
    InputError
        If the file cannot be read, is ambiguous, or holds no valid distance.

    Examples
    --------
    >>> import embedding
    >>> from pathlib import Path
    >>> _ = Path("towns.csv").write_text(",A,B,C\nA,0,1,3\nB,1,0,2\nC,3,2,0\n")
    >>> embedding.read("towns.csv").labels
    ('A', 'B', 'C')
    """
    convert = functools.partial(_distance, symmetrize=symmetrize, similarities=similarities)
    formats = {
        name: Format(recognises, functools.partial(convert, reader=reader))
        for name, (recognises, reader) in FORMATS.items()
    }
    source = Source(encoding=encoding, sheet=sheet, range=range, decimal=decimal, labels=labels, missing=missing)
    distance, summary = read_file(path, source, formats, format, "points")
    distance.source = summary
    return distance


def _weights(source: Source, reader: Callable[[Source], Square]) -> Distance:
    values, labels = reader(source)
    return Distance(values * (1 - np.eye(len(values))) if values.ndim == 2 else values, labels, missing="allow")


def read_weights(path: str) -> Distance:
    """Read the pairs' weights, in any format of distances. The diagonal does not count."""
    formats = {name: Format(test, functools.partial(_weights, reader=own)) for name, (test, own) in FORMATS.items()}
    return read_file(path, Source(missing="allow"), formats, None, "points")[0]
