"""Directed graphs: edge lists, DIMACS arcs, GML and GraphML."""

import io
import re
from collections import Counter
from typing import Any

import numpy as np

from lopcut.arrays import numeric_array
from lopcut.errors import InputError
from lopcut.limits import MAX_GRAPH_NODES, require_size
from lopcut.tables.grid import ErrorCell, Row, label_of
from lopcut.tables.numbers import is_number, is_text, parse
from lopcut.tables.source import Source
from lopmodels.core.instance import Arcs
from lopmodels.problem import Problem

EDGE_SUFFIXES = (".edges", ".edgelist", ".el", ".edge", ".ncol")
ROWS_JUDGED = 300
# networkx's write_edgelist puts a dictionary after each pair.
_ATTRIBUTES = re.compile(r"\{(?:.*'weight': ([^,}]+).*|[^}]*)\}")


def _is_comment(row: Row, delimiter: str) -> bool:
    """In a delimited file, a name such as #1 may start a row."""
    is_name = delimiter != " " and len(row.cells) > 1 and row.cells[0][1:2] != " "
    return row.cells[0][:1] in ("#", "%") and not is_name and not isinstance(row.cells[0], ErrorCell)


def _with_plain_weight(row: Row) -> Row:
    found = _ATTRIBUTES.fullmatch(" ".join(row.cells[2:]))
    return Row(row.line, [*row.cells[:2], found[1] or "1"]) if found else row


def _past_titles(rows: list[Row]) -> int:
    """The first edge has the usual number of cells, or starts at a node that comes again."""
    widths = Counter(len(row.cells) for row in rows[:ROWS_JUDGED]).most_common(1)
    for at, row in enumerate(rows):
        may_be_edge = len(row.cells) in (2, 3) and not is_text(row.cell(2))
        recurs = may_be_edge and any(row.cells[0] in other.cells[:2] for other in rows[at + 1 : ROWS_JUDGED])
        if len(row.cells) == widths[0][0] or recurs:
            return at
    return 0


def _edge_rows(source: Source, rows: list[Row]) -> tuple[list[Row], int]:
    """Return the rows of edges, and how many others there were."""
    delimiter = source.grid.delimiter
    kept = [row for row in rows if not _is_comment(row, delimiter)]
    if kept and delimiter == " " and kept[-1].cell(2).startswith("{"):
        kept = list(map(_with_plain_weight, kept))
    kept = kept[_past_titles(kept) :]
    return kept, len(rows) - len(kept)


def _has_header(rows: list[Row]) -> bool:
    if len(rows) < 2:
        return False
    return any(
        is_text(rows[0].cell(column)) and all(is_number(row.cell(column)) for row in rows[1:ROWS_JUDGED])
        for column in range(3)
    )


def is_edges(source: Source) -> bool:
    rows, _ = _edge_rows(source, source.grid.rows[:ROWS_JUDGED])
    header = _has_header(rows)
    body = rows[header:]
    narrow = all(len(row.cells) <= 3 and row.cells[0] for row in rows)
    if not narrow or 2 * sum(len(row.cells) > 1 for row in body) <= len(body):
        return False
    if source.suffix in EDGE_SUFFIXES:
        return True
    if all(is_text(row.cell(1)) or row.cell(1) in ("x", "X") for row in body[: len(body) // 2 + 1]):
        is_matrix = len(body) > 1 and all(is_number(row.cell(1)) for row in body[1:])
        return not (is_matrix or any(is_text(row.cell(2)) for row in body))
    whole = all(cell.isdecimal() for row in body for cell in row.cells[:2])
    return whole and len(body) > (4 if source.grid.delimiter == " " or header else 8)


def read_edges(source: Source) -> Problem:
    """One arc a row: its tail, its head and perhaps its weight."""
    rows, others = _edge_rows(source, source.grid.rows)
    source.skip("of comments or titles", others)
    if _has_header(rows):
        source.notes.append(f"{rows[0].cells[0]!r} taken to come before {rows[0].cell(1)!r}")
        rows = rows[1:]
    values = source.values((row.cells[2] for row in rows if len(row.cells) > 2), source.grid.delimiter)
    for row in rows:
        if len(row.cells) not in (2, 3) or not all(row.cells):
            raise InputError(f"line {row.line}: expected two names and perhaps a weight; is the file cut off?")
        if len(row.cells) == 3 and values[row.cells[2]] is None:
            raise InputError(f"{source.grid.place(row, 2)}: the weight {row.cells[2]!r} is not a number")
    uses = Counter(cell for row in rows for cell in row.cells[:2])
    if rows and len(rows[0].cells) == 2 and source.suffix not in EDGE_SUFFIXES and not source.labels:
        first, second = rows[0].cells
        others_recur = len(rows) > 2 * (len(uses) - 2) > 0
        if uses[first] == uses[second] == 1 and is_text(first) and others_recur:
            raise InputError(
                f"line {rows[0].line} may be a header; "
                "name the columns with --column winner=NAME --column loser=NAME, or pass --labels none"
            )
    labels = {cell: label_of(cell) for cell in uses}
    source.notes.append(f"{len(rows)} arcs, each from the first column to the second")
    return Problem.from_comparisons(
        (labels[row.cells[0]], labels[row.cells[1]], values.get(row.cell(2), 1)) for row in rows
    )


def is_dimacs(source: Source) -> bool:
    lines = [line for line in source.head if not re.match(r"c(\s|$)", line)]
    return bool(lines and re.fullmatch(r"p\s+[^\d\s]\S*\s+\d+\s+\d+", lines[0]))


def _are_whole(numbers: list[Any], least: int, most: float) -> bool:
    return len(numbers) == 2 and all(isinstance(number, int) and least <= number <= most for number in numbers)


def read_dimacs(source: Source) -> Problem:
    """A line `p name nodes arcs`, then lines `a tail head weight`; further fields are ignored."""
    nodes, claimed, arcs = 0, None, []
    for number, line in enumerate(source.text.split("\n"), 1):
        kind, *fields = line.split() or ["c"]
        numbers: list[Any] = list(map(parse, fields[-2:] if kind == "p" else fields[:3]))
        if kind == "p" and claimed is None and _are_whole(numbers, 0, np.inf):
            nodes, claimed = numbers
            require_size(nodes, MAX_GRAPH_NODES, "the number of nodes", "split the graph into its strong components")
        elif kind == "a" and None not in numbers and _are_whole(numbers[:2], 1, nodes):
            arcs.append((*numbers, 1)[:3])
        elif kind not in ("c", "n"):
            raise InputError(
                f"line {number}: expected one 'p name nodes arcs', then 'a tail head weight' on nodes from 1"
            )
    if claimed != len(arcs) or not nodes:
        raise InputError(
            f"the p line promises {claimed} arcs on {nodes} nodes, but there are {len(arcs)}; is the file cut off?"
        )
    tails, heads = (np.array([arc[end] for arc in arcs], np.int64) - 1 for end in (0, 1))
    source.notes.append(f"{len(arcs)} arcs")
    return Problem(Arcs(tails, heads, numeric_array([arc[2] for arc in arcs]) if arcs else tails), range(1, nodes + 1))


def is_gml(source: Source) -> bool:
    return bool(re.search(r"^graph\s*\[", "\n".join(source.head[:20]), re.MULTILINE))


def is_graphml(source: Source) -> bool:
    return "<graphml" in "".join(source.head[:20])[:5000]


def read_gml(source: Source) -> Problem:
    import networkx

    # Parallel arcs are often written without the flag that networkx wants for them.
    text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", re.sub(r"\bmultigraph\s+\d", "", source.text), count=1)
    return _from_networkx(source, lambda: networkx.parse_gml(text, label=None))


def read_graphml(source: Source) -> Problem:
    import networkx

    text = re.sub(r"^\s*<\?xml[^>]*>", "", source.text)
    if "<!ENTITY" in text:
        raise InputError("the file defines XML entities, which can expand without limit; save it without them")
    return _from_networkx(source, lambda: networkx.read_graphml(io.BytesIO(text.encode()), force_multigraph=True))


def _from_networkx(source: Source, load: Any) -> Problem:
    try:
        graph = load()
    except Exception as error:  # networkx lets many kinds of error out of its parsers
        raise InputError(f"cannot read the graph: {error}") from None
    if not graph.is_directed():
        raise InputError("the graph is undirected, so it prefers no order; mark it as directed if its edges are arcs")
    names = {node: label_of(str(data.get("label", data.get("name", node)))) for node, data in graph.nodes(data=True)}
    if len(set(names.values())) < len(names):
        names = {node: str(node) for node in graph}
    arcs, default = [], graph.graph.get("edge_default")
    default = default if isinstance(default, dict) else {}
    for tail, head, data in graph.edges(data=True):
        given = {key.lower(): value for key, value in (default | data).items() if key}
        weight = given.get("weight", given.get("value", 1))
        number = parse(weight) if isinstance(weight, str) else weight
        if not isinstance(number, int | float):
            raise InputError(
                f"the arc from {names[tail]} to {names[head]} has the weight {weight!r:.40}, which is not a number"
            )
        arcs.append((names[tail], names[head], number))
    source.notes.append(f"{len(arcs)} arcs")
    return Problem.from_comparisons(arcs, names.values())
