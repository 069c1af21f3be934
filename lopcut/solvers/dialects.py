"""How each family of solvers spells a zero gap, a time limit, threads and a seed, and how far its bound is trusted."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from lopcut.run import Run

# A bound is trusted to this much of the scaled objective, and to a share of the objective's size that each family has.
ABSOLUTE_MARGIN = 1e-4
# The least range that every solver takes for a seed.
SEEDS = 2**30


class Dialect(NamedTuple):
    zero_gap: Mapping[str, Any] = {}
    time_limit: Callable[[float], Mapping[str, Any]] | None = None
    threads: Callable[[int], Mapping[str, Any]] | None = None
    seed: Callable[[int], Mapping[str, Any]] | None = None
    for_lp: Mapping[str, Any] = {}
    margin: float = 1e-6
    hides_gap: bool = False  # whether it calls its value a bound, even where it stopped within a gap

    def settings(self, run: Run, integer: bool) -> dict[str, Any]:
        settings = dict(self.zero_gap if integer else self.for_lp)
        seconds = self.time_limit if math.isfinite(run.remaining) else None
        for spell, value in ((seconds, run.remaining), (self.threads, run.threads), (self.seed, run.seed % SEEDS)):
            settings |= spell(value) if spell else {}  # type: ignore[arg-type]
        return settings


DIALECTS = {
    "highs": Dialect(
        {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0},
        lambda seconds: {"time_limit": seconds},
        lambda count: {"threads": count},
        lambda seed: {"random_seed": seed},
        margin=2e-12,
    ),
    "scip": Dialect(
        {"limits/gap": 0.0, "limits/absgap": 0.0},
        lambda seconds: {"limits/time": min(seconds, 1e9)},
        lambda count: {"lp/threads": min(count, 64)},
        lambda seed: {"randomization/randomseedshift": seed},
        margin=2e-12,
    ),
    "glpk": Dialect(
        {"mipgap": 0},
        lambda seconds: {"tmlim": min(math.ceil(seconds), 2_000_000)},
        lambda _count: {},  # it has just one
        for_lp={"nopresol": ""},  # the presolver does not say why an LP has no optimum
    ),
    "cbc": Dialect(
        {"ratio": 0, "allow": 0},
        lambda seconds: {"sec": seconds, "timeMode": "elapsed"},
        lambda count: {"threads": 100 + min(count, 99)} if count > 1 else {},  # the hundred makes runs repeat
        lambda seed: {"randomSeed": seed + 1, "randomCbcSeed": seed + 1},  # 0 would take the time of day
        margin=1e-9,
        hides_gap=True,
    ),
    "gurobi": Dialect(
        {"MIPGap": 0, "MIPGapAbs": 0},
        lambda seconds: {"TimeLimit": seconds},
        lambda count: {"Threads": count},
        lambda seed: {"Seed": seed},
        margin=1e-9,
    ),
    "cplex": Dialect(
        {"mip_tolerances_mipgap": 0, "mip_tolerances_absmipgap": 0},
        lambda seconds: {"timelimit": seconds},
        lambda count: {"threads": count},
        lambda seed: {"randomseed": seed},
        margin=1e-9,
    ),
    "xpress": Dialect(
        {"miprelstop": 0.0, "mipabsstop": 0.0, "miprelcutoff": 0.0},
        lambda seconds: {"timelimit": seconds},
        lambda count: {"threads": count},
        lambda seed: {"randomseed": seed},
        margin=1e-9,
        hides_gap=True,
    ),
}
UNKNOWN = Dialect()


def family_of(name: str) -> str:
    """Name the solver behind an interface, as "highs" for "appsi_highs"."""
    return next((word for word in name.split("_") if word in DIALECTS), name)


def dialect_of(name: str) -> Dialect:
    return DIALECTS.get(family_of(name), UNKNOWN)


def loosens_gap(options: Mapping[str, Any]) -> bool:
    """Tell whether the user's options may end a search short of a proof."""
    words = ("gap", "ratio", "allow", "inc", "stop", "cutoff")
    return any(value not in (0, "0") and any(word in key.lower() for word in words) for key, value in options.items())
