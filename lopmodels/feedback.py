"""The minimum feedback arc set of a networkx graph: the lightest arcs whose removal leaves no cycle."""

import math
import time
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lopcut.arrays import numeric_array
from lopcut.errors import InputError
from lopcut.progress import Listener
from lopcut.status import Status, StopReason
from lopmodels.core.instance import Arcs, Number
from lopmodels.core.weights import exact_sum
from lopmodels.problem import Problem, require_digraph
from lopmodels.solving import solve

Arc = tuple[Hashable, ...]


@dataclass(frozen=True)
class ArcSet:
    """A feedback arc set. It is minimal: putting back any one of its arcs closes a cycle.

    Attributes
    ----------
    arcs
        (tail, head), or in a multigraph (tail, head, key), as ``graph.remove_edges_from`` takes them.
    weight, bound
        Their weight, and a proven lower bound on that of any such set.
    status, stop_reason
        As for `Result`.
    order
        The nodes, so that all other arcs lead forwards.
    """

    arcs: list[Arc]
    weight: Number
    bound: Number
    status: Status
    stop_reason: StopReason
    order: list[Hashable] = field(repr=False)


def _kept_pairs(graph: Any, keep: Iterable[Arc]) -> list[tuple[Hashable, Hashable]]:
    pairs = []
    for arc in () if keep is None else keep:
        if not (isinstance(arc, tuple | list) and len(arc) in (2, 2 + graph.is_multigraph()) and graph.has_edge(*arc)):
            raise InputError(f"keep names {arc!r}, which is not an arc of the graph")
        pairs.append((arc[0], arc[1]))
    return pairs


def feedback_arc_set(
    graph: Any,
    weight: str | None = "weight",
    time_limit: float | None = None,
    *,
    keep: Iterable[Arc] = (),
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
) -> ArcSet:
    """Find the lightest set of arcs that meets every cycle.

    Parameters
    ----------
    graph
        A networkx DiGraph or MultiDiGraph.
    weight
        The attribute that holds an arc's weight, which may not be negative. An arc without it weighs 1.
    time_limit
        Seconds; 60 unless given.
    keep
        Arcs that must never be cut.

    Examples
    --------
    >>> import networkx
    >>> graph = networkx.DiGraph([("a", "b"), ("b", "c"), ("c", "a")])
    >>> feedback_arc_set(graph, keep=[("a", "b"), ("c", "a")]).arcs
    [('b', 'c')]
    """
    require_digraph(graph)
    began = time.perf_counter()
    kept, nodes = _kept_pairs(graph, keep), list(graph)
    if not nodes:
        return ArcSet([], 0, 0, Status.OPTIMAL, StopReason.PROVEN, [])
    rows = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    given = [1 if weight is None else row[-1].get(weight, 1) for row in rows]
    for row, number in zip(rows, given, strict=True):
        if not _is_weight(number):
            raise InputError(f"the arc {row[:-1]!r} has the weight {number!r:.40}; it must be a finite number from 0")
    index = {node: place for place, node in enumerate(nodes)}
    tails, heads = (np.array([index[row[end]] for row in rows], np.int64) for end in (0, 1))
    weights = numeric_array(given) if rows else tails
    try:
        problem = Problem(Arcs(tails, heads, weights), nodes, kept)
    except InputError as error:
        raise InputError(str(error).replace("precedences", "arcs to keep")) from None
    if isinstance(time_limit, int | float) and time_limit >= 0:  # a large graph takes seconds to convert
        time_limit = max(0.0, time_limit - (time.perf_counter() - began))
    result = solve(problem, time_limit=time_limit, seed=seed, threads=threads, progress=progress)
    places = np.argsort(result.order)
    cut = np.flatnonzero(places[tails] >= places[heads])
    total = exact_sum(weights[cut])
    bound = max(total - (result.bound - result.value), type(total)(0))
    return ArcSet([rows[arc][:-1] for arc in cut], total, bound, result.status, result.stop_reason, result.ranking)


def _is_weight(number: Any) -> bool:
    try:
        return bool(0 <= number < math.inf)
    except (ArithmeticError, TypeError, ValueError):
        return False
