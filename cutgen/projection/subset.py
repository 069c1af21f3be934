"""Least squares with few cuts: add those that lower the error most, and drop those whose loss costs least.

The master knows cuts by their inner products, so its memory follows their number and not that of the pairs.
"""

import contextlib
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cutgen import params
from cutgen.cuts import fresh, keys, no_cuts, spans
from cutgen.projection.columns import NO_SLACKS
from cutgen.projection.gram import GramMaster, LostAccuracy
from cutgen.projection.tableau import UNLIMITED
from cutgen.search import CutSearch
from lopcut.arrays import Bools, Floats
from lopcut.kernels.jit import jit
from lopcut.limits import FIT_TOLERANCE, MAX_SEARCHED_POINTS

# A sum of squares below the first is no error, and one below the second may be the rounding of the data.
EXACT, ROUNDING = (FIT_TOLERANCE / 10) ** 2, 1e-9


class SubsetFit(NamedTuple):
    cuts: Bools
    weights: Floats
    error: float  # the sum of squares


class SubsetMaster(GramMaster):
    def __init__(self, search: CutSearch) -> None:
        super().__init__(search, 0.0)

    @property
    def fit(self) -> SubsetFit:
        columns, weights = self.in_use()
        residual = self.residual()
        return SubsetFit(columns.cuts[weights > 0], weights[weights > 0], float(residual @ residual))

    @property
    def earnings(self) -> Floats:
        """The matrix in which a cut weighs the more, the more steeply it lowers the error."""
        return self.program.pair_weights(self.residual()[:-1])

    def take(self, cuts: Bools, most: int = UNLIMITED) -> None:
        """Offer cuts, in parts that are small enough to stop between. A loss of accuracy takes a part back."""
        cuts, step = fresh(cuts, set(keys(self.in_use().columns.cuts))), params.SUBSET_MOST_OFFERED
        if self.program.scales is not None:
            cuts = cuts[spans(cuts, self.program.scales) > 0]
            work = len(self.program.target) * (len(self.tableau) + len(cuts) + 1)
            step = min(step, max(params.SUBSET_FEWEST_OFFERED, int(params.SUBSET_WEIGHTED_WORK / work)))
        for start in range(0, max(len(cuts), 1), step):
            if start and self.search.run.stopped:
                return
            part = cuts[start : start + step]
            self.search.stats["cuts_generated"] += len(part)
            try:
                self.refit(part, NO_SLACKS, most)
            except LostAccuracy:
                if not self.undo():
                    self.restart(no_cuts(self.program.points), np.zeros(0))

    def resume(self, fit: SubsetFit) -> None:
        try:
            self.restart(fit.cuts, fit.weights)
        except LostAccuracy:
            self.restart(fit.cuts[:0], fit.weights[:0])
            self.take(fit.cuts)


@jit
def _climb(earnings: Floats, spins: Floats, fields: Floats, found: Bools, gains: Floats) -> None:
    """Move the best points of each cut, each once, and note the cut and its gain after each of `SUBSET_MOVES`."""
    for row in range(len(spins)):
        spin, field, total, slot = spins[row], fields[row], 0.0, 0
        for move in range(1, params.SUBSET_MOVES[-1] + 1):
            best, chosen = 0.0, -1
            for point in range(len(spin)):
                if spin[point] * field[point] > best:
                    best, chosen = spin[point] * field[point], point
            if chosen >= 0:
                total, spin[chosen] = total + best, -spin[chosen]
                for point in range(len(spin)):
                    field[point] += 2 * spin[chosen] * earnings[chosen, point]
            if move == params.SUBSET_MOVES[slot] or chosen < 0:
                for point in range(len(spin)):
                    found[row, slot, point] = spin[point] < 0
                gains[row, slot], slot = total * total / (move - (chosen < 0) + 1e-9), slot + 1
            if chosen < 0:
                break


def _neighbours(master: SubsetMaster, cuts: Bools, count: int) -> Bools:
    """Return the neighbours that gain most for their distance from the span, which is about their number of moves."""
    with master.search.timed("heuristic"):
        earnings, rng = master.earnings, master.search.run.rng
        spins = 1.0 - 2.0 * np.concatenate([cuts, np.zeros((1, len(earnings)), bool)])
        found, gains = (
            np.zeros((len(spins), len(params.SUBSET_MOVES), len(earnings)), bool),
            np.zeros((len(spins), len(params.SUBSET_MOVES))),
        )
        _climb(earnings, spins, spins @ earnings, found, gains)
        best = np.argsort(-(gains * rng.uniform(0.5, 1, gains.shape)).ravel(), kind="stable")[:count]
        return np.asarray(found.reshape(-1, len(earnings))[best[gains.ravel()[best] > 0]])


def _candidates(master: SubsetMaster, cuts: Bools, surplus: int) -> Bools:
    near = _neighbours(master, cuts, min(params.SUBSET_OFFERED_PER_TAKEN * surplus, params.SUBSET_MOST_OFFERED))
    if master.program.points > MAX_SEARCHED_POINTS:
        return near
    return np.concatenate([near, master.search.improve(master.residual()[:-1], 0.0, surplus).cuts])


def grow(master: SubsetMaster, most: int) -> SubsetFit:
    """Add cuts until there are so many, and let none displace another."""
    fit = master.fit
    master.tableau.displacing = False
    while len(fit.cuts) < most and not (master.search.run.stopped or fit.error <= EXACT):
        surplus = max(int(params.SUBSET_SURPLUS * most), params.SUBSET_FEWEST_SURPLUS)
        master.take(_candidates(master, fit.cuts, surplus), min(most, len(fit.cuts) + surplus))
        before, fit = fit.error, master.fit
        if fit.error >= (1 - params.SUBSET_LEAST_GAIN / params.SUBSET_PATIENCE) * before:
            break
    master.tableau.displacing = True
    return fit


def exchange(
    master: SubsetMaster,
    most: int,
    least_gain: float = params.SUBSET_LEAST_GAIN,
    patience: int = params.SUBSET_PATIENCE,
) -> Iterator[SubsetFit]:
    """Yield better and better fits of at most so many cuts, from the master's. The master ends with the last."""
    run, surplus = master.search.run, max(int(params.SUBSET_SURPLUS * most), params.SUBSET_FEWEST_SURPLUS)
    master.trim(most)
    best = fit = master.fit
    errors = [best.error]
    yield best
    work = most * (
        most * min(params.SUBSET_OFFERED_PER_TAKEN * surplus, params.SUBSET_MOST_OFFERED) + 3 * master.program.points**2
    )
    rounds = (
        params.SUBSET_MOST_ROUNDS
        if math.isfinite(run.time_limit)
        else min(params.SUBSET_MOST_ROUNDS, 1 + params.SUBSET_UNTIMED_WORK // work)
    )
    while not (run.stopped or best.error <= EXACT) and len(errors) <= rounds:
        if len(errors) > patience and errors[-1] >= (1 - least_gain) * errors[-1 - patience]:
            break
        room = min(most, len(fit.cuts) + surplus) + int(surplus * run.rng.uniform(0.5, 2))
        master.take(_candidates(master, fit.cuts, surplus), room)
        master.trim(most)
        if (fit := master.fit).error < best.error:
            best = fit
            yield best
        errors.append(best.error)
    if fit is not best and not run.stopped:
        master.resume(best)
        with contextlib.suppress(LostAccuracy):
            master.refit(best.cuts[:0], NO_SLACKS)


def shorter_fits(master: SubsetMaster) -> Iterator[SubsetFit]:
    """Yield the fits that are left as the master drops more and more of its cuts."""
    fit = master.fit
    while len(fit.cuts) > 1 and not master.search.run.stopped:
        count, faint = len(fit.cuts), int(np.count_nonzero(fit.weights < FIT_TOLERANCE / 10))
        dropped = faint if fit.error < ROUNDING else int((1 - params.CURVE_STEP) * count)
        master.trim(count - max(1, dropped))
        fit = master.fit
        yield fit
