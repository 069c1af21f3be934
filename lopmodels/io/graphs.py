"""Directed graphs as lines of numbers or names: edge lists, DIMACS arcs and adjacency lists."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from lopcut.arrays import numeric_array
from lopcut.errors import InputError
from lopcut.limits import MAX_GRAPH_NODES, require_size
from lopcut.tables.grid import ErrorCell, Row, label_of
from lopcut.tables.input_file import InputFile
from lopcut.tables.numbers import is_number, is_text, parse
from lopmodels.model.instance import Arcs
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


def _edge_rows(source: InputFile, rows: list[Row]) -> tuple[list[Row], int]:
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


def is_edges(source: InputFile) -> bool:
    rows, _ = _edge_rows(source, source.grid.rows[:ROWS_JUDGED])
    header = _has_header(rows)
    body = rows[header:]
    narrow = all(len(row.cells) <= 3 and row.cells[0] for row in rows)
    if not narrow or 2 * sum(len(row.cells) > 1 for row in body) <= len(body):
        return False
    if source.suffix in EDGE_SUFFIXES or any("FromNodeId" in line for line in source.head[:9]):
        return True
    if all(is_text(row.cell(1)) or row.cell(1) in ("x", "X") for row in body[: len(body) // 2 + 1]):
        is_matrix = len(body) > 1 and all(is_number(row.cell(1)) for row in body[1:])
        return not (is_matrix or any(is_text(row.cell(2)) for row in body))
    whole = all(cell.isdecimal() for row in body for cell in row.cells[:2])
    return whole and len(body) > (4 if source.grid.delimiter == " " or header else 8)


def read_edges(source: InputFile) -> Problem:
    """One arc a row: its tail, its head and perhaps its weight."""
    rows, others = _edge_rows(source, source.grid.rows)
    source.skip("of comments or titles", others)
    if _has_header(rows):
        source.notes.append(f"{rows[0].cells[0]!r} taken to come before {rows[0].cell(1)!r}")
        rows = rows[1:]
    values = source.values((row.cells[2] for row in rows if len(row.cells) > 2), source.grid.delimiter)
    if rows and min(len(row.cells) for row in rows) > 3:
        cells = f"A{rows[0].line}:C{rows[-1].line}"
        raise InputError(f"line {rows[0].line}: an arc has no fourth column; --range {cells} takes the first three")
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


def is_dimacs(source: InputFile) -> bool:
    lines = [line for line in source.head if not re.match(r"c(\s|$)", line)]
    return bool(lines and re.fullmatch(r"p\s+[^\d\s]\S*\s+\d+\s+\d+", lines[0]))


def _are_whole(numbers: Sequence[object], least: int, most: float) -> bool:
    return len(numbers) == 2 and all(isinstance(number, int) and least <= number <= most for number in numbers)


def read_dimacs(source: InputFile) -> Problem:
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


def _adjacency(source: InputFile) -> list[list[str]] | None:
    """After `nodes arcs 0`, the k-th line lists the heads of the arcs from k, as in PACE 2022."""
    first = next((line for line in source.head if line[0] != "%"), "")
    if not (found := re.fullmatch(r"(\d{1,8})\s+(\d{1,10})\s+0", first)) or source.suffix in EDGE_SUFFIXES:
        return None
    lists = [line.split() for line in source.text.strip().split("\n") if not line.startswith("%")][1:]
    heads, size = [word for own in lists for word in own], int(found[1])
    fits = len(heads) == int(found[2]) > 0 and size - len(heads) <= len(lists) <= size <= MAX_GRAPH_NODES
    if not fits or not all(word.isdecimal() and 0 < int(word[:10]) <= size for word in heads):
        return None
    return lists + [[]] * (size - len(lists)) if {len(own) for own in lists} != {3} or source.suffix == ".gr" else None


def is_adjacency(source: InputFile) -> bool:
    return _adjacency(source) is not None


def read_adjacency(source: InputFile) -> Problem:
    if (lists := _adjacency(source)) is None:
        raise InputError("expected 'nodes arcs 0', and then for each node a line of its heads, that many in all")
    arcs = ((tail, int(head[:10])) for tail, heads in enumerate(lists, 1) for head in heads)
    return Problem.from_comparisons(arcs, range(1, len(lists) + 1))
