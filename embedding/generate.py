"""Seeded random distances: the three methods of Hansen and Perron's section 5, and some more."""

import math
from collections.abc import Callable

import numpy as np

from cutgen.cuts import combined, square
from lopcut.arrays import Floats
from lopcut.errors import InputError
from lopcut.limits import MAX_POINTS, require_size
from lopcut.run import generator

__all__ = ["heptagonal", "method1", "method2", "method3", "pentagonal", "tree"]

MAX_DRAWS = 100_000


def _start(n: int, seed: int, least: int = 1, draws: int = 1) -> np.random.Generator:
    if n < least:
        raise InputError(f"this generator needs at least {least} point{'s' * (least > 1)}")
    if draws < 1:
        raise InputError("this generator needs at least one cut or dimension")
    require_size(n, MAX_POINTS, "the number of points", "ask for fewer")
    require_size(draws, MAX_DRAWS, "the number of cuts or dimensions", "ask for fewer")
    return generator(seed)


def method1(n: int, cuts: int = 2000, seed: int = 0) -> Floats:
    """Add up random cuts with random weights. The paper does not say how many it draws.

    Parameters
    ----------
    n : int
        The number of points, from 1 to 2,000.
    cuts : int, default 2000
        The number of cuts, from 1 to 100,000.
    seed : int, default 0
        The same seed gives the same distance.

    Returns
    -------
    ndarray
        The n by n matrix of distances.

    Raises
    ------
    InputError
        If a size is out of range, or the seed is invalid.

    Examples
    --------
    >>> import embedding
    >>> embedding.check(embedding.generate.method1(6, cuts=10)).embeddable
    True
    """
    rng = _start(n, seed, draws=cuts)
    return square(combined(rng.random((cuts, n)) < 0.5, rng.random(cuts)), n)


def method2(n: int, dimensions: int = 10, seed: int = 0) -> Floats:
    """Measure the l1 distances of random points in a unit cube.

    Parameters
    ----------
    n : int
        The number of points, from 1 to 2,000.
    dimensions : int, default 10
        Those of the cube, from 1 to 100,000.
    seed : int, default 0
        The same seed gives the same distance.

    Returns
    -------
    ndarray
        The n by n matrix of distances.

    Raises
    ------
    InputError
        If a size is out of range, or the seed is invalid.

    Examples
    --------
    >>> import embedding
    >>> embedding.check(embedding.generate.method2(6, dimensions=2)).embeddable
    True
    """
    distances = np.zeros((n, n))
    for axis in _start(n, seed, draws=dimensions).random((dimensions, n)):
        distances += np.abs(axis[:, None] - axis)
    return distances


def method3(n: int, seed: int = 0) -> Floats:
    """Draw each distance from (0, 1].

    Parameters
    ----------
    n : int
        The number of points, from 1 to 2,000.
    seed : int, default 0
        The same seed gives the same distance.

    Returns
    -------
    ndarray
        The n by n matrix of distances.

    Raises
    ------
    InputError
        If a size is out of range, or the seed is invalid.

    Examples
    --------
    >>> import embedding
    >>> embedding.generate.method3(6, seed=1).shape
    (6, 6)
    """
    return square(1 - _start(n, seed).random(math.comb(n, 2)), n)


def _violating(gons: int, n: int, seed: int) -> Floats:
    """Add up cuts that meet a hypermetric inequality with equality, then step just across it.

    The step is too small to break any inequality with slack, and the cuts give every other inequality some.
    """
    rng = _start(n, seed, least=gons)
    count, signs = max(2000, 50 * int(n)), np.zeros(n)
    signs[rng.permutation(n)[:gons]] = (-1.0) ** np.arange(gons)
    cuts = rng.random((count, n)) < 0.5
    cuts = cuts[np.isin(cuts @ signs, (0, 1))]
    weights = rng.random(len(cuts))
    step = 0.001 * square(np.outer(signs, signs)[np.triu_indices(n, 1)], n)
    return square(combined(cuts, weights / weights.sum()), n) + step


def pentagonal(n: int, seed: int = 0) -> Floats:
    """Return a metric of negative type that violates one pentagonal inequality.

    Parameters
    ----------
    n : int
        The number of points, from 5 to 2,000.
    seed : int, default 0
        The same seed gives the same distance.

    Returns
    -------
    ndarray
        The n by n matrix of distances.

    Raises
    ------
    InputError
        If a size is out of range, or the seed is invalid.

    Examples
    --------
    >>> import embedding
    >>> embedding.check(embedding.generate.pentagonal(6)).certificate.kind
    'pentagonal'
    """
    return _violating(5, n, seed)


def heptagonal(n: int, seed: int = 0) -> Floats:
    """Return a metric of negative type that violates one heptagonal inequality, and no pentagonal one.

    Parameters
    ----------
    n : int
        The number of points, from 7 to 2,000.
    seed : int, default 0
        The same seed gives the same distance.

    Returns
    -------
    ndarray
        The n by n matrix of distances.

    Raises
    ------
    InputError
        If a size is out of range, or the seed is invalid.

    Examples
    --------
    >>> import embedding
    >>> embedding.check(embedding.generate.heptagonal(7)).certificate.kind
    'heptagonal'
    """
    return _violating(7, n, seed)


def tree(n: int, seed: int = 0) -> Floats:
    """Measure the paths between the n leaves of a random binary tree.

    Parameters
    ----------
    n : int
        The number of points, from 1 to 2,000.
    seed : int, default 0
        The same seed gives the same distance.

    Returns
    -------
    ndarray
        The n by n matrix of distances.

    Raises
    ------
    InputError
        If a size is out of range, or the seed is invalid.

    Examples
    --------
    >>> import embedding
    >>> len(embedding.check(embedding.generate.tree(5)).cuts)
    7
    """
    rng = _start(n, seed)
    clusters, cuts = list(np.eye(n, dtype=bool)), list(np.eye(n, dtype=bool))
    while len(clusters) > 3:
        cuts.append(clusters.pop(rng.integers(len(clusters))) | clusters.pop(rng.integers(len(clusters))))
        clusters.append(cuts[-1])
    return square(combined(np.array(cuts), 0.1 + rng.random(len(cuts))), n)


GENERATORS: dict[str, Callable[..., Floats]] = {
    function.__name__: function for function in (method1, method2, method3, pentagonal, heptagonal, tree)
}
