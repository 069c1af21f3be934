"""The work at the root of a search: raise the bound, cut, and round the fractional order as it sharpens."""

from collections.abc import Callable

from lopcut.arrays import Array
from lopcut.run import SLICE, Run
from lopmodels.bounds.relaxation import Relaxation
from lopmodels.model.incumbent import DenseIncumbent
from lopmodels.model.job import Steps

ROOT_ROUNDS, CYCLES_PER_ROUND = 66, 6
# The ascent gives up once this multiple of its error would not close the gap.
ERROR_MULTIPLE, FULL_ERROR_MULTIPLE = 10.0, 1e4
# Cutting goes on while this many rounds together close this share of the gap.
CUT_PATIENCE, WORTHWHILE_CUTS, ROUNDS_PER_CUT = 3, 0.05, 2
CUT_WORK = 5 * SLICE

# Improves an order in place. Returns its loss, which is huge if it breaks a row, and the work done.
Improver = Callable[[Array, Relaxation], tuple[int, int]]


def bound_at_root(
    best: DenseIncumbent,
    run: Run,
    relaxation: Relaxation,
    improve: Improver,
    error_multiple: float = ERROR_MULTIPLE,
    share: float = 0.25,
    rounds: int = ROOT_ROUNDS,
) -> Steps:
    """Ascend for at most a share of the remaining time. Rounding gets at most as much work as the ascent."""
    end, paused, due = run.elapsed + share * run.remaining, relaxation.work, 0
    for _ in range(rounds * CYCLES_PER_ROUND):
        hopeless = relaxation.ascend(best.target, CYCLES_PER_ROUND, error_multiple)
        best.prove(relaxation.bound)
        rounds -= 1
        if not best.proven and (relaxation.work >= due or hopeless):
            order = relaxation.rounded()
            due = relaxation.work + improve(order, relaxation)[1] - SLICE // 20
            best.offer(order)
            best.prove(relaxation.bound)
        if best.proven or run.elapsed > end or not rounds:
            return
        if hopeless and relaxation.ascend(best.target, 1, error_multiple):  # the order may have improved since
            return
        if relaxation.work > paused + SLICE // 4:
            paused = relaxation.work
            yield


def cut_at_root(best: DenseIncumbent, run: Run, relaxation: Relaxation, improve: Improver, share: float = 0.5) -> Steps:
    """Add cuts for as long as they pay."""
    values, end = [relaxation.value], run.elapsed + share * run.remaining
    while not best.proven and run.elapsed < end and relaxation.separate(CUT_WORK):
        yield from bound_at_root(best, run, relaxation, improve, rounds=ROUNDS_PER_CUT)
        values.append(max(values[-1], relaxation.value))
        if len(values) > CUT_PATIENCE and values[-1] - values[-1 - CUT_PATIENCE] < WORTHWHILE_CUTS * (
            best.target - values[-1]
        ):
            return
        yield
