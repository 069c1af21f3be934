"""The table of methods.

Each names a module that is imported on first use. The module has a dataclass of options, and a function
`solve(job, options)` that improves `job.best` and yields as it goes. `sparse` and `LAYERED` take an instance instead.
"""

import importlib
from collections.abc import Mapping
from typing import Any, NamedTuple

from lopcut import limits
from lopcut.config import with_options


class Method(NamedTuple):
    module: str
    max_items: int = limits.MAX_DENSE_ITEMS
    takes_constraints: bool = False
    uses_config: bool = False

    def load(self, options: Mapping[str, Any] | None) -> tuple[Any, Any]:
        """Return the method's function and its checked options."""
        module = importlib.import_module(f"lopmodels.{self.module}")
        return module.solve, with_options(module.Options(), options)


METHODS = {
    "auto": Method("exact.bnb", takes_constraints=True),
    "bnb": Method("exact.bnb", takes_constraints=True),
    "sparse": Method("sparse.search", limits.MAX_GRAPH_NODES, uses_config=True),
    "charon-hudry": Method("published.charon_hudry", limits.MAX_SUBGRADIENT_ITEMS),
    "mip": Method("models.mip", limits.MAX_FULL_MODEL_ITEMS, takes_constraints=True, uses_config=True),
    "scip": Method("models.scip", limits.MAX_LAZY_MODEL_ITEMS, takes_constraints=True, uses_config=True),
    "heuristic": Method("heuristics.method", takes_constraints=True),
    "noising": Method("published.noising", limits.MAX_PAPER_HEURISTIC_ITEMS),
    "ils": Method("published.ils", limits.MAX_PAPER_HEURISTIC_ITEMS),
    "memetic": Method("published.memetic", limits.MAX_PAPER_HEURISTIC_ITEMS),
    "sifting": Method("published.sifting", limits.MAX_PAPER_HEURISTIC_ITEMS),
}
# What `auto` and `bnb` are on two layers.
LAYERED = Method("exact.layered", limits.MAX_GRAPH_NODES)
