"""Ascent on the Lagrangean dual by proximal steps.

Each step maximises the Lagrangean less |x - centre|^2 / (2 step) over the unit box, roughly, by a few sweeps of
coordinate ascent on the multipliers (Hildreth's method), and moves the centre there. With the box handled exactly, the
maximiser is clip(point).
"""

import numpy as np

from lopcut.kernels.jit import jit, jit_inline, jit_sums, signed
from lopmodels.bounds.dual import ACTIVE, GRID, SIZE, Dual, evaluate, pairs_of
from lopmodels.bounds.triples import Scanner, refresh

OVER_RELAXATION = 1.3
SWEEPS_PER_STEP = 2
STEPS_PER_CYCLE = 3
# The step changes by at most this factor a cycle, towards movement of the centre = BALANCE * violation of the rows.
STEP_CHANGE = 1.5
BALANCE = 0.6
# Beyond these, a step no longer matters to any weight, and its products could overflow.
LEAST_STEP, GREATEST_STEP = 1e-24, 1e3
FAR = 1e30
# The rows that one cycle scans cost at most about this many triples, so that a cycle stays short on any problem.
SCAN_TRIPLES = 400_000_000


@jit_inline
def _clip(value: float) -> float:
    return min(max(value, 0.0), 1.0)


@jit_sums
def _sweep(dual: Dual) -> None:
    size, point, multipliers = dual.counts[SIZE], dual.point, dual.multipliers
    for triple in range(dual.counts[ACTIVE]):
        ij, jk, ik = pairs_of(dual, triple, size)
        old = multipliers[triple]
        row = _clip(point[ij]) + _clip(point[jk]) - _clip(point[ik]) + old * (3 / OVER_RELAXATION)
        new = (row - _clip(row)) * (OVER_RELAXATION / 3)
        multipliers[triple] = new
        point[ij] -= new - old
        point[jk] -= new - old
        point[ik] += new - old


@jit_sums
def _recentre(dual: Dual) -> tuple[float, float]:
    """Move the centre. Return how far, and by how much it falls short of maximising the Lagrangean (times step)."""
    point, centre = dual.point, dual.centre
    movement = shortfall = 0.0
    for pair in range(dual.counts[SIZE] ** 2):
        new, pull = _clip(point[pair]), _clip(abs(point[pair] - centre[pair]))
        shortfall += pull * (1.0 - new if point[pair] > centre[pair] else new)
        movement += abs(new - centre[pair])
        point[pair] += new - centre[pair]
        centre[pair] = new
    return movement, shortfall


@jit_sums
def _violation(dual: Dual) -> tuple[float, float]:
    """Return how far the centre is from complementary slackness: plainly, and weighted by the multipliers."""
    size, centre = dual.counts[SIZE], dual.centre
    plain = weighted = 0.0
    for triple in range(dual.counts[ACTIVE]):
        ij, jk, ik = pairs_of(dual, triple, size)
        multiplier = dual.multipliers[triple]
        row = centre[ij] + centre[jk] - centre[ik]
        off = abs(row - _clip(row + FAR * multiplier))
        plain += off
        weighted += off * abs(multiplier)
    return plain, weighted


@jit
def _aim(dual: Dual) -> None:
    step = dual.step[0]
    for pair in range(dual.counts[SIZE] ** 2):
        dual.point[pair] = dual.centre[pair] + step * dual.residual[pair] + FAR * dual.fixed[pair]


@jit_inline
def _scale_step(dual: Dual, factor: float) -> None:
    if LEAST_STEP < dual.step[0] * factor < GREATEST_STEP:
        dual.step[0] *= factor
        for triple in range(dual.counts[ACTIVE]):
            dual.multipliers[triple] *= factor


@jit
def ascend(dual: Dual, scanner: Scanner, target: int, cycles: int, error_multiple: float) -> tuple[int, int, bool]:
    """Raise the bound until it proves a loss of `target`, for at most `cycles` cycles.

    The ascent gives up once this multiple of its estimated error would not reach the target. Returns the last bound in
    grid points, which matches `dual.residual`; the work done; and whether it gave up.
    """
    size = dual.counts[SIZE]
    needed = (target - 1) * dual.counts[GRID]
    rows = min(size, max(1, SCAN_TRIPLES // (size * size)))
    bound, work = evaluate(dual), 0
    for _ in range(cycles):
        if bound > needed:
            break
        first = 0 if rows == size else signed(scanner.stream[0] % np.uint64(size))
        refresh(dual, scanner, first, min(size, first + rows))
        _aim(dual)
        movement = shortfall = 0.0
        for _ in range(STEPS_PER_CYCLE):
            for _ in range(SWEEPS_PER_STEP):
                _sweep(dual)
            movement, shortfall = _recentre(dual)
        violation, weighted = _violation(dual)
        error = (shortfall + weighted) / dual.step[0]
        ratio = np.sqrt((movement + 1e-9) / (BALANCE * violation + 1e-9))
        _scale_step(dual, min(max(ratio, 1 / STEP_CHANGE), STEP_CHANGE))
        before, bound = bound, evaluate(dual)
        work += 25 * dual.counts[ACTIVE] + size * size * (6 + rows // 40)
        if dual.counts[ACTIVE] and bound + error_multiple * (error + abs(bound - before)) <= needed:
            return bound, work, True
    return bound, work, False
