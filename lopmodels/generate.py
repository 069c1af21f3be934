"""Seeded random problems: those of Charon and Hudry's section 6, and resampling as for xLOLIB."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lopcut.errors import InputError
from lopcut.limits import MAX_DENSE_ITEMS, require_size
from lopcut.run import generator
from lopmodels.conversion import as_problem
from lopmodels.problem import Problem

__all__ = ["judges", "median", "orders", "resample", "slater"]

MAX_COUNT = 1_000_000


def _start(n: int, seed: int, count: int = 1) -> np.random.Generator:
    if n < 1 or not 1 <= count <= MAX_COUNT:
        raise InputError(
            f"a generator needs at least one item, and from 1 to {MAX_COUNT:,} judges or as its largest weight"
        )
    require_size(n, MAX_DENSE_ITEMS, "the size of a matrix", "ask for fewer items")
    return generator(seed)


def median(n: int, max_weight: int = 10, seed: int = 0) -> Problem:
    """Orient each pair at random, with a weight from 1 to `max_weight`. Median39 is ``median(39)``.

    Parameters
    ----------
    n : int
        The number of items, from 1 to 10,000.
    max_weight : int, default 10
        The largest weight, from 1 to 1,000,000.
    seed : int, default 0
        The same seed gives the same problem.

    Returns
    -------
    Problem
        A weighted tournament.

    Raises
    ------
    InputError
        If a number is outside its range.

    Examples
    --------
    >>> from lopmodels import generate
    >>> generate.median(39)
    <Problem of 39 items>
    """
    rng = _start(n, seed, max_weight)
    forward, weights = rng.random((n, n)) < 0.5, np.triu(rng.integers(1, max_weight + 1, (n, n)), 1)
    return Problem(weights * forward + (weights * ~forward).T)


def slater(n: int, seed: int = 0) -> Problem:
    """Orient each pair at random. Slater32 is ``slater(32)``.

    Parameters
    ----------
    n : int
        The number of items, from 1 to 10,000.
    seed : int, default 0
        The same seed gives the same problem.

    Returns
    -------
    Problem
        A tournament whose arcs weigh 1.

    Raises
    ------
    InputError
        If a number is outside its range.

    Examples
    --------
    >>> from lopmodels import generate
    >>> int(generate.slater(5).matrix.sum())
    10
    """
    return median(n, 1, seed)


def judges(n: int, judges: int = 50, pi1: float = 0.5, pi2: float = 0.85, seed: int = 0) -> Problem:
    """Let each judge prefer i to j > i with probability pi1 + (pi2 - pi1) (j - i) / (n - 1).

    Parameters
    ----------
    n : int
        The number of items, from 1 to 10,000.
    judges : int, default 50
        The number of judges, from 1 to 1,000,000.
    pi1 : float, default 0.5
        The probability that near items tend to, from 0 to `pi2`.
    pi2 : float, default 0.85
        The probability for the first and the last item, from `pi1` to 1.
    seed : int, default 0
        The same seed gives the same problem.

    Returns
    -------
    Problem
        ``matrix[a, b]`` counts the judges who prefer a to b.

    Raises
    ------
    InputError
        If a number is outside its range.

    Examples
    --------
    >>> from lopmodels import generate
    >>> generate.judges(2, judges=7, pi1=1, pi2=1).matrix.tolist()
    [[0, 7], [0, 0]]
    """
    rng = _start(n, seed, judges)
    if not 0 <= pi1 <= pi2 <= 1:
        raise InputError(f"the probabilities must obey 0 <= pi1 <= pi2 <= 1, but they are {pi1} and {pi2}")
    votes = rng.binomial(judges, pi1 + (pi2 - pi1) * np.abs(np.arange(n) - np.arange(n)[:, None]) / max(1, n - 1))
    return Problem(np.triu(votes, 1) + np.triu(judges - votes, 1).T)


def orders(n: int, judges: int = 3, seed: int = 0) -> Problem:
    """Add up one uniformly random order for each judge.

    Parameters
    ----------
    n : int
        The number of items, from 1 to 10,000.
    judges : int, default 3
        The number of orders, from 1 to 1,000,000.
    seed : int, default 0
        The same seed gives the same problem.

    Returns
    -------
    Problem
        ``matrix[a, b]`` counts the orders that put a before b.

    Raises
    ------
    InputError
        If a number is outside its range.

    Examples
    --------
    >>> from lopmodels import generate
    >>> int(generate.orders(4, judges=5).matrix.sum())
    30
    """
    rng, matrix = _start(n, seed, judges), np.zeros((n, n), np.int64)
    for _ in range(judges):
        places = rng.permutation(n)
        matrix += places[:, None] < places
    return Problem(matrix)


def resample(n: int, source: Any, seed: int = 0) -> Problem:
    """Draw each entry from those of another problem, off its diagonal.

    Parameters
    ----------
    n : int
        The number of items, from 1 to 10,000.
    source : Problem, square matrix or networkx digraph
        The problem whose entries are drawn, with replacement.
    seed : int, default 0
        The same seed gives the same problem.

    Returns
    -------
    Problem
        Its diagonal is zero.

    Raises
    ------
    InputError
        If `n` or the seed is out of range, or the source is invalid or has just one item.

    Examples
    --------
    >>> from lopmodels import generate
    >>> generate.resample(3, [[0, 7], [7, 0]]).matrix.tolist()
    [[0, 7, 7], [7, 0, 7], [7, 7, 0]]
    """
    rng, matrix = _start(n, seed), as_problem(source).matrix
    if len(matrix) < 2:
        raise InputError("the problem to resample needs at least two items")
    return Problem(rng.choice(matrix[~np.eye(len(matrix), dtype=bool)], (n, n)) * ~np.eye(n, dtype=bool))


GENERATORS: dict[str, Callable[..., Problem]] = {
    function.__name__: function for function in (slater, median, judges, orders, resample)
}
