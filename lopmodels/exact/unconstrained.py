"""The method `bnb` without rows: decompose, bound at the root, fix and decompose again, then choose a search."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lopcut.arrays import Bools
from lopcut.errors import choose
from lopcut.run import SLICE, Run
from lopmodels.bounds.relaxation import Relaxation
from lopmodels.exact.improving import Annealing, Insertions, heuristics_for
from lopmodels.exact.pairs import pair_team
from lopmodels.exact.root import FULL_ERROR_MULTIPLE, bound_at_root, cut_at_root
from lopmodels.exact.sections import SectionSearch
from lopmodels.exact.team import TreeSearch, search_together
from lopmodels.model.closure import closure
from lopmodels.model.components import by_blocks, by_classes, by_components, classes_of, strong_components
from lopmodels.model.incumbent import DenseIncumbent
from lopmodels.model.job import Steps

MAX_SECTION_ITEMS = 64
# Gaps are measured in mean weights. Sections suit a gap above the first; no search closes one above the second,
# or on a sparse matrix, whose bound rises slowly, above the third.
WIDE_GAP, HOPELESS_GAP, HOPELESS_SPARSE_GAP = 1.5, 60.0, 30.0
# The shares of the remaining time that a hopeless problem gives to its bound, and then to the heuristic.
BOUND_SHARE, HEURISTIC_SHARE = 0.12, 0.9
# Work for each entry of the matrix in the first run of the heuristic.
FIRST_HEURISTIC_WORK = 1_500
# Decomposing again pays if it leaves no block with more than this share of the items.
WORTHWHILE_SPLIT = 0.9


@dataclass(frozen=True)
class Options:
    search: str = "auto"  # or "pairs" or "sections"
    root: bool = True  # bound, round, improve and fix before the search
    decompose: bool = True  # and merge equal items

    def __post_init__(self) -> None:
        choose("search", self.search, dict.fromkeys(("auto", "pairs", "sections")))


def solve_unconstrained(best: DenseIncumbent, run: Run, options: Options, stats: dict[str, Any]) -> Steps:
    solver = _Solver(run, options, stats)
    return by_components(best, solver.close) if options.decompose else solver.close(best)


def _gap_in_weights(best: DenseIncumbent) -> float:
    weights = best.net[best.net > 0]
    if weights.max() > 1000 * np.median(weights):  # a few huge weights, such as precedences, say nothing of the gap
        weights = weights[weights < weights.max() / 10]
    return (best.loss - best.lower) / float(weights.mean())


def _is_dense(relaxation: Relaxation) -> bool:
    """Tell whether the fractional order is in doubt about many pairs, as it is on a random tournament."""
    centre = relaxation.centre
    return bool(np.count_nonzero((centre > 0.05) & (centre < 0.95)) > 0.2 * relaxation.size**2 / 2)


def search_for(best: DenseIncumbent, relaxation: Relaxation, options: Options) -> str:
    if options.search == "pairs" or not 2 <= len(best.net) <= MAX_SECTION_ITEMS:
        return "pairs"
    return (
        "sections"
        if options.search == "sections" or (_gap_in_weights(best) > WIDE_GAP and _is_dense(relaxation))
        else "pairs"
    )


class _Solver:
    def __init__(self, run: Run, options: Options, stats: dict[str, Any]) -> None:
        self.run, self.options, self.stats = run, options, stats

    def close(self, best: DenseIncumbent) -> Steps:
        """Prove one block."""
        size, run = len(best.net), self.run
        if best.proven:
            return
        if self.options.decompose and (classes := classes_of(best.net)) is not None:
            yield from by_classes(best, classes, lambda merged: by_components(merged, self.close))
            return
        self.stats["nodes"] += 1
        relaxation, heuristics = Relaxation(best.net, run.stream()), heuristics_for(best, run)
        improve = heuristics.improve
        before = best.settled
        if before is not None:
            relaxation.fix(before)
        if self.options.root:
            yield from bound_at_root(best, run, relaxation, improve)
            yield from heuristics.search(work=min(FIRST_HEURISTIC_WORK * size * size, 15 * SLICE))
            if not best.proven and not (len(best.net) <= MAX_SECTION_ITEMS and _is_dense(relaxation)):
                yield from cut_at_root(best, run, relaxation, improve)
            if best.proven:
                return
            hopeless = HOPELESS_SPARSE_GAP if isinstance(heuristics, Annealing) else HOPELESS_GAP
            if _gap_in_weights(best) > hopeless and math.isfinite(run.remaining):
                yield from bound_at_root(best, run, relaxation, improve, FULL_ERROR_MULTIPLE, BOUND_SHARE)
                yield from heuristics.search(seconds=HEURISTIC_SHARE * run.remaining)
                if not best.proven and _gap_in_weights(best) > hopeless:
                    yield from heuristics.search(seconds=run.remaining)
                    return
            before = closure(relaxation.implied(best.target)) if not best.proven else None
            if before is None:
                best.prove(best.target)
                return
            blocks = strong_components(before | ((best.net > 0) & ~before.T), best.order)
            if self.options.decompose and max(map(len, blocks)) <= WORTHWHILE_SPLIT * size:
                del relaxation
                yield from self._close_blocks(best, blocks)
                return
        yield from self._search(best, relaxation, heuristics, before)

    def _close_blocks(self, best: DenseIncumbent, blocks: list[np.ndarray]) -> Steps:
        """Solve blocks whose sequence holds for the orders under the target, which is all that is then proven."""
        ceiling, floor = best.target, best.lower
        for _ in by_blocks(best, blocks, self.close):
            best.lower = max(floor, min(best.lower, ceiling))
            yield

    def _search(
        self, best: DenseIncumbent, relaxation: Relaxation, heuristics: Insertions, before: Bools | None
    ) -> Steps:
        run, kind = self.run, search_for(best, relaxation, self.options)
        team: Sequence[TreeSearch]
        if kind == "sections":
            team = [SectionSearch(best.net) for _ in range(run.threads)]
        else:
            if before is not None:
                relaxation.fix(before)
            team = pair_team(best, relaxation, heuristics.improve, run)
        self.stats["search"] = kind
        heuristic = heuristics.search if self.options.root else None
        yield from search_together(best, team, run, self.stats, heuristic)
