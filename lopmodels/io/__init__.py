"""Read an ordering problem from a file. docs/formats.md shows each format."""

import os
from collections.abc import Mapping
from typing import Any

from lopcut.errors import choose
from lopcut.tables.source import Format, read_file
from lopmodels.core.ballots import UNRANKED
from lopmodels.io import graphs, layers, matches, matrices, preflib, rankings
from lopmodels.io.source import OrderingSource
from lopmodels.problem import Problem

# In the order in which they are asked whether they recognise a file.
FORMATS: dict[str, Format[Any, Problem]] = {
    "npy": Format(lambda source: source.is_array, matrices.read_npy),
    "preflib": Format(preflib.is_preflib, preflib.read_preflib),
    "graphml": Format(graphs.is_graphml, graphs.read_graphml),
    "gml": Format(graphs.is_gml, graphs.read_gml),
    "layers": Format(layers.is_layers, layers.read_layers),
    "dimacs": Format(graphs.is_dimacs, graphs.read_dimacs),
    "lolib": Format(matrices.is_lolib, matrices.read_lolib),
    "matches": Format(matches.is_matches, matches.read_matches),
    "rankings": Format(rankings.is_rankings, rankings.read_rankings),
    "edges": Format(graphs.is_edges, graphs.read_edges),
    "ranks": Format(rankings.is_ranks, rankings.read_ranks),
    "matrix": Format(lambda _: True, matrices.read_table),
}


def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    unranked: str = "ignore",
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    range: str | None = None,
    labels: str | None = None,
    missing: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Problem:
    r"""Read a matrix, ballots, a match list or a graph.

    Parameters
    ----------
    path : str or path
        The file.
    format : str, optional
        "npy", "preflib", "graphml", "gml", "layers", "dimacs", "lolib", "matches", "rankings", "edges", "ranks" or
        "matrix". By default the content decides.
    unranked : {"ignore", "last"}, default "ignore"
        What a ballot says of the items that it leaves out.
    columns : mapping, optional
        The header of each column of a match list, by its role: "winner", "loser", "count", "first", "second",
        "first-score", "second-score" or "score". By default the usual headers are recognised.
    sheet : str, optional
        The name of a workbook's sheet, where the file leaves the choice in doubt.
    range : str, optional
        The cells to read, such as "B2:H8". The default is the whole table.
    labels : {"both", "rows", "columns", "none"}, optional
        Where a matrix has labels. By default the content decides.
    missing : {"zero"}, optional
        Read the empty cells of a matrix as 0. By default one off the diagonal is an error.
    decimal : {".", ","}, optional
        The decimal mark. By default the content decides.
    encoding : str, optional
        The text's encoding, such as "cp1252". By default the content decides.

    Returns
    -------
    Problem
        Its `source` says what was found.

    Raises
    ------
    InputError
        If the file cannot be read, is malformed or is ambiguous. The message names the place and the cure.

    Examples
    --------
    >>> import lopmodels
    >>> from pathlib import Path
    >>> _ = Path("games.csv").write_text("winner,loser\nAnn,Bo\nBo,Cy\n")
    >>> lopmodels.read("games.csv").labels
    ('Ann', 'Bo', 'Cy')
    """
    choose("value for unranked", unranked, UNRANKED)
    source = OrderingSource(
        encoding=encoding, sheet=sheet, range=range, decimal=decimal, labels=labels, missing=missing,
        unranked=unranked, columns=dict(columns or {}),
    )  # fmt: skip
    problem, summary = read_file(path, source, FORMATS, format, "items")
    problem.source = summary
    return problem
