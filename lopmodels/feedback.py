"""The minimum feedback arc set of a networkx graph: the lightest arcs whose removal leaves no cycle."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lopcut.arrays import numeric_array
from lopcut.errors import InputError
from lopcut.limits import AUTO_SECONDS
from lopcut.progress import Listener
from lopcut.results import BaseResult, first_few
from lopcut.run import Run
from lopcut.status import Status, StopReason
from lopmodels.driver import SolveRequest, prepare
from lopmodels.model.instance import Arcs, Number
from lopmodels.model.weights import exact_sum
from lopmodels.problem import Problem, require_digraph

Arc = tuple[Hashable, ...]


@dataclass(frozen=True)
class ArcSet(BaseResult):
    """A feedback arc set. It is minimal: putting back any one of its arcs closes a cycle.

    Attributes
    ----------
    arcs : list of tuples
        (tail, head), or in a multigraph (tail, head, key), as ``graph.remove_edges_from`` takes them.
    weight, bound : int or float
        Their weight, and a proven lower bound on that of any such set.
    status : lopcut.Status
        "optimal" if that is proven, otherwise "feasible".
    stop_reason : lopcut.StopReason
        "proven", "time_limit", "interrupted", "finished" (the search used up its work), or "tolerance" (floating point
        could not close the gap).
    order : list
        The nodes, so that all other arcs lead forwards.

    Examples
    --------
    >>> import lopmodels
    >>> import networkx
    >>> graph = networkx.DiGraph([("a", "b"), ("b", "c"), ("c", "a")])
    >>> found = lopmodels.feedback_arc_set(graph)
    >>> found.weight, found.bound, found.status
    (1, 1, 'optimal')
    """

    arcs: list[Arc]
    weight: Number
    bound: Number
    status: Status
    stop_reason: StopReason
    order: list[Hashable] = field(repr=False)

    def _title(self) -> str:
        return "Feedback arc set"

    def _facts(self) -> dict[str, object]:
        return {
            "status": self.status,
            "stop reason": self.stop_reason,
            "weight": self.weight,
            "bound": self.bound,
            "arcs": first_few(self.arcs) or "none",
        }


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
    graph : networkx.DiGraph or MultiDiGraph
        It is not changed. Its loops are always cut.
    weight : str or None, default "weight"
        The attribute that holds an arc's weight. An arc without it weighs 1; with None, every arc does.
    time_limit : float, optional
        Seconds. The default is 60; ``math.inf`` sets no limit.
    keep : iterable of arcs, default ()
        Arcs that must never be cut.
    seed : int, default 0
        The same seed and threads give the same answer, unless time runs out.
    threads : int, optional
        How many threads to use. The default is all cores.
    progress : callable, optional
        Called a few times a second with a `lopcut.Progress`. By default nothing is reported.

    Returns
    -------
    ArcSet
        The lightest set found, and a lower bound.

    Raises
    ------
    InputError
        If the graph is undirected, a weight is negative or not finite, `keep` holds a cycle or an arc that the graph
        lacks, or a setting is invalid.
    SolverError
        If an answer fails its check.

    Examples
    --------
    >>> import lopmodels
    >>> import networkx
    >>> graph = networkx.DiGraph([("a", "b"), ("b", "c"), ("c", "a")])
    >>> lopmodels.feedback_arc_set(graph, keep=[("a", "b"), ("c", "a")]).arcs
    [('b', 'c')]
    """
    require_digraph(graph)
    run = Run(AUTO_SECONDS if time_limit is None else time_limit, seed, threads, progress=progress)  # converting counts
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
    with run:
        result = prepare(problem, SolveRequest())(run)
    assert result.bound is not None and result.value is not None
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
