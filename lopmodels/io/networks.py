"""Directed graphs in the formats of graph programs, each through a library: GML, GraphML, DOT, Pajek, Matrix Market."""

import contextlib
import io
import itertools
import re
import warnings
from collections.abc import Callable
from typing import Any

from lopcut.errors import InputError
from lopcut.limits import MAX_GRAPH_NODES, require_size
from lopcut.tables.grid import label_of
from lopcut.tables.input_file import InputFile
from lopcut.tables.numbers import parse
from lopmodels.problem import Problem

UNDIRECTED = "the graph is undirected, so it prefers no order; mark it as directed if its edges are arcs"


def is_dot(source: InputFile) -> bool:
    text = re.sub(r"/\*.*?\*/|^(//|#)[^\n]*", "", "\n".join(source.head)[:20_000], flags=re.DOTALL | re.MULTILINE)
    return bool(re.match(r'\s*(strict\s+)?(di)?graph\b\s*("[^"]*"|[\w.]*)\s*\{', text, re.IGNORECASE))


def _unquoted(name: str) -> str:
    """Take off the quotes, or the port after a colon."""
    quoted = re.match(r'"((?:[^"\\]|\\.)*)"', name, re.DOTALL)
    if quoted:
        return quoted[1].replace('\\"', '"')
    return name if name.startswith("<") else name.split(":")[0]


def _add_dot(graph: Any, part: Any, weight: str) -> list[str]:
    """Add a pydot graph's statements in their order, and return its nodes. An arc may join whole subgraphs."""
    statements = [own for kind in ("nodes", "edges", "subgraphs") for same in part[kind].values() for own in same]
    nodes = []
    for own in sorted(statements, key=lambda own: own["sequence"]):
        given = _unquoted(str(own["attributes"].get("weight", weight)))
        if own["type"] == "edge":
            ends = [[_unquoted(end)] if isinstance(end, str) else _add_dot(graph, end, weight) for end in own["points"]]
            graph.add_edges_from(itertools.product(*ends), weight=given)
            nodes += ends[0] + ends[1]
        elif own["type"] != "node":
            nodes += _add_dot(graph, own, weight)
        elif own["name"] == "edge":
            weight = given
        elif own["name"] not in ("node", "graph"):
            graph.add_node(name := _unquoted(own["name"]))
            nodes.append(name)
    return list(dict.fromkeys(nodes))


def read_dot(source: InputFile) -> Problem:
    import networkx

    def load() -> Any:
        with contextlib.redirect_stdout(io.StringIO()) as said, warnings.catch_warnings(action="ignore"):
            import pydot  # it prints what it cannot parse, and its parser warns of its own ways

            graphs = pydot.graph_from_dot_data(source.text)
        if len(graphs or ()) != 1:
            raise ValueError(said.getvalue().strip().split("\n")[-1] or "the file must hold just one")
        if graphs[0].get_type().lower() != "digraph":
            return networkx.Graph()
        graph = networkx.DiGraph() if graphs[0].obj_dict["strict"] else networkx.MultiDiGraph()
        _add_dot(graph, graphs[0].obj_dict, "1")
        return graph

    return _from_networkx(source, load)


def is_pajek(source: InputFile) -> bool:
    return any(re.match(r"\*vertices\s+\d", line, re.IGNORECASE) for line in source.head[:50])


def read_pajek(source: InputFile) -> Problem:
    """networkx takes one section of plain arcs after all the vertices, so the file is first brought into that form."""
    import networkx

    def load() -> Any:
        names: dict[str, str] = {}
        arcs, section, row = [], "", 0
        for line in (line.strip() for line in source.text.split("\n") if line.strip() and line.strip()[0] != "%"):
            words = line.split()
            if line[0] == "*":
                section, row = words[0].lower(), 0
                if section == "*vertices" and not names:
                    require_size(
                        int(words[1]),
                        min(MAX_GRAPH_NODES, 50 * len(source.text)),
                        "the number of nodes",
                        "is it right?",
                    )
                    names = {str(node): str(node) for node in range(1, int(words[1]) + 1)}
            elif section == "*vertices" and words[0] in names and len(words) > 1:
                names[words[0]] = line.split('"')[1] if words[1][0] == '"' else words[1]
            elif section in ("*edges", "*edgeslist"):
                return networkx.Graph()
            elif section == "*arcs":
                arcs.append([*words[:2], words[2] if len(words) > 2 and parse(words[2]) is not None else "1"])
            elif section == "*arcslist":
                arcs += [[words[0], head, "1"] for head in words[1:]]
            elif section == "*matrix":
                row += 1
                arcs += [[str(row), head, word] for head, word in zip(names, words, strict=True) if float(word)]
        if stray := {end for arc in arcs for end in arc[:2]} - names.keys():
            raise ValueError(f"an arc names the vertex {min(stray)}, which is not among them")
        lines = [f"*vertices {len(names)}", *(f"{node} {node}" for node in names), "*arcs", *map(" ".join, arcs)]
        graph = networkx.parse_pajek(lines)
        networkx.set_node_attributes(graph, names, "label")
        if all(isinstance(parse(arc[2]), int) for arc in arcs):
            for *_, data in graph.edges(data=True):
                data["weight"] = int(data["weight"])
        return graph

    return _from_networkx(source, load)


def is_matrix_market(source: InputFile) -> bool:
    return bool(source.head) and source.head[0].lower().startswith("%%matrixmarket")


def read_matrix_market(source: InputFile) -> Problem:
    import scipy.io

    data = source.text.strip().encode() + b"\n"
    try:
        rows, columns, entries, _, field, symmetry = scipy.io.mminfo(io.BytesIO(data))
        if max(rows, columns) > MAX_GRAPH_NODES or entries > len(data):
            raise ValueError(f"it promises {entries} entries in {rows} rows; is it cut off?")
        if symmetry not in ("general", "skew-symmetric") or rows != columns or not rows:
            raise ValueError(UNDIRECTED if rows == columns > 0 else "it is not square")
        matrix = scipy.io.mmread(io.BytesIO(data))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(f"cannot read the matrix: {error}") from None
    return Problem(matrix.astype(int) if field == "pattern" else matrix, range(1, rows + 1))


def is_gml(source: InputFile) -> bool:
    return bool(re.search(r"^graph\s*\[", "\n".join(source.head[:20]), re.MULTILINE))


def is_graphml(source: InputFile) -> bool:
    return "<graphml" in "".join(source.head[:20])[:5000]


def read_gml(source: InputFile) -> Problem:
    import networkx

    # Parallel arcs are often written without the flag that networkx wants for them.
    text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", re.sub(r"\bmultigraph\s+\d", "", source.text), count=1)
    return _from_networkx(source, lambda: networkx.parse_gml(text, label=None))


def read_graphml(source: InputFile) -> Problem:
    import networkx

    text = re.sub(r"^\s*<\?xml[^>]*>", "", source.text)
    if "<!ENTITY" in text:
        raise InputError("the file defines XML entities, which can expand without limit; save it without them")
    return _from_networkx(source, lambda: networkx.read_graphml(io.BytesIO(text.encode()), force_multigraph=True))


def _from_networkx(source: InputFile, load: Callable[[], Any]) -> Problem:
    try:
        graph = load()
    except Exception as error:  # networkx lets many kinds of error out of its parsers
        raise InputError(f"cannot read the graph: {error}") from None
    if not graph.is_directed():
        raise InputError(UNDIRECTED)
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
