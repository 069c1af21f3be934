"""Column generation with a least-squares master: project the target onto the cone of the columns.

The residual is the dual solution: a column improves the fit if its inner product with the residual is positive. At the
end the residual is zero, or it is an inequality that separates the target from the cone.

A linear program yields to the same engine. Append the row cost_weight * costs, and aim it at a level below the optimum.
The residual then scales to a dual solution, whose value is the next level. The levels rise to the optimum, where the
residual vanishes.
"""

import numpy as np

from cutgen.cuts import fresh, keys
from cutgen.fit import NOISE, Fit, LostAccuracy
from cutgen.neighbours import best_neighbours
from cutgen.program import Program
from cutgen.search import Search, allowed_gap
from lopcut.arrays import Bools, Floats, Ints
from lopcut.limits import FIT_TOLERANCE

# A round offers this share of the number of rows as new columns, within these limits.
OFFERED_SHARE, FEWEST_OFFERED, MOST_OFFERED = 0.06, 30, 300
# A level is left early once the best cut costs the bound less than this share of its rise.
EARLY_RISE = 0.25
# Scales the cost row against the others, for programs with slacks, with a cost per cut, and with a cost per point.
SLACK_COST_WEIGHT, CUT_COST_WEIGHT, POINT_COST_WEIGHT = 0.15, 0.02, 0.3
# A residual entry below this is zero.
ZERO = 1e-10
MAX_REPAIRS, MAX_RISES, MAX_STALLS = 6, 100, 10
# Below this share of the level, a rise waits for full convergence.
LAST_RISE = 1e-5
# A residual this short is too close to rounding noise to give better duals.
FAINT, FAINT_ROUNDS = 3e-6, 8


def _cost_weight(program: Program) -> float:
    """Return the weight of the cost row, or 0 if the program has no costs."""
    if program.slacks:
        return SLACK_COST_WEIGHT * (program.points / 2 if len(program.slack_costs) == 1 else 1)
    if program.point_costs is not None:
        return POINT_COST_WEIGHT / float(program.point_costs.mean())
    return CUT_COST_WEIGHT * program.points * program.cut_cost


def _is_met(worst: float, length: float, previous: float) -> bool:
    """Tell whether a residual is zero, or within the tolerance and no longer shrinking."""
    return worst <= ZERO or (worst <= FIT_TOLERANCE / 2 and length > 0.99 * previous)


class Projection:
    def __init__(self, search: Search) -> None:
        self.search, self.program = search, search.program
        self.master = Fit(search, _cost_weight(search.program))
        offered = min(max(OFFERED_SHARE * len(self.program.rhs), FEWEST_OFFERED), MOST_OFFERED)
        self.limit = (search.settings.columns or int(offered)) if search.settings.multiple_pricing else 1
        self.repairs = self.rises = self.stalls = 0

    def _candidates(self, duals: Floats) -> tuple[Bools, Ints, float]:
        """Price. Return cuts, slacks, and the most that they could take from the duals' bound."""
        search, program, master = self.search, self.program, self.master
        support, weights = master.support()
        margin = NOISE * float(np.abs(duals).sum())
        near = best_neighbours(program, duals, support, margin, self.limit - 1 if search.listed is None else 0)
        far = search.improve(duals, margin, self.limit - len(near) // 2).cuts
        cuts = fresh(np.concatenate([far, near]), set(keys(support)))
        mass = max(weights.sum(), 4 * program.mass(0) / program.points) if master.cost_weight else program.mass(0)
        doubt = search.profits(duals, far[:1]).max(initial=0.0) * mass
        slacks = np.zeros(0, np.int64)
        if program.slacks:
            profits = program.slack_rows @ duals - program.slack_costs
            used = master.columns.slacks[master.tableau.inside]
            profits[used[used >= 0]] = 0
            slacks = np.argsort(-profits, kind="stable")[: 2 * self.limit]
            slacks = slacks[profits[slacks] > margin]
            doubt += profits[slacks].sum() * program.target.mean()
        return cuts, slacks, doubt

    def _step(self, cuts: Bools, slacks: Ints) -> bool:
        """Refit with new columns, and tell whether that lowered the error. If it rose, rebuild the tableau."""
        master = self.master
        before = float(np.linalg.norm(master.residual()))
        pivots = master.refit(cuts, slacks)
        after = float(np.linalg.norm(master.residual()))
        if after > before * (1 + 1e-7) + ZERO / 10:
            self._repair()
        self.stalls = self.stalls + 1 if after >= before * (1 - 1e-14) else 0
        return bool(pivots) and self.stalls < MAX_STALLS

    def _repair(self) -> None:
        self.repairs += 1
        if self.repairs > MAX_REPAIRS:
            raise LostAccuracy
        self.master.refactor()

    def start(self, cuts: Bools) -> None:
        none = np.zeros(0, np.int64)
        for start in range(0, len(cuts), MOST_OFFERED):
            if not self.search.run.stopped:
                self.master.refit(fresh(cuts[start : start + MOST_OFFERED], set(keys(self.master.support()[0]))), none)

    def nearest(self) -> None:
        """Find the point of the cut cone nearest to the target."""
        search, master, previous = self.search, self.master, np.inf
        while not (search.run.stopped or search.finished):
            residual = master.residual()
            worst, length = float(np.abs(residual).max()), float(np.linalg.norm(residual))
            if _is_met(worst, length, previous):
                search.finished = True
                return
            duals, previous = residual[:-1] / length, length
            cuts, slacks, doubt = self._candidates(duals)
            if (search.decide and doubt < length / 4) or not self._step(cuts, slacks):
                residual = master.purified(master.residual())[:-1]
                if np.abs(residual).max() > FIT_TOLERANCE / 2:
                    self._prove(residual / np.linalg.norm(residual))

    def _prove(self, duals: Floats) -> None:
        cuts = self.search.prove(duals, self.limit, self.master.support()[0])
        self.stalls = 0
        if len(cuts) and not self._step(cuts, np.zeros(0, np.int64)):
            self._repair()

    def optimise(self) -> None:
        """Raise the level to the optimum of a linear program.

        A level comes from heuristic pricing, so it may pass the optimum. The duals behind it then fail their proof,
        and the level goes back.
        """
        search, master, rhs = self.search, self.master, self.program.rhs
        behind: list[tuple[float, Floats | None]] = []  # each earlier level, and its duals if they had converged
        previous, faint_rounds = np.inf, 0
        master.level, early, none = -1.0 / master.cost_weight**2, EARLY_RISE, np.zeros(0, np.int64)
        while not (search.run.stopped or search.finished):
            residual = master.residual()
            worst, length = float(np.abs(residual).max()), float(np.linalg.norm(residual))
            met, previous = _is_met(worst, length, previous), length
            if met:
                previous = np.inf
                master.level, proof = behind.pop()
                cuts = search.cuts[:0] if proof is None else search.prove(proof, self.limit, master.support()[0])
                if proof is not None and not len(cuts):
                    return
                early /= 4
                master.refit(cuts, none)
                continue
            if length < FAINT and behind and behind[-1][1] is not None and faint_rounds > FAINT_ROUNDS:
                # The optimum is a hair above the level. Spend part of the allowed gap to step over it.
                master.level = float(behind[-1][1] @ rhs) + 0.4 * allowed_gap(master.level)
                if faint_rounds > 10 * FAINT_ROUNDS:
                    raise LostAccuracy
            faint_rounds = faint_rounds + 1 if length < FAINT else 0
            residual = master.purified(residual) if length < 1e-2 else residual
            duals = self._duals(residual)
            cuts, slacks, doubt = self._candidates(duals)
            rise = float(duals @ rhs) - master.level
            if (
                doubt < early * rise
                and -residual[-1] > 1e-3 * np.linalg.norm(residual)
                and len(cuts) + len(slacks) > self.limit // 2
                and rise > LAST_RISE * abs(master.level)
            ):
                self._raise(behind, None, master.level + rise - max(doubt, 0.05 * rise))
            elif not self._step(cuts, slacks) and worst > FIT_TOLERANCE / 2:
                duals = self._duals(master.purified(master.residual()))
                self._raise(behind, duals, float(duals @ rhs))

    def _duals(self, residual: Floats) -> Floats:
        excess = -residual[-1] * self.master.cost_weight
        return residual[:-1] / max(float(excess), 1e-9 * float(np.linalg.norm(residual)), 1e-300)

    def _raise(self, behind: list[tuple[float, Floats | None]], duals: Floats | None, level: float) -> None:
        master = self.master
        self.rises += 1
        if self.rises > MAX_RISES or not master.level < level < 1e6:
            raise LostAccuracy
        behind.append((master.level, duals))
        master.level, self.stalls = level, 0
        master.refit(self.search.cuts[:0], np.zeros(0, np.int64))


def project(search: Search, cuts: Bools) -> None:
    """Solve a search's program from some first cuts. Without costs, that means finding the nearest fit."""
    projection = Projection(search)
    projection.start(cuts)
    if projection.master.cost_weight:
        projection.optimise()
    else:
        projection.nearest()
    search.stats["pivots"] = search.stats.get("pivots", 0) + projection.master.tableau.pivots
