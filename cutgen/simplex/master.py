"""The restricted master of the LP loop, on whichever solver the configuration names."""

import numpy as np
import scipy.sparse

from cutgen import params
from cutgen.cuts import fresh, keys, no_cuts, pairs, shortest_paths
from cutgen.general import GeneralProgram
from cutgen.program import Program
from cutgen.search import CutSearch
from lopcut.arrays import Bools, Floats
from lopcut.errors import SolverError
from lopcut.solvers import new_program
from lopcut.solvers.adapter import FEASIBILITY_TOLERANCE, LpSolution, Unbounded
from lopcut.untyped import Sparse

# What is left where entries cancel. It would ruin a solver's scaling.
CANCELLED = 1e-14
# The first phase meets its rows only to the solver's tolerance. If the second then fails, each row gets this much room.
ROOM = 4 * FEASIBILITY_TOLERANCE


def _covariance_map(points: int) -> Sparse:
    """Replace the row of each pair i, j > 0 by (d[0,i] + d[0,j] - d[i,j]) / 2.

    A cut then has an entry only for the pairs within its side without point 0: half as many, or far fewer.
    """
    first, second = pairs(points)
    inner = np.flatnonzero(first > 0)
    places = np.tile(inner, 2), np.concatenate([first[inner], second[inner]]) - 1
    spokes = scipy.sparse.csr_array((np.full(2 * len(inner), 0.5), places), shape=(len(first), len(first)))
    return scipy.sparse.diags_array(np.where(first > 0, -0.5, 1.0)) + spokes


def implied_rows(program: Program) -> Bools:
    """Mark the pairs that have a shorter detour. A metric that stays below the target elsewhere does so there too."""
    counted = np.ones(len(program.target), bool) if program.scales is None else program.scales > 0
    shortest = shortest_paths(np.where(counted, program.target, np.inf), program.points)
    implied: Bools = counted & (shortest < program.target - 1e-12)
    return implied


def _rows(program: Program, tuned: bool) -> tuple[Sparse, Floats]:
    """Return the matrix that maps the program's rows to the master's, and the duals of any rows left out.

    The map undoes the scales, so that the solver's tolerance is one on distances.
    """
    offset = np.zeros(len(program.rhs))
    if isinstance(program, GeneralProgram):
        return program.row_map(_covariance_map(program.points)), offset
    scales = np.tile(program.scaled(np.ones(len(program.target))), program.blocks)
    kept = scales > 0
    unscaled = scipy.sparse.diags_array(1 / np.where(kept, scales, 1), format="csr")
    if tuned and len(program.slacks) == 1 and np.all(program.slacks[0].column == 1.0):
        implied = implied_rows(program)
        if implied.mean() > 1 - params.LP_WORTHWHILE_ROWS:
            return unscaled[np.flatnonzero(kept & ~implied)], np.where(implied, program.slacks[0].cost, 0.0)
    if not (tuned and kept.all()):
        return unscaled[np.flatnonzero(kept)], offset
    return scipy.sparse.block_diag([_covariance_map(program.points)] * program.blocks, format="csr") @ unscaled, offset


class LpMaster:
    """Its columns are the artificial ones if it needs them, the slacks, and then the cuts."""

    def __init__(self, search: CutSearch) -> None:
        self.program = program = search.program
        self.search, self.cuts = search, no_cuts(program.points)
        self._map, self._offset = _rows(program, search.settings.tuned)
        self.rows = self._map.shape[0]
        self._lp = new_program(search.run, primal=True)
        self._lp.add_rows(self._map @ program.rhs, self._map @ program.rhs, scipy.sparse.csr_array((self.rows, 0)))
        self.feasible = not program.needs_cuts
        self.artificials = 0 if self.feasible else len(program.rhs)
        self.solution: LpSolution | None = None  # the last one that meets the rows
        self._wider_caps: Floats | None = None
        used = np.flatnonzero(self._offset @ program.slack_matrix == 0)
        self._slack_costs = program.slack_costs[used]
        self._caps = np.append(np.full(self.artificials, np.inf), program.slack_caps[used])
        self.first_cut = self.artificials + len(used)
        matrix = scipy.sparse.hstack(
            [scipy.sparse.eye_array(len(program.rhs), self.artificials), program.slack_matrix[:, used]]
        )
        self._add(np.concatenate([np.ones(self.artificials), self._slack_costs * self.feasible]), self._caps, matrix)

    def _add(self, costs: Floats, caps: Floats, matrix: Sparse) -> None:
        mapped = (self._map @ matrix).tocsc()
        mapped.data[np.abs(mapped.data) < CANCELLED] = 0
        mapped.eliminate_zeros()
        self._lp.add_columns(costs - self._offset @ matrix, caps, mapped)

    def add(self, cuts: Bools) -> None:
        cuts = fresh(cuts, set(keys(self.cuts)))
        for start in range(0, len(cuts), params.LP_COLUMNS_PER_CALL):
            if self.search.run.stopped:
                return
            block = cuts[start : start + params.LP_COLUMNS_PER_CALL]
            matrix = scipy.sparse.csr_array(self.program.columns(block)).T.astype(float)
            self._add(self.program.costs(block) * self.feasible, np.full(len(block), np.inf), matrix)
            self.cuts = np.concatenate([self.cuts, block])

    def drop(self, unwanted: Bools) -> None:
        self._lp.delete_columns(self.first_cut + np.flatnonzero(unwanted))
        self.cuts = self.cuts[~unwanted]

    def end_first_phase(self, values: Floats) -> None:
        """Give the columns their true costs, and cap the artificial ones at what rounding has left in them."""
        costs = np.concatenate([np.zeros(self.artificials), self._slack_costs, self.program.costs(self.cuts)])
        caps = np.append(self._caps, np.full(len(self.cuts), np.inf))
        caps[: self.artificials] = np.maximum(values[: self.artificials], 0)
        self._lp.change_columns(np.arange(len(costs)), costs, caps)
        self.feasible, self._wider_caps = True, caps[: self.artificials] + ROOM

    def solve(self) -> LpSolution | None:
        with self.search.timed("master"):
            try:
                solution = self._lp.solve()
            except SolverError as error:
                if self._wider_caps is None or isinstance(error, Unbounded):
                    raise
                self._lp.change_columns(np.arange(self.artificials), np.zeros(self.artificials), self._wider_caps)
                self._wider_caps = None
                solution = self._lp.solve()
        if solution is None:
            return None
        solution = LpSolution(solution.values, self._offset + solution.duals @ self._map)
        if self.feasible:
            self.solution = solution
        return solution
