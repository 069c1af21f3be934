"""The table of methods.

Each names a module that is imported on first use. The module has a dataclass `Options`, and a generator
`solve(job, options)` that improves `job.best` and yields as it goes.
"""

import functools
import importlib
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from lopcut import limits
from lopcut.config import with_options
from lopcut.run import Steps

if TYPE_CHECKING:
    from lopmodels.search.job import Job

Shape = Literal["matrix", "graph", "layers"]


class Method(NamedTuple):
    module: str
    max_items: int = limits.MAX_DENSE_ITEMS
    takes_constraints: bool = False
    uses_config: bool = False
    shape: Shape = "matrix"  # of the integer model that it takes

    def load(self, options: Mapping[str, Any] | None) -> "Callable[[Job], Steps]":
        """Check the options, and return the method with them."""
        module = importlib.import_module(f"lopmodels.{self.module}")
        return functools.partial(module.solve, options=with_options(module.Options(), options))


METHODS = {
    "auto": Method("search.engine", takes_constraints=True),
    "bnb": Method("search.engine", takes_constraints=True),
    "sparse": Method("search.sparse_method", limits.MAX_GRAPH_NODES, uses_config=True, shape="graph"),
    "charon-hudry": Method("published.charon_hudry", limits.MAX_SUBGRADIENT_ITEMS),
    "mip": Method("models.mip", limits.MAX_FULL_MODEL_ITEMS, takes_constraints=True, uses_config=True),
    "scip": Method("models.scip", limits.MAX_LAZY_MODEL_ITEMS, takes_constraints=True, uses_config=True),
    "heuristic": Method("search.heuristic_method", takes_constraints=True),
    "noising": Method("published.noising", limits.MAX_PAPER_HEURISTIC_ITEMS),
    "ils": Method("published.ils", limits.MAX_PAPER_HEURISTIC_ITEMS),
    "memetic": Method("published.memetic", limits.MAX_PAPER_HEURISTIC_ITEMS),
    "sifting": Method("published.sifting", limits.MAX_PAPER_HEURISTIC_ITEMS),
}
# What `auto` and `bnb` are on two layers.
LAYERED = Method("search.engine", limits.MAX_GRAPH_NODES, shape="layers")
