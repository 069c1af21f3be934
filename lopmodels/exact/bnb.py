"""The method `bnb`: decompose, bound at the root, fix and decompose again, then choose a search."""

import math
from dataclasses import dataclass

import numpy as np

from lopcut.errors import choose
from lopcut.run import SLICE, Run
from lopmodels.bounds.relaxation import Relaxation
from lopmodels.core.closure import closure
from lopmodels.core.components import by_blocks, by_components, strong_components
from lopmodels.core.incumbent import DenseIncumbent
from lopmodels.core.insertion import polish
from lopmodels.core.job import Job, Steps
from lopmodels.exact.pairs import PairSearch
from lopmodels.exact.sections import SectionSearch
from lopmodels.exact.team import TreeSearch, search_together
from lopmodels.heuristics.evolution import evolve

# Past this size the relaxation takes too much memory, and only the heuristic runs.
MAX_RELAXED_ITEMS = 3_000
MAX_SECTION_ITEMS = 64
ROOT_CYCLES, CYCLES_PER_ROUNDING = 400, 6
ROOT_ERROR_MULTIPLE, FULL_ERROR_MULTIPLE = 10.0, 1e4
# Gaps are measured in mean weights. Sections suit a gap above the first; no search closes one above the second.
WIDE_GAP, HOPELESS_GAP = 1.5, 60.0
# The shares of the remaining time that a hopeless problem gives to its bound, and then to the heuristic.
BOUND_SHARE, HEURISTIC_SHARE = 0.12, 0.9
# Work for each entry of the matrix in the first run of the heuristic. Later runs get a share of the search's work.
FIRST_HEURISTIC_WORK, HEURISTIC_WORK_SHARE = 1_500, 0.04
# Decomposing again pays if it leaves no block with more than this share of the items.
WORTHWHILE_SPLIT = 0.9


@dataclass(frozen=True)
class Options:
    search: str = "auto"  # or "pairs" or "sections"
    root: bool = True  # bound, round, improve and fix before the search
    decompose: bool = True


def solve(job: Job, options: Options) -> Steps:
    choose("search", options.search, dict.fromkeys(("auto", "pairs", "sections")))
    solver = _Solver(job, options)
    return by_components(job.best, solver.close) if options.decompose else solver.close(job.best)


def _gap_in_weights(best: DenseIncumbent) -> float:
    weights = best.net[best.net > 0]
    if weights.max() > 1000 * np.median(weights):  # a few huge weights, such as precedences, say nothing of the gap
        weights = weights[weights < weights.max() / 10]
    return (best.loss - best.lower) / float(weights.mean())


def bound_at_root(
    best: DenseIncumbent,
    run: Run,
    relaxation: Relaxation | None = None,
    error_multiple: float = ROOT_ERROR_MULTIPLE,
    share: float = 0.25,
) -> Steps:
    """Ascend for at most a share of the remaining time, and round the fractional order as it sharpens."""
    relaxation = relaxation or Relaxation(best.net, run.stream())
    end, paused = run.elapsed + share * run.remaining, relaxation.work
    cycles = min(CYCLES_PER_ROUNDING, relaxation.cycles_per_slice)
    for _ in range(ROOT_CYCLES // cycles):
        hopeless = relaxation.ascend(best.target, cycles, error_multiple)
        best.prove(relaxation.bound)
        if not best.proven:
            order = relaxation.rounded()
            with run.share(0.02):
                polish(best.net, order, run)
            best.offer(order)
            best.prove(relaxation.bound)
        if best.proven or run.elapsed > end:
            return
        if hopeless and relaxation.ascend(best.target, 1, error_multiple):  # the order may have improved since
            return
        if relaxation.work > paused + SLICE // 4:
            paused = relaxation.work
            yield


class _Solver:
    def __init__(self, job: Job, options: Options) -> None:
        self.run: Run = job.run
        self.stats, self.options = job.stats, options

    def close(self, best: DenseIncumbent) -> Steps:
        """Prove one block."""
        size, run = len(best.net), self.run
        if size > MAX_RELAXED_ITEMS:
            yield from evolve(best, run, seconds=min(run.remaining, float(size)))
            return
        if best.proven:
            return
        self.stats["nodes"] += 1
        relaxation = Relaxation(best.net, run.stream())
        if self.options.root:
            yield from bound_at_root(best, run, relaxation)
            yield from evolve(best, run, work=min(FIRST_HEURISTIC_WORK * size * size, 15 * SLICE))
            if best.proven:
                return
            if _gap_in_weights(best) > HOPELESS_GAP and math.isfinite(run.remaining):
                yield from bound_at_root(best, run, relaxation, FULL_ERROR_MULTIPLE, BOUND_SHARE)
                yield from evolve(best, run, seconds=HEURISTIC_SHARE * run.remaining)
                if not best.proven and _gap_in_weights(best) > HOPELESS_GAP:
                    yield from evolve(best, run, seconds=run.remaining)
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
        yield from self._search(best, relaxation)

    def _close_blocks(self, best: DenseIncumbent, blocks: list[np.ndarray]) -> Steps:
        """Solve blocks whose sequence holds for the orders under the target, which is all that is then proven."""
        ceiling, floor = best.target, best.lower
        for _ in by_blocks(best, blocks, self.close):
            best.lower = max(floor, min(best.lower, ceiling))
            yield

    def _search(self, best: DenseIncumbent, relaxation: Relaxation) -> Steps:
        run, kind = self.run, self.options.search
        if kind == "auto":
            kind = "sections" if _gap_in_weights(best) > WIDE_GAP and self._is_dense(relaxation) else "pairs"
        team: list[TreeSearch]
        if kind == "sections" and 2 <= len(best.net) <= MAX_SECTION_ITEMS:
            team = [SectionSearch(best.net) for _ in range(run.threads)]
        else:
            kind, team = "pairs", [PairSearch(best.net, relaxation.save(), run) for _ in range(run.threads)]
        self.stats["search"] = kind
        checkpoint = 8
        for rounds, _ in enumerate(search_together(best, team, run, self.stats)):
            yield
            if rounds == checkpoint and self.options.root:  # a long search earns a better order
                checkpoint *= 3
                yield from evolve(best, run, work=HEURISTIC_WORK_SHARE * checkpoint * SLICE)

    @staticmethod
    def _is_dense(relaxation: Relaxation) -> bool:
        """Tell whether the fractional order is in doubt about many pairs, as it is on a random tournament."""
        centre = relaxation.dual.centre
        return bool(np.count_nonzero((centre > 0.05) & (centre < 0.95)) > 0.2 * len(centre) / 2)
