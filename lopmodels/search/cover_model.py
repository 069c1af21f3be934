"""The cycle-covering model in SCIP, with the cycles generated as they are needed.

minimise    sum of weight[arc] cut[arc]
subject to  sum of cut[arc] over a cycle >= 1   for every cycle,   cut binary
"""

import itertools
import math
from collections.abc import Callable

import numpy as np
from pyscipopt import SCIP_HEURTIMING, SCIP_PARAMSETTING, SCIP_RESULT, Branchrule, Heur

from lopcut.arrays import Floats
from lopcut.errors import SolverError
from lopcut.limits import MAX_MIP_WEIGHT
from lopcut.run import Run
from lopcut.solvers import plugins
from lopcut.solvers.outside import margin_of
from lopcut.solvers.plugins import guarded
from lopcut.solvers.scip import optimize_within, scip_options
from lopcut.status import StopReason
from lopcut.untyped import ScipCode, ScipModel, ScipReply, ScipRow, ScipSolution, ScipVariable
from lopmodels import params
from lopmodels.heuristics.annealing import Annealing
from lopmodels.model.graph import GraphForm, sort_kept
from lopmodels.model.incumbent import Incumbent
from lopmodels.search.fractional_cover import FractionalCover

FIRST = 1_000_000
PARAMETERS = {
    "misc/catchctrlc": False,
    # General cuts are dense, and cost more than they gain.
    "separating/gomory/freq": -1,
    "separating/aggregation/freq": -1,
    "separating/rapidlearning/freq": -1,
    "separating/zerohalf/freq": 0,
}


class _Plugin:
    model: ScipModel

    def __init__(
        self, model: ScipModel, cover: FractionalCover, variables: list[ScipVariable], poll: Callable[[], None]
    ) -> None:
        self.cover, self.best, self.variables, self.poll = cover, cover.best, variables, poll
        self.failures = plugins.shared_by(model).failures

    def values(self, solution: ScipSolution = None) -> Floats:
        return np.array([self.model.getSolVal(solution, variable) for variable in self.variables])


class Cycles(_Plugin, plugins.ImplicitHandler):
    refusal = "the cycle-covering model cannot be copied or written"

    def consinit(self, _constraints: list[ScipRow]) -> None:
        self.transformed = [self.model.getTransformedVar(variable) for variable in self.variables]

    def _is_acyclic(self, solution: ScipSolution) -> bool:
        """Tell whether the uncut arcs are, and if so keep their order."""
        order = sort_kept(self.best.form.graph, self.values(solution) < 0.5, self.best.order)
        if order is not None:
            self.best.offer(order)
        return order is not None

    def _separate(self, otherwise: ScipCode) -> ScipReply:
        found, count = self.cover.uncovered_cycles(self.values()), len(self.variables)
        self.poll()
        for cycle in found:
            reverses = sum(arc >= count for arc in cycle)
            row = self.model.createEmptyRowUnspec("cycle", 1.0 - reverses, None, local=False)
            for arc in cycle:
                self.model.addVarToRow(row, self.transformed[arc % count], 1.0 if arc < count else -1.0)
            infeasible = self.model.addCut(row, forcecut=otherwise == SCIP_RESULT.INFEASIBLE)
            self.model.addPoolCut(row)
            self.model.releaseRow(row)
            if infeasible:
                return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.SEPARATED if found else otherwise}

    @guarded(SCIP_RESULT.INFEASIBLE)
    def conscheck(self, _constraints: list[ScipRow], solution: ScipSolution, *_: object) -> ScipReply:
        return {"result": SCIP_RESULT.FEASIBLE if self._is_acyclic(solution) else SCIP_RESULT.INFEASIBLE}

    @guarded(SCIP_RESULT.INFEASIBLE)
    def consenfolp(self, *_: object) -> ScipReply:
        return {"result": SCIP_RESULT.FEASIBLE} if self._is_acyclic(None) else self._separate(SCIP_RESULT.INFEASIBLE)

    @guarded(SCIP_RESULT.INFEASIBLE)
    def consenfops(self, *_: object) -> ScipReply:
        return {"result": SCIP_RESULT.FEASIBLE if self._is_acyclic(None) else SCIP_RESULT.INFEASIBLE}

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def conssepalp(self, *_: object) -> ScipReply:
        return self._separate(SCIP_RESULT.DIDNOTFIND)


class ReachBranching(_Plugin, Branchrule):
    @guarded(SCIP_RESULT.DIDNOTRUN)
    def branchexeclp(self, _may_add_constraints: bool) -> ScipReply:
        arc = self.cover.branching_arc(self.values())
        if arc is None:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        self.model.branchVar(self.model.getTransformedVar(self.variables[arc]))
        return {"result": SCIP_RESULT.BRANCHED}

    def branchexecps(self, _may_add_constraints: bool) -> ScipReply:
        return {"result": SCIP_RESULT.DIDNOTRUN}


class Rounding(_Plugin, Heur):
    """Each node's solution is rounded and annealed briefly. Now and then a full annealing runs too."""

    due = params.FIRST_ITERATIONS

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def heurexec(self, *_: object) -> ScipReply:
        self.poll()
        run, annealing = self.cover.run, Annealing(self.best, self.cover.run)
        if run.stopped:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        searches = [annealing.anneal(params.ROUNDING_SWEEPS, start=self.cover.rounded(self.values()))]
        if self.model.getNLPIterations() >= self.due:
            self.due *= 3
            searches.append(annealing.anneal(params.SWEEPS_PER_ITERATION * self.due))
        for _step in itertools.chain(*searches):
            if run.stopped:
                break
        stored = self.model.trySol(
            _solution(self.model, self.model.createOrigSol(self), self.variables, self.best), False
        )
        return {"result": SCIP_RESULT.FOUNDSOL if stored else SCIP_RESULT.DIDNOTFIND}


def _solution(
    model: ScipModel, solution: ScipSolution, variables: list[ScipVariable], best: Incumbent[GraphForm]
) -> ScipSolution:
    for arc in np.flatnonzero(best.form.backward(best.order)):
        model.setSolVal(solution, variables[arc], 1.0)
    return solution


def _attach(model: ScipModel, cover: FractionalCover, variables: list[ScipVariable], poll: Callable[[], None]) -> None:
    handler, branching, heuristic = (kind(model, cover, variables, poll) for kind in (Cycles, ReachBranching, Rounding))
    handler.include(model, "cycles", sepafreq=1, sepapriority=FIRST)
    model.includeBranchrule(branching, "reach", "by the pairs that are settled", FIRST, -1, 1.0)
    model.includeHeur(heuristic, "annealing", "our sparse search", "L", timingmask=SCIP_HEURTIMING.AFTERLPNODE)


def cover_cycles(best: Incumbent[GraphForm], run: Run, time_share: float, go_on: Callable[[int], bool]) -> StopReason:
    """Improve the order and the bound until they meet, for at most a share of the remaining time. Say why it ended.

    `go_on` is told the number of nodes so far, many times a second.
    """
    form, model = best.form, plugins.GuardedModel("cycle cover")
    model.hideOutput()
    unit = max(1.0, form.total / MAX_MIP_WEIGHT)
    weights = np.where(form.cuttable, form.graph.weights / unit, 0.0)
    variables = [model.addVar(vtype="B", ub=float(weight > 0), obj=weight) for weight in weights.tolist()]

    def record_bound() -> None:
        if math.isfinite(bound := model.getDualbound()) and not model.isInfinity(abs(bound)):
            best.prove(math.ceil(bound * unit - margin_of("scip", unit, form.total)))

    def poll() -> None:
        record_bound()
        if best.proven or run.stopped or not go_on(int(model.getNTotalNodes())):
            plugins.interrupt(model)

    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    _attach(model, FractionalCover(best, run), variables, poll)
    model.setParams(PARAMETERS)
    model.addSol(_solution(model, model.createSol(), variables, best))
    limit = {"limits/time": time_share * run.remaining} if math.isfinite(run.remaining) else {}
    status = optimize_within(model, run, {**limit, **scip_options(run)})
    if status in ("infeasible", "unbounded", "inforunbd"):
        raise SolverError(f"SCIP ended with the status {status!r}")
    record_bound()
    model.freeProb()
    return StopReason.TIME_LIMIT if status == "timelimit" and limit else StopReason.TOLERANCE
