"""The method `heuristic`: the memetic search on each strong component, and under rows the penalty search after it."""

import math
from dataclasses import dataclass

from lopcut.run import Run, Steps
from lopmodels import params
from lopmodels.heuristics.memetic import Memetic
from lopmodels.heuristics.penalties import PenaltySearch
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.matrix import MatrixForm
from lopmodels.presolve.components import Components
from lopmodels.presolve.numbering import without_rows
from lopmodels.presolve.propagation import Propagation
from lopmodels.presolve.reduction import solve_parts
from lopmodels.search.job import Job


@dataclass(frozen=True)
class Options:
    work: int = 0  # in units of roughly a nanosecond; 0 uses the time limit, or a default without one


def solve(job: Job, options: Options) -> Steps:
    best = job.best.of(MatrixForm)
    reduced = (Propagation if best.form.has_rows else Components)(best).reduce()
    if reduced is not None:
        yield from solve_parts(
            best, reduced, [_search(part.of(MatrixForm), job.run, options) for part in reduced.parts]
        )


def _search(best: Incumbent[MatrixForm], run: Run, options: Options) -> Steps:
    form = best.form
    most = params.AMPLE_WORK * form.size**4
    if math.isinf(run.time_limit):
        most = min(most, params.DEFAULT_WORK_PER_ENTRY * form.size**2, params.DEFAULT_WORK_CAP)
    work, seconds = (options.work, math.inf) if options.work else (most, run.remaining)
    if not form.has_rows:
        yield from Memetic(best, run).search(work, seconds)
        return
    plain, penalties = without_rows(form).form, PenaltySearch(best, run)
    free = Incumbent(plain, plain.good_order())
    best.offer(penalties.repair(free.order).order)
    share = params.FREE_SHARE if form.has_long_rows else 1.0
    for _ in Memetic(free, run).search(share * work, share * seconds):
        best.offer(free.order)
        yield
    if not best.feasible:
        best.restart(free.order)
    best.offer(penalties.repair(free.order).order)
    yield from penalties.search((1 - share) * work)
