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
    threshold: float  # never negative, so the empty cut is no answer
    limit: int  # the most cuts wanted
    starts: Bools  # cuts near which a heuristic may look; perhaps none
    run: Run  # gives `stopped`, `threads` and the random generator `rng`
    exhaustive: bool = False  # list every such cut, up to the limit; asked only of our own pricers


class Priced(NamedTuple):
    cuts: Bools  # one row a cut
    exact: bool = False  # the search ran to its end, so an empty answer proves that there is no such cut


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
