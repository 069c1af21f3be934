"""Column generation with a least-squares master: project the target onto the cone of the columns.

The residual is the dual solution: a column improves the fit if its inner product with the residual is positive. At the
end the residual is zero, or it is an inequality that separates the target from the cone.

A linear program yields to the same engine. Append the row cost_weight * costs, and aim it at a level below the optimum.
The residual then scales to a dual solution, whose value is the next level. The levels rise to the optimum, where the
residual vanishes.

The master is the quick `Fit` until that loses accuracy, and then the `CarefulFit`. Where the levels crawl, the
barrier gets a turn.
"""

import numpy as np

from cutgen.cuts import fresh, keys
from cutgen.neighbours import best_neighbours
from cutgen.program import Program
from cutgen.projection.barrier import follow_path
from cutgen.projection.gram import NOISE, Fit, LostAccuracy
from cutgen.projection.qr import CarefulFit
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
MAX_REPAIRS, MAX_RISES, MAX_STALLS = 2, 100, 10
# Each good round takes this much off the count of repairs.
FORGIVEN = 0.05
# Below this share of the level, a rise waits for full convergence.
LAST_RISE = 1e-5
# After this many rounds with a residual this short, the level goes up by this share of the allowed gap.
FAINT_ROUNDS, FAINT, OVERSTEP = 8, 3e-6, 0.4
# A level that takes this many rounds for each row goes to the barrier, unless one step of that would take a second.
CRAWL_SHARE, FEWEST_CRAWL_ROUNDS, MOST_PATH_ROWS = 0.6, 200, 2000
NO_SLACKS = np.zeros(0, np.int64)

# Each earlier level, and the duals that led on from it if they had converged.
Levels = list[tuple[float, Floats | None]]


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
        self.master: Fit | CarefulFit = Fit(search, _cost_weight(search.program))
        offered = min(max(OFFERED_SHARE * len(self.program.rhs), FEWEST_OFFERED), MOST_OFFERED)
        self.limit = (search.settings.columns or int(offered)) if search.settings.multiple_pricing else 1
        self.repairs, self.rises, self.stalls, self.rounds = 0.0, 0, 0, 0

    def _candidates(self, duals: Floats) -> tuple[Bools, Ints, float]:
        """Price. Return cuts, slacks, and the most that they could take from the duals' bound."""
        search, program = self.search, self.program
        margin = NOISE * float(np.abs(duals).sum())
        near = best_neighbours(program, duals, search.cuts, margin, self.limit - 1 if search.listed is None else 0)
        far = search.improve(duals, margin, self.limit - len(near) // 2).cuts
        cuts = fresh(np.concatenate([far, near]), set(keys(search.cuts)))
        mass = program.mass(0)
        if self.master.cost_weight:
            mass = max(search.weights.sum(), 4 * mass / program.points)
        doubt = search.profits(duals, far[:1]).max(initial=0.0) * mass
        slacks = NO_SLACKS
        if program.slacks:
            profits = program.slack_rows @ duals - program.slack_costs
            used = self.master.in_use()[0].slacks
            profits[used[used >= 0]] = 0
            slacks = np.argsort(-profits, kind="stable")[: 2 * self.limit]
            slacks = slacks[profits[slacks] > margin]
            doubt += profits[slacks].sum() * program.target.mean()
        return cuts, slacks, doubt

    def _step(self, cuts: Bools, slacks: Ints = NO_SLACKS) -> bool:
        """Refit with new columns, and tell whether to go on. A round that raises the error is taken back."""
        before = float(np.linalg.norm(self.master.residual()))
        try:
            pivots = self.master.refit(cuts, slacks)
            after = float(np.linalg.norm(self.master.residual()))
        except LostAccuracy:
            pivots, after = 1, np.inf
        if not after <= before * (1 + 1e-7) + ZERO / 10:
            self._repair()
        elif after < before * (1 - 1e-7):
            self.repairs = max(0.0, self.repairs - FORGIVEN)
        self.search.stats["cuts_generated"] += len(cuts)
        self._keep()
        self.stalls = self.stalls + 1 if after >= before * (1 - 1e-14) else 0
        return bool(pivots) and self.stalls < MAX_STALLS

    def _keep(self) -> None:
        columns, weights = self.master.in_use()
        is_cut = columns.cuts.any(axis=1)
        self.search.keep(columns.cuts[is_cut], weights[is_cut])

    def _repair(self) -> None:
        self.repairs += 1
        if not (isinstance(self.master, Fit) and self.master.undo() and self.repairs <= MAX_REPAIRS):
            self._take_care()

    def _take_care(self) -> None:
        if not isinstance(self.master, Fit):
            raise LostAccuracy
        with self.search.timed("master"):
            self.master, self.stalls = CarefulFit(self.master), 0
        self._keep()

    def start(self, cuts: Bools) -> None:
        self._keep()
        for start in range(0, len(cuts), MOST_OFFERED):
            if not self.search.run.stopped:
                self._step(fresh(cuts[start : start + MOST_OFFERED], set(keys(self.search.cuts))))

    def nearest(self) -> None:
        """Find the point of the cut cone nearest to the target."""
        search, previous = self.search, np.inf
        while not (search.run.stopped or search.finished):
            residual = self.master.residual()
            worst, length = float(np.abs(residual).max()), float(np.linalg.norm(residual))
            if _is_met(worst, length, previous):
                search.finished = True
                return
            duals, previous = residual[:-1] / length, length
            cuts, slacks, doubt = self._candidates(duals)
            if (search.decide and doubt < length / 4) or not self._step(cuts, slacks):
                residual = self.master.purified(self.master.residual())[:-1]
                if np.abs(residual).max() > FIT_TOLERANCE / 2:
                    self._prove(residual / np.linalg.norm(residual))

    def _prove(self, duals: Floats) -> None:
        cuts = self.search.prove(duals, self.limit, self.search.cuts)
        self.stalls = 0
        if len(cuts) and not self._step(cuts) and not self.search.run.stopped:
            self._take_care()

    def optimise(self) -> None:
        """Raise the level to the optimum of a linear program.

        A level comes from heuristic pricing, so it may pass the optimum. The duals behind it then fail their proof,
        and the level goes back.
        """
        search, rhs = self.search, self.program.rhs
        behind: Levels = []
        previous, early, faint_rounds = np.inf, EARLY_RISE, 0
        self.master.level = -1.0 / self.master.cost_weight**2
        while not (search.run.stopped or search.finished):
            residual, level = self.master.residual(), self.master.level
            worst, length = float(np.abs(residual).max()), float(np.linalg.norm(residual))
            met, previous = _is_met(worst, length, previous), length
            if met:
                level, proof = behind.pop()
                if proof is not None and search.profits(proof, search.cuts).max(initial=0.0) > search.margin(proof):
                    proof = None  # the fit has since found the cuts that refute it
                cuts = search.cuts[:0] if proof is None else search.prove(proof, self.limit, search.cuts)
                if proof is not None and not len(cuts):
                    return
                previous, early = np.inf, early / 4
                self._move(level, cuts)
                continue
            faint_rounds = faint_rounds + 1 if length < FAINT else 0
            if faint_rounds == FAINT_ROUNDS and behind and behind[-1][1] is not None:
                # The optimum is a hair above the level. Spend part of the allowed gap to step over it.
                self._move(float(behind[-1][1] @ rhs) + OVERSTEP * allowed_gap(abs(level)), search.cuts[:0])
                continue
            residual = self.master.purified(residual) if length < 1e-2 else residual
            duals = self._duals(residual)
            if self._is_crawling():
                self._try_barrier(behind, duals)
                continue
            cuts, slacks, doubt = self._candidates(duals)
            rise = float(duals @ rhs) - level
            busy = len(cuts) + len(slacks) > self.limit // 2
            if busy and doubt < early * rise and rise > LAST_RISE * abs(level) and -residual[-1] > 1e-3 * length:
                self._raise(behind, None, level + rise - max(doubt, 0.05 * rise))
            elif not self._step(cuts, slacks) and worst > FIT_TOLERANCE / 2 and not search.run.stopped:
                duals = self._duals(self.master.purified(self.master.residual()))
                bound = float(duals @ rhs)
                if bound <= level or (doubt > allowed_gap(abs(level)) and isinstance(self.master, Fit)):
                    self._take_care()  # the tableau stalled before the optimum
                else:
                    self._raise(behind, duals, bound)

    def _is_crawling(self) -> bool:
        """Count a round. Tell, once for each level, whether it has taken too many."""
        self.rounds += 1
        rows = len(self.program.rhs)
        return rows <= MOST_PATH_ROWS and self.rounds == max(int(CRAWL_SHARE * rows), FEWEST_CRAWL_ROUNDS)

    def _try_barrier(self, behind: Levels, duals: Floats) -> None:
        """If it proves a bound but cannot meet the target, go on from that level with its cuts."""
        search, bound = self.search, self.search.bound
        follow_path(search, duals)
        if not search.finished:
            cuts = search.cuts
            self._keep()
            if search.bound > max(bound, self.master.level):
                self._raise(behind, search.last_duals, search.bound + 2 * OVERSTEP * allowed_gap(search.bound))
                self.start(cuts)

    def _duals(self, residual: Floats) -> Floats:
        excess = -residual[-1] * self.master.cost_weight
        return residual[:-1] / max(float(excess), 1e-9 * float(np.linalg.norm(residual)), 1e-300)

    def _raise(self, behind: Levels, duals: Floats | None, level: float) -> None:
        self.rises += 1
        if self.rises > MAX_RISES or not self.master.level < level < 1e6:
            raise LostAccuracy
        behind.append((self.master.level, duals))
        self._move(level, self.search.cuts[:0])

    def _move(self, level: float, cuts: Bools) -> None:
        self.master.level, self.stalls, self.rounds = level, 0, 0
        self.master.refit(cuts, NO_SLACKS)
        self._keep()


def project(search: Search, cuts: Bools) -> None:
    """Solve a search's program from some first cuts. Without costs, that means finding the nearest fit."""
    projection = Projection(search)
    projection.start(cuts)
    if projection.master.cost_weight:
        projection.optimise()
    else:
        projection.nearest()
    search.stats["pivots"] = search.stats.get("pivots", 0) + projection.master.pivots
