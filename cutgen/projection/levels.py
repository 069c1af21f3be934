"""Column generation with a least-squares master: project the target onto the cone of the columns.

The residual is the dual solution: a column improves the fit if its inner product with the residual is positive. At the
end the residual is zero, or it is an inequality that separates the target from the cone.

A linear program yields to the same engine. Append the row cost_weight * costs, and aim it at a level below the optimum.
The residual then scales to a dual solution, whose value is the next level. The levels rise to the optimum, where the
residual vanishes.

The master is the quick `GramMaster` until that loses accuracy, and then the `QRMaster`. Where the levels crawl, the
barrier gets a turn.
"""

from typing import NamedTuple

import numpy as np

from cutgen.cuts import fresh, keys, spans
from cutgen.neighbours import best_neighbours
from cutgen.program import Program
from cutgen.projection.barrier import follow_path
from cutgen.projection.gram import GRADIENT_NOISE, GramMaster, LostAccuracy
from cutgen.projection.qr import QRMaster
from cutgen.search import CutSearch, allowed_gap
from lopcut.arrays import Bools, Floats, Ints
from lopcut.limits import FIT_TOLERANCE

# A round offers this share of the number of rows as new columns, within these limits.
OFFERED_SHARE, FEWEST_OFFERED, MOST_OFFERED = 0.06, 30, 300
# Scales the cost row against the others, for programs with slacks, with a cost per cut, and with a cost per point.
SLACK_COST_WEIGHT, CUT_COST_WEIGHT, POINT_COST_WEIGHT = 0.15, 0.02, 0.3

# When the target is met.
ZERO = 1e-10  # a residual entry below this is zero
NEAR = FIT_TOLERANCE / 2  # one below this is within the tolerance, with room for rounding
STILL_SHRINKING = 0.99  # a residual within the tolerance is pursued while each round multiplies it by at most this

# When the master is in trouble.
ERROR_NOISE = 1e-7  # a round must change the error by this share to count as better or worse
STALL, MAX_STALLS = 1e-14, 10  # this many rounds in a row that gain less than this share are convergence
MAX_REPAIRS = 2  # the Gram master gives way once it has had more rounds taken back
FORGIVEN = 0.05  # each good round takes this much off that count
MAX_RISES, MAX_LEVEL = 100, 1e6  # past either, the levels have run away

# When to leave a level before its fit has converged.
EARLY_RISE = 0.25  # the excess profit must be below this share of the rise,
CAUTION = 4  # which is divided by this whenever a level turns out too high
LAST_RISE = 1e-5  # a rise below this share of the level waits for convergence
LEAST_COST_RESIDUAL = 1e-3  # the duals divide by the cost row's residual, so it must be this share of the whole
LEAST_HELD_BACK = 0.05  # an early level stays below the duals' value by at least this share of the rise
# A decision goes to exact pricing once the excess profit is below this share of the violation.
EARLY_PROOF = 0.25

# A residual shorter than this has lost digits to cancellation, and is purified before it gives duals.
SHORT_RESIDUAL = 1e-2
# The duals' divisor is at least this share of the residual's length, and never zero.
LEAST_DIVISOR, TINY = 1e-9, 1e-300
# After this many rounds with a residual this short, the level goes up by this share of the allowed gap.
FAINT_ROUNDS, FAINT_RESIDUAL, OVERSTEP = 8, 3e-6, 0.4
# A level that takes this many rounds for each row goes to the barrier, unless one step of that would take a second.
CRAWL_SHARE, FEWEST_CRAWL_ROUNDS, MOST_PATH_ROWS = 0.6, 200, 2000
NO_SLACKS = np.zeros(0, np.int64)


class PastLevel(NamedTuple):
    level: float
    duals: Floats | None  # those that led on from it, if they had converged


class Candidates(NamedTuple):
    """The columns that one round of pricing offers."""

    cuts: Bools
    slacks: Ints
    excess_profit: float  # an estimate of the most that they could take from the duals' bound


def _cost_weight(program: Program) -> float:
    """Return the weight of the cost row, or 0 if the program has no costs."""
    if program.slacks:
        return SLACK_COST_WEIGHT * (program.points / 2 if len(program.slack_costs) == 1 else 1)
    if program.point_costs is not None:
        return POINT_COST_WEIGHT / float(program.point_costs.mean())
    return CUT_COST_WEIGHT * program.points * program.cut_cost


class Projection:
    """One search on a least-squares master. `nearest` and `optimise` are its two loops."""

    def __init__(self, search: CutSearch) -> None:
        self.search, self.program = search, search.program
        self.master: GramMaster | QRMaster = GramMaster(search, _cost_weight(search.program))
        offered = min(max(OFFERED_SHARE * len(self.program.rhs), FEWEST_OFFERED), MOST_OFFERED)
        self.limit = (search.settings.columns or int(offered)) if search.settings.multiple_pricing else 1
        self.repairs, self.rises, self.stalls, self.rounds = 0.0, 0, 0, 0
        self.past: list[PastLevel] = []
        self.last_length, self.early_rise, self.faint_rounds = np.inf, EARLY_RISE, 0

    def _candidates(self, duals: Floats) -> Candidates:
        """Price by the heuristic, and among the neighbours of the cuts in use."""
        search, program = self.search, self.program
        margin = GRADIENT_NOISE * float(np.abs(duals).sum())
        near = best_neighbours(program, duals, search.cuts, margin, self.limit - 1 if search.listed is None else 0)
        far = search.improve(duals, margin, self.limit - len(near) // 2).cuts
        cuts = fresh(np.concatenate([far, near]), set(keys(search.cuts)))
        mass = program.mass(0)
        if self.master.cost_weight:  # estimate it as if each cut were balanced, and so separated n^2 / 4 pairs
            mass = max(search.weights.sum(), 4 * mass / program.points)
        excess_profit = search.profits(duals, far[:1]).max(initial=0.0) * mass
        slacks = NO_SLACKS
        if program.slacks:
            profits = program.slack_rows @ duals - program.slack_costs
            used = self.master.in_use()[0].slacks
            profits[used[used >= 0]] = 0
            slacks = np.argsort(-profits, kind="stable")[: 2 * self.limit]
            slacks = slacks[profits[slacks] > margin]
            excess_profit += profits[slacks].sum() * program.target.mean()
        return Candidates(cuts, slacks, excess_profit)

    def _step(self, cuts: Bools, slacks: Ints = NO_SLACKS) -> bool:
        """Refit with new columns, and tell whether to go on. A round that raises the error is taken back."""
        if self.program.scales is not None:  # a cut that separates no pair that counts has no length
            cuts = cuts[spans(cuts, self.program.scales) > 0]
        before = float(np.linalg.norm(self.master.residual()))
        try:
            pivots = self.master.refit(cuts, slacks)
            after = float(np.linalg.norm(self.master.residual()))
        except LostAccuracy:
            pivots, after = 1, np.inf
        if not after <= before * (1 + ERROR_NOISE) + ZERO / 10:
            self._repair()
        elif after < before * (1 - ERROR_NOISE):
            self.repairs = max(0.0, self.repairs - FORGIVEN)
        self.search.stats["cuts_generated"] += len(cuts)
        self._keep()
        self.stalls = self.stalls + 1 if after >= before * (1 - STALL) else 0
        return bool(pivots) and self.stalls < MAX_STALLS

    def _keep(self) -> None:
        columns, weights = self.master.in_use()
        is_cut = columns.cuts.any(axis=1)
        self.search.keep(columns.cuts[is_cut], weights[is_cut])

    def _repair(self) -> None:
        self.repairs += 1
        if not (isinstance(self.master, GramMaster) and self.master.undo() and self.repairs <= MAX_REPAIRS):
            self._switch_to_qr()

    def _switch_to_qr(self) -> None:
        if not isinstance(self.master, GramMaster):
            raise LostAccuracy
        with self.search.timed("master"):
            self.master, self.stalls = QRMaster(self.master), 0
        self._keep()

    def start(self, cuts: Bools) -> None:
        self._keep()
        for start in range(0, len(cuts), MOST_OFFERED):
            if not self.search.run.stopped:
                self._step(fresh(cuts[start : start + MOST_OFFERED], set(keys(self.search.cuts))))

    def nearest(self) -> None:
        """Find the point of the cut cone nearest to the target."""
        search = self.search
        while not (search.run.stopped or search.finished):
            residual = self.master.residual()
            worst, length = float(np.abs(residual).max()), float(np.linalg.norm(residual))
            if self._is_met(worst, length):
                search.finished = True
                return
            offered = self._candidates(residual[:-1] / length)
            separates = search.decide and offered.excess_profit < EARLY_PROOF * length
            if separates or not self._step(offered.cuts, offered.slacks):
                residual = self.master.purified(self.master.residual())[:-1]
                if np.abs(residual).max() > NEAR:
                    self._prove(residual / np.linalg.norm(residual))

    def pursue(self, target: Floats) -> bool:
        """Take one round towards another target, by the heuristic alone. Tell whether the fit moved."""
        self.master.target, self.stalls = target, 0
        residual = self.master.residual()[:-1]
        return self._step(self._candidates(residual / max(float(np.linalg.norm(residual)), TINY)).cuts)

    def _is_met(self, worst: float, length: float) -> bool:
        """Note a residual. Tell whether it is zero, or within the tolerance and no longer shrinking."""
        previous, self.last_length = self.last_length, length
        return worst <= ZERO or (worst <= NEAR and length > STILL_SHRINKING * previous)

    def _prove(self, duals: Floats) -> None:
        cuts = self.search.prove(duals, self.limit, self.search.cuts)
        self.stalls = 0
        if len(cuts) and not self._step(cuts) and not self.search.run.stopped:
            self._switch_to_qr()

    def optimise(self) -> None:
        """Raise the level to the optimum of a linear program.

        A level comes from heuristic pricing, so it may pass the optimum. The duals behind it then fail their proof,
        and the level goes back.
        """
        self.master.level = -1.0 / self.master.cost_weight**2
        while not (self.search.run.stopped or self.search.finished):
            residual = self.master.residual()
            worst, length = float(np.abs(residual).max()), float(np.linalg.norm(residual))
            if self._is_met(worst, length):
                if self._prove_or_go_back():
                    return
            elif (duals := self._duals_just_short_of_optimum(length)) is not None:
                self._overstep(duals)
            elif self._is_crawling():
                self._try_barrier(self._duals(self._accurate(residual, length)))
            else:
                self._price_and_advance(self._accurate(residual, length), worst, length)

    def _prove_or_go_back(self) -> bool:
        """The level is met, so it is the optimum or above it. Tell whether the duals behind it went unrefuted."""
        search, (level, proof) = self.search, self.past.pop()
        if proof is not None and search.profits(proof, search.cuts).max(initial=0.0) > search.margin(proof):
            proof = None  # the fit has since found the cuts that refute it
        cuts = search.cuts[:0] if proof is None else search.prove(proof, self.limit, search.cuts)
        if proof is not None and not len(cuts):
            return True
        self.last_length, self.early_rise = np.inf, self.early_rise / CAUTION
        self._move(level, cuts)
        return False

    def _duals_just_short_of_optimum(self, length: float) -> Floats | None:
        """Count a round. If the residual stays faint and does not vanish, return the duals behind the level."""
        self.faint_rounds = self.faint_rounds + 1 if length < FAINT_RESIDUAL else 0
        return self.past[-1].duals if self.faint_rounds == FAINT_ROUNDS and self.past else None

    def _overstep(self, duals: Floats) -> None:
        """The optimum is a hair above the level. Spend part of the allowed gap to step over it."""
        step = OVERSTEP * allowed_gap(abs(self.master.level))
        self._move(float(duals @ self.program.rhs) + step, self.search.cuts[:0])

    def _accurate(self, residual: Floats, length: float) -> Floats:
        return self.master.purified(residual) if length < SHORT_RESIDUAL else residual

    def _price_and_advance(self, residual: Floats, worst: float, length: float) -> None:
        """Leave the level early if that is safe. Otherwise refit, and leave it once the fit has converged."""
        level, duals = self.master.level, self._duals(residual)
        offered = self._candidates(duals)
        rise = float(duals @ self.program.rhs) - level
        if self._may_rise_early(offered, rise, -residual[-1], length):
            self._raise(None, level + rise - max(offered.excess_profit, LEAST_HELD_BACK * rise))
        elif not self._step(offered.cuts, offered.slacks) and worst > NEAR and not self.search.run.stopped:
            self._rise_after_convergence(offered.excess_profit)

    def _may_rise_early(self, offered: Candidates, rise: float, cost_residual: float, length: float) -> bool:
        far_from_converged = len(offered.cuts) + len(offered.slacks) > self.limit // 2
        nearly_dual_feasible = offered.excess_profit < self.early_rise * rise
        far_from_optimum = rise > LAST_RISE * abs(self.master.level)
        well_scaled = cost_residual > LEAST_COST_RESIDUAL * length
        return far_from_converged and nearly_dual_feasible and far_from_optimum and well_scaled

    def _rise_after_convergence(self, excess_profit: float) -> None:
        """Rise to the duals' value, unless the master only stalled: they give no rise, or columns still profit."""
        level, duals = self.master.level, self._duals(self.master.purified(self.master.residual()))
        bound = float(duals @ self.program.rhs)
        if bound <= level or (excess_profit > allowed_gap(abs(level)) and isinstance(self.master, GramMaster)):
            self._switch_to_qr()
        else:
            self._raise(duals, bound)

    def _is_crawling(self) -> bool:
        """Count a round. Tell, once for each level, whether it has taken too many."""
        self.rounds += 1
        rows = len(self.program.rhs)
        suits = rows <= MOST_PATH_ROWS and self.program.scales is None
        return suits and self.rounds == max(int(CRAWL_SHARE * rows), FEWEST_CRAWL_ROUNDS)

    def _try_barrier(self, duals: Floats) -> None:
        """If it proves a bound but cannot meet the target, go on from that level with its cuts."""
        search, bound = self.search, self.search.bound
        follow_path(search, duals)
        if not search.finished:
            cuts = search.cuts
            self._keep()
            if search.bound > max(bound, self.master.level):
                self._raise(search.last_duals, search.bound + 2 * OVERSTEP * allowed_gap(search.bound))
                self.start(cuts)

    def _duals(self, residual: Floats) -> Floats:
        divisor = -residual[-1] * self.master.cost_weight
        return residual[:-1] / max(float(divisor), LEAST_DIVISOR * float(np.linalg.norm(residual)), TINY)

    def _raise(self, duals: Floats | None, level: float) -> None:
        self.rises += 1
        if self.rises > MAX_RISES or not self.master.level < level < MAX_LEVEL:
            raise LostAccuracy
        self.past.append(PastLevel(self.master.level, duals))
        self._move(level, self.search.cuts[:0])

    def _move(self, level: float, cuts: Bools) -> None:
        self.master.level, self.stalls, self.rounds = level, 0, 0
        self.master.refit(cuts, NO_SLACKS)
        self._keep()


def project(search: CutSearch, cuts: Bools) -> None:
    """Solve a search's program from some first cuts. Without costs, that means finding the nearest fit."""
    projection = Projection(search)
    projection.start(cuts)
    if projection.master.cost_weight:
        projection.optimise()
    else:
        projection.nearest()
    search.stats["pivots"] = search.stats.get("pivots", 0) + projection.master.pivots
