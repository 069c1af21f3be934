"""The pricing problem: find cuts that weigh more than a threshold in a symmetric matrix of weights of both signs.

A pricer is a function of a `Request` that returns a `Priced`. Each lives in a module that is imported on first use.
"""

import importlib
from collections.abc import Callable
from typing import NamedTuple

from lopcut.arrays import Bools, Floats
from lopcut.run import Run


class Request(NamedTuple):
    weights: Floats  # symmetric, with a zero diagonal
    threshold: float  # negative only if `exhaustive`, so the empty cut is no answer
    limit: int  # the most cuts wanted
    starts: Bools  # cuts near which a heuristic may look; perhaps none
    run: Run  # gives `stopped`, `threads` and the random generator `rng`
    exhaustive: bool = False  # list every such cut, up to the limit; asked only of our own pricers


class Priced(NamedTuple):
    """What a pricer returns.

    Parameters
    ----------
    cuts : ndarray of bool
        One row a cut, and a column for each row of the request's `weights`. Those that weigh more than its `threshold`
        are used.
    exact : bool, default False
        The search ran to its end, so an empty answer proves that there is no such cut. Otherwise our exact pricer runs
        after one.

    Examples
    --------
    >>> import embedding
    >>> import numpy as np
    >>> def single_points(request):
    ...     heavy = request.weights.sum(axis=1) > request.threshold
    ...     return Priced(np.eye(len(heavy), dtype=bool)[heavy])
    >>> round(embedding.solve([1, 3, 1], "lower", pricer=single_points).value, 6)
    1.0
    """

    cuts: Bools
    exact: bool = False


Pricer = Callable[[Request], Priced]

HEURISTICS = {"descents": "local:descents", "vns": "local:vns", "tabu": "local:tabu"}
EXACT = {
    "auto": "portfolio:price",
    "enumeration": "enumeration:price",
    "posiform": "posiform:price",
    "suffixes": "suffixes:price",
    "sphere": "sphere:price",
    "scip": "scip:price",
}


def load(entry: str) -> Pricer:
    module, name = entry.split(":")
    pricer: Pricer = getattr(importlib.import_module(f"cutgen.pricing.{module}"), name)
    return pricer
