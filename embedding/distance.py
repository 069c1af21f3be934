"""A finite distance: a symmetric matrix, not negative, with a zero diagonal. It need not be a metric."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from cutgen.cuts import square
from lopcut.arrays import Array, Floats, Labels, numeric_array, square_matrix
from lopcut.errors import InputError, choose
from lopcut.limits import MAX_POINTS, MAX_SEARCHED_POINTS, SYMMETRY_TOLERANCE, require_size


def require_points(count: int) -> None:
    require_size(
        count, MAX_POINTS, "the number of points", "check a subset: if that is not embeddable, nor is the whole"
    )


def require_searchable(count: int) -> None:
    cure = "only quick certificates and trees reach further; try a subset of the points"
    require_size(count, MAX_SEARCHED_POINTS, "the number of points in a search over cuts", cure)


class Distance:
    """Distances between labelled points.

    Parameters
    ----------
    matrix : array_like
        A square nested list, array or DataFrame, or scipy's condensed vector. It is copied.
    labels : iterable, optional
        Names for the points. The default is a DataFrame's own, or 0..n-1.
    symmetrize : bool, default False
        Average the two directions. Otherwise they must agree up to rounding noise.
    missing : {"allow"}, optional
        Take NaN for a distance that is not known. Objectives leave such a pair out, and a fit fills it in.

    Attributes
    ----------
    matrix : ndarray
        Symmetric, and read-only. NaN where a distance is missing.
    labels : tuple
        The names of the points.
    source : str
        What `read` found in the file, or empty.

    Raises
    ------
    InputError
        If the matrix is not square, finite and symmetric with a zero diagonal, has a negative entry or more than 2,000
        points, or the labels do not fit it.

    Examples
    --------
    >>> Distance([1, 2, 3], labels="abc").matrix[1].tolist()
    [1.0, 0.0, 3.0]
    """

    matrix: Floats
    labels: Labels
    source: str = ""  # what `read` found in the file

    def __init__(
        self,
        matrix: Any,
        labels: Iterable[Hashable] | None = None,
        *,
        symmetrize: bool = False,
        missing: str | None = None,
    ) -> None:
        if missing is not None:
            choose("value for missing", missing, {"allow": None})
        if len(getattr(matrix, "shape", ())) == 2:
            require_points(min(matrix.shape))
        else:
            matrix = expanded(numeric_array(matrix))
        given, self.labels = square_matrix(matrix, labels, gaps=True)
        require_points(len(given))
        values = given.astype(float)
        if missing:
            values = np.where(np.isnan(values), values.T, values)
        for a, b in np.argwhere(np.isnan(values))[: int(missing is None)]:
            cure = "every entry must be finite, unless missing='allow' or --missing allow"
            raise InputError(f"entry [{self.labels[a]!r}, {self.labels[b]!r}] is nan; {cure}")
        self._check(np.nan_to_num(values), symmetrize)
        self.matrix = np.maximum(values / 2 + values.T / 2, 0)
        np.fill_diagonal(self.matrix, 0)
        self.matrix.flags.writeable = False

    def _check(self, values: Floats, symmetrize: bool) -> None:
        def entry(a: np.intp, b: np.intp) -> str:
            return f"d({self.labels[a]},{self.labels[b]}) is {values[a, b]:.10g}"

        largest = np.abs(values).max()
        if largest > 1e150 or 0 < largest < 1e-150:
            raise InputError(f"the largest distance is {largest:.3g}, and its square would not fit a float; rescale")
        if values.min() < -1e-12 * largest:
            raise InputError(f"{entry(*np.unravel_index(values.argmin(), values.shape))}; a distance is never negative")
        point = values.diagonal().argmax()
        if values[point, point] > SYMMETRY_TOLERANCE * largest:
            hint = (
                "; these look like similarities, which --similarities converts"
                if (values.diagonal() >= values.max(axis=1)).all()
                else ""
            )
            raise InputError(f"{entry(point, point)}, but a point is at distance 0 from itself{hint}")
        a, b = np.unravel_index(np.abs(values - values.T).argmax(), values.shape)
        if not symmetrize and abs(values[a, b] - values[b, a]) > SYMMETRY_TOLERANCE * largest:
            raise InputError(
                f"the matrix is not symmetric: {entry(a, b)} but {entry(b, a)}; --symmetrize averages them"
            )

    @classmethod
    def from_graph(cls, graph: Any, weight: str | None = "weight") -> "Distance":
        """Measure the shortest paths of a graph.

        Parameters
        ----------
        graph : networkx.Graph
            Connected and undirected.
        weight : str or None, default "weight"
            The attribute that holds an edge's length. An edge without it has length 1, as all have with None.

        Returns
        -------
        Distance
            Labelled by the nodes.

        Raises
        ------
        InputError
            If the graph is directed, empty, not connected or too large, or a length is not a finite number from 0.

        Examples
        --------
        >>> import networkx
        >>> Distance.from_graph(networkx.path_graph(3)).matrix[0].tolist()
        [0.0, 1.0, 2.0]
        """
        import networkx

        if not isinstance(graph, networkx.Graph) or graph.is_directed():
            raise InputError("the graph must be an undirected networkx graph; see graph.to_undirected()")
        require_points(len(graph))
        if len(graph) == 0 or not networkx.is_connected(graph):
            raise InputError("the graph is empty or not connected, so its distances are not all finite")
        for tail, head, length in graph.edges(data=weight, default=1) if weight else ():
            if not (isinstance(length, int | float | np.number) and 0 <= length < math.inf):
                raise InputError(f"the edge from {tail!r} to {head!r} has the length {length!r}; give a number from 0")
        return cls(networkx.floyd_warshall_numpy(graph, weight=weight), graph.nodes)

    def __len__(self) -> int:
        return len(self.labels)

    def __repr__(self) -> str:
        return f"<Distance on {len(self)} points>"


def expanded(array: Array) -> Array:
    if array.ndim != 1:
        return array
    points = (1 + math.isqrt(1 + 8 * len(array))) // 2
    if points * (points - 1) // 2 != len(array):
        raise InputError(f"a condensed vector has n(n-1)/2 entries for some n, and this one has {len(array)}")
    require_points(points)
    return square(array, points)


def as_distance(data: object) -> Distance:
    """Accept a Distance, a graph, or anything that Distance accepts as a matrix."""
    if isinstance(data, Distance):
        return data
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise InputError(f"{data!r} is a path, not a distance; pass embedding.read(path)")
    return Distance.from_graph(data) if hasattr(data, "is_directed") else Distance(data)
