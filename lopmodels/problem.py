"""The linear ordering problem: order the items so that the weights above the diagonal sum to the most."""

import copy
import functools
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from lopcut.arrays import Array, Bools, Ints, Labels, checked_labels, numeric_array, square_matrix
from lopcut.errors import InputError
from lopcut.limits import MAX_DENSE_ITEMS, require_size
from lopmodels.core.ballots import Ballots, ballot_of
from lopmodels.core.weights import exact_sum

USE_ARCS = "give it as a graph or a list of arcs, to the method auto or sparse"

Number = int | float
Pairs = Iterable[tuple[Hashable, Hashable]]


class Arcs(NamedTuple):
    """Weights as a list: `weights[k]` is gained when `tails[k]` comes before `heads[k]`. Repeats add up."""

    tails: Ints
    heads: Ints
    weights: Array


class Problem:
    """A linear ordering problem.

    Parameters
    ----------
    matrix
        ``matrix[a, b]`` is gained when a comes before b. The diagonal never counts. A nested list, an array or a
        DataFrame; it is copied.
    labels
        Names for the items. The default is a DataFrame's own, or 0..n-1.
    precedences
        Pairs of labels (a, b): a must come before b.

    Examples
    --------
    >>> Problem([[0, 2], [5, 0]], labels="ab").value([1, 0])
    5
    """

    labels: Labels
    precedences: tuple[tuple[Hashable, Hashable], ...]
    source: str = ""  # what `read` found in the file
    _arcs: Arcs | None = None

    def __init__(self, matrix: Any, labels: Iterable[Hashable] | None = None, precedences: Pairs = ()) -> None:
        if isinstance(matrix, Arcs):
            self.labels = tuple(labels or ())
            self._arcs = weighted = matrix
            magnitudes = np.abs(weighted.weights)
        else:
            if isinstance(matrix, Sequence) or len(getattr(matrix, "shape", ())) == 2:
                size = len(matrix) if isinstance(matrix, Sequence) else min(matrix.shape)
                require_size(size, MAX_DENSE_ITEMS, "the size of a matrix", USE_ARCS)
            dense, self.labels = square_matrix(matrix, labels)
            dense.flags.writeable = False
            self.__dict__["matrix"] = magnitudes = dense
        if magnitudes.size and max(float(magnitudes.max()), -float(magnitudes.min())) > 1e290:
            raise InputError("weights above 1e290 would overflow; divide them")
        self.precedences = self._checked(precedences)

    @classmethod
    def from_rankings(
        cls,
        rankings: Iterable[Iterable[Any]],
        counts: Iterable[Number] | None = None,
        labels: Iterable[Hashable] | None = None,
        unranked: str = "ignore",
    ) -> "Problem":
        """Build Kemeny's problem: ``matrix[a, b]`` counts the ballots that put a before b.

        Each ranking lists items from best to worst; a set or list in it holds tied items. A ballot says nothing of
        the items it leaves out, unless `unranked` is "last".
        """
        ballots = [ballot_of(ranking) for ranking in rankings]
        seen = dict.fromkeys(item for ballot in ballots for group in ballot for item in group)
        index = _index(seen, labels)
        tally = Ballots(len(index), unranked)
        weights = [1] * len(ballots) if counts is None else list(counts)
        if len(weights) != len(ballots):
            raise InputError(f"there are {len(weights)} counts for {len(ballots)} rankings")
        for number, (ballot, count) in enumerate(zip(ballots, weights, strict=True), 1):
            tally.add([[index[item] for item in group] for group in ballot], count, f"ranking {number}")
        return cls(tally.matrix(), index)

    @classmethod
    def from_comparisons(
        cls, comparisons: Iterable[Sequence[Any]], labels: Iterable[Hashable] | None = None
    ) -> "Problem":
        """Build a problem from (winner, loser) or (winner, loser, weight) rows. Repeated pairs add up."""
        table: Any = comparisons
        rows = list(table.itertuples(index=False) if hasattr(table, "itertuples") else table)
        for number, row in enumerate(rows, 1):
            if isinstance(row, str) or not hasattr(row, "__len__") or len(row) not in (2, 3):
                raise InputError(f"comparison {number} is {row!r}; give (winner, loser) or (winner, loser, weight)")
        index = _index(dict.fromkeys(item for row in rows for item in row[:2]), labels)
        tails, heads = (np.array([index[row[side]] for row in rows], np.int64) for side in (0, 1))
        weights = numeric_array([row[2] if len(row) == 3 else 1 for row in rows]) if rows else tails
        if weights.ndim != 1 or not np.isfinite(weights).all():
            at = int(np.argmin(np.isfinite(weights).reshape(len(rows), -1).all(axis=1)))
            raise InputError(f"the weight of {rows[at][0]!r} over {rows[at][1]!r} is not a finite number")
        return cls(Arcs(tails, heads, weights), checked_labels(index, len(index)))

    @classmethod
    def from_graph(cls, graph: Any, weight: str | None = "weight") -> "Problem":
        """Build a problem from a networkx DiGraph or MultiDiGraph. An arc without the attribute weighs 1."""
        require_digraph(graph)
        arcs = graph.edges() if weight is None else graph.edges(data=weight, default=1)
        return cls.from_comparisons(arcs, graph.nodes)

    def with_precedences(self, precedences: Pairs) -> "Problem":
        """Return the same problem with these precedences too."""
        problem = copy.copy(self)
        problem.precedences = self._checked([*self.precedences, *precedences])
        return problem

    def __len__(self) -> int:
        return len(self.labels)

    def __repr__(self) -> str:
        return f"<Problem of {len(self)} items>"

    @functools.cached_property
    def matrix(self) -> Array:
        """The weights, read-only: int64 if all were integers, else float64."""
        tails, heads, weights = self.arcs()
        require_size(len(self), MAX_DENSE_ITEMS, "the size of a matrix", USE_ARCS)
        _require_summable(weights)
        matrix = np.zeros((len(self), len(self)), weights.dtype)
        np.add.at(matrix, (tails, heads), weights)
        matrix.flags.writeable = False
        return matrix

    def arcs(self) -> Arcs:
        """Return the weights as a list, without building a matrix for a problem that came as one."""
        if self._arcs is not None:
            return self._arcs
        tails, heads = np.nonzero(self.matrix)
        return Arcs(tails, heads, self.matrix[tails, heads])

    def value(self, order: Sequence[int] | Array) -> Number:
        """Return the weight that agrees with an order of item indices."""
        return self._sums(self._checked_order(order))[0]

    def _sums(self, order: Array) -> tuple[Number, Number, Number]:
        """Return an order's value, disagreement and remoteness."""
        places = np.argsort(order)
        if self._arcs is None:
            before = places[:, None] < places
            forward, backward = self.matrix[before], self.matrix.T[before]
        else:
            _, _, forward, backward = paired(
                self._arcs._replace(tails=places[self._arcs.tails], heads=places[self._arcs.heads])
            )
        upset = backward > forward
        return exact_sum(forward), exact_sum(backward), exact_sum(backward[upset]) - exact_sum(forward[upset])

    def _checked_order(self, order: Any) -> Ints:
        """Accept all the item indices, or failing that all the labels, in some order."""
        items = list(order) if isinstance(order, Iterable) else []
        for names in (range(len(self)), self.labels):
            index = {name: place for place, name in enumerate(names)}
            if all(isinstance(item, Hashable) for item in items) and Counter(items) == Counter(names):
                return np.array([index[item] for item in items], np.int64)
        names = range(len(self)) if all(isinstance(item, Integral) for item in items) else self.labels
        given = {item for item in items if isinstance(item, Hashable)}
        lacking = next((f"; {name!r} is missing" for name in names if name not in given), "")
        raise InputError(f"an order must list each of the {len(self)} items once, by index or by label{lacking}")

    def _checked(self, precedences: Pairs) -> tuple[tuple[Hashable, Hashable], ...]:
        pairs = [tuple(pair) if isinstance(pair, Iterable) else (pair,) for pair in precedences]
        if not pairs:
            return ()
        import networkx

        known = set(self.labels)
        for pair in pairs:
            if len(pair) != 2:
                raise InputError(f"the precedence {pair!r} is not a pair of labels")
            for label in pair:
                if label not in known:
                    raise InputError(f"the precedence {pair!r} names {label!r}, which is not an item")
        graph = networkx.DiGraph(pairs)
        if not networkx.is_directed_acyclic_graph(graph):
            cycle = [tail for tail, _ in networkx.find_cycle(graph)]
            raise InputError(f"the precedences contradict each other: {' before '.join(map(str, [*cycle, cycle[0]]))}")
        return tuple(dict.fromkeys((first, second) for first, second in pairs))

    def _precedence_indices(self) -> tuple[Ints, Ints]:
        index = {label: place for place, label in enumerate(self.labels)} if self.precedences else {}
        pairs = np.array([(index[first], index[second]) for first, second in self.precedences], np.int64)
        return pairs.reshape(-1, 2)[:, 0], pairs.reshape(-1, 2)[:, 1]

    def _before(self) -> Bools | None:
        """Return the precedences as a transitive relation, or None if there are none."""
        if not self.precedences:
            return None
        from lopmodels.core.closure import closure

        before = np.zeros((len(self), len(self)), bool)
        before[self._precedence_indices()] = True
        return closure(before)


def require_digraph(graph: Any) -> None:
    if not (hasattr(graph, "is_directed") and graph.is_directed()):
        raise InputError("the graph must be a networkx DiGraph or MultiDiGraph")


def _require_summable(weights: Array) -> None:
    if weights.dtype.kind == "i" and exact_sum(np.abs(weights)) >= 2**63:
        raise InputError("the weights sum to more than 64 bits hold; pass floats to work within a tolerance")


def paired(arcs: Arcs) -> tuple[Ints, Ints, Array, Array]:
    """Merge arcs by pair i < j. Return i, j, the weight from i to j, and the weight back. Loops are dropped."""
    tails, heads, weights = (column[arcs.tails != arcs.heads] for column in arcs)
    _require_summable(weights)
    keys, pair = np.unique(np.minimum(tails, heads) << 32 | np.maximum(tails, heads), return_inverse=True)
    sums = np.zeros((2, len(keys)), weights.dtype)
    np.add.at(sums, ((tails > heads).astype(np.int64), pair), weights)
    return keys >> 32, keys & 0xFFFFFFFF, sums[0], sums[1]


def _index(seen: dict[Hashable, None], labels: Iterable[Hashable] | None) -> dict[Hashable, int]:
    names = list(seen if labels is None else labels)
    if not names:
        raise InputError("there are no items to order")
    index = {name: place for place, name in enumerate(checked_labels(names, len(names)))}
    for item in seen:
        if item not in index:
            raise InputError(f"the item {item!r} is not among the labels")
    return index


def as_problem(data: Any) -> Problem:
    """Accept a Problem, a directed graph, or anything that Problem accepts as a matrix."""
    if isinstance(data, Problem):
        return data
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise InputError(f"{data!r} is a path, not a problem; pass lopmodels.read(path)")
    return Problem.from_graph(data) if hasattr(data, "is_directed") else Problem(data)
