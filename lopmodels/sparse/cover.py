"""The cycle-covering model in SCIP, with the cycles generated as they are needed.

minimise    sum of weight[arc] cut[arc]
subject to  sum of cut[arc] over a cycle >= 1   for every cycle,   cut binary
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.sparse
from pyscipopt import SCIP_HEURTIMING, SCIP_PARAMSETTING, SCIP_RESULT, Conshdlr, Heur
from scipy.sparse.csgraph import dijkstra

from lopcut import plugins
from lopcut.arrays import Floats, Ints
from lopcut.errors import SolverError
from lopcut.limits import MAX_MIP_WEIGHT
from lopcut.plugins import guarded
from lopcut.run import Run
from lopmodels.models.formulation import trusted_loss
from lopmodels.sparse.annealing import anneal
from lopmodels.sparse.graph import Part, topological

# A cycle is worth a row if it is cut less than this much.
UNCOVERED = 0.99
# All the arcs together get this much extra length, so that of two cycles the one with fewer arcs comes first.
STEP_LENGTH = 0.2
SOURCES_PER_CALL = 128
ROWS_PER_NODE = 2
# The annealing runs again, three times as long, each time that the simplex iterations have tripled.
FIRST_ITERATIONS, SWEEPS_PER_ITERATION = 2000, 0.3
LAST = -1_000_000


def _uncovered_cycles(part: Part, cut: Floats, sources: Ints, limit: int) -> Iterator[list[int]]:
    """Yield the least covered cycle through each arc into a source, the least covered first."""
    graph = part.graph
    lengths = np.maximum(cut, 0) + STEP_LENGTH / part.size
    matrix = scipy.sparse.csr_array((lengths, (graph.tails, graph.heads)), shape=(part.size, part.size))
    distances, previous = dijkstra(matrix, indices=sources, return_predecessors=True, limit=1 + STEP_LENGTH)
    rows = np.full(part.size, -1)
    rows[sources] = np.arange(len(sources))
    closing = np.flatnonzero(rows[graph.heads] >= 0)
    around = distances[rows[graph.heads[closing]], graph.tails[closing]] + lengths[closing]
    for arc in closing[np.argsort(around, kind="stable")[: min(4 * limit, int((around < 1 + STEP_LENGTH).sum()))]]:
        before, nodes = previous[rows[graph.heads[arc]]], [int(graph.tails[arc])]
        while (node := int(before[nodes[-1]])) >= 0:
            nodes.append(node)
        yield nodes


class _Plugin:
    model: Any

    def __init__(self, model: Any, part: Part, variables: list[Any], run: Run, report: Callable[[], None]) -> None:
        self.part, self.variables, self.run, self.report = part, variables, run, report
        self.failures = plugins.failures_of(model)

    def values(self, solution: Any = None) -> Floats:
        return np.array([self.model.getSolVal(solution, variable) for variable in self.variables])


class Cycles(_Plugin, Conshdlr):
    def consinit(self, _constraints: Any) -> None:
        self.transformed = [self.model.getTransformedVar(variable) for variable in self.variables]
        graph = self.part.graph
        self.arc_between = {
            pair: arc for arc, pair in enumerate(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))
        }

    def _is_acyclic(self, solution: Any) -> bool:
        """Tell whether the uncut arcs are, and if so keep their order."""
        part, kept = self.part, self.values(solution) < 0.5
        order = topological(part.size, part.graph.tails[kept], part.graph.heads[kept])
        if order is not None:
            part.offer(order)
        return order is not None

    def _separate(self, otherwise: Any) -> dict[str, Any]:
        cut, limit, found = self.values(), ROWS_PER_NODE * SOURCES_PER_CALL, set()
        sources = self.run.rng.permutation(self.part.size)
        for start in range(0, len(sources), SOURCES_PER_CALL):
            for nodes in _uncovered_cycles(self.part, cut, sources[start : start + SOURCES_PER_CALL], limit):
                arcs = [self.arc_between[pair] for pair in zip([*nodes[1:], nodes[0]], nodes, strict=True)]
                if cut[arcs].sum() < UNCOVERED:
                    found.add(tuple(sorted(arcs)))
            if len(found) >= ROWS_PER_NODE * self.part.size or (found and self.run.stopped):
                break
        self.report()
        for cycle in sorted(found):
            row = self.model.createEmptyRowUnspec("cycle", 1.0, None, local=False)
            for arc in cycle:
                self.model.addVarToRow(row, self.transformed[arc], 1.0)
            infeasible = self.model.addCut(row, forcecut=otherwise == SCIP_RESULT.INFEASIBLE)
            self.model.addPoolCut(row)
            self.model.releaseRow(row)
            if infeasible:
                return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.SEPARATED if found else otherwise}

    @guarded(SCIP_RESULT.INFEASIBLE)
    def conscheck(self, _constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.FEASIBLE if self._is_acyclic(solution) else SCIP_RESULT.INFEASIBLE}

    @guarded(SCIP_RESULT.INFEASIBLE)
    def consenfolp(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.FEASIBLE} if self._is_acyclic(None) else self._separate(SCIP_RESULT.INFEASIBLE)

    @guarded(SCIP_RESULT.INFEASIBLE)
    def consenfops(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.FEASIBLE if self._is_acyclic(None) else SCIP_RESULT.INFEASIBLE}

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def conssepalp(self, *_: Any) -> dict[str, Any]:
        return self._separate(SCIP_RESULT.DIDNOTFIND)

    def conslock(self, constraint: Any, locktype: Any, positive: int, negative: int) -> None:
        for variable in self.variables:
            locked = variable if constraint.isOriginal() else self.model.getTransformedVar(variable)
            self.model.addVarLocksType(locked, locktype, positive, negative)


class Annealing(_Plugin, Heur):
    due = FIRST_ITERATIONS

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def heurexec(self, *_: Any) -> dict[str, Any]:
        self.report()
        if self.model.getNLPIterations() < self.due:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        self.due *= 3
        for _step in anneal(self.part, self.run, SWEEPS_PER_ITERATION * self.due, self.run.remaining / 4):
            if self.run.stopped:
                break
        stored = self.model.trySol(
            _solution(self.model, self.model.createOrigSol(self), self.variables, self.part), False
        )
        return {"result": SCIP_RESULT.FOUNDSOL if stored else SCIP_RESULT.DIDNOTFIND}


def _solution(model: Any, solution: Any, variables: list[Any], part: Part) -> Any:
    for arc in np.flatnonzero(part.backward(part.order)):
        model.setSolVal(solution, variables[arc], 1.0)
    return solution


def cover_cycles(part: Part, run: Run, report: Callable[[], None]) -> int:
    """Improve the part's order and bound until they meet or the run stops. Return the number of nodes searched."""
    model, unit = plugins.Model("cycle cover"), max(1.0, part.total / MAX_MIP_WEIGHT)
    model.hideOutput()
    weights = np.where(part.cuttable, part.graph.weights / unit, 0.0)
    variables = [model.addVar(vtype="B", ub=float(weight > 0), obj=weight) for weight in weights.tolist()]

    def record() -> None:
        if math.isfinite(bound := model.getDualbound()) and not model.isInfinity(abs(bound)):
            part.prove(trusted_loss(bound, part.total / unit, unit, "scip"))
        report()

    def poll() -> None:
        record()
        if run.stopped or part.proven:
            plugins.interrupt(model)

    handler = Cycles(model, part, variables, run, poll)
    model.includeConshdlr(
        handler, "cycles", "every cycle is cut", enfopriority=LAST, chckpriority=LAST, sepafreq=1, sepapriority=-LAST
    )
    model.addPyCons(model.createCons(handler, "acyclic"))
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    heuristic = Annealing(model, part, variables, run, poll)
    model.includeHeur(heuristic, "annealing", "our sparse search", "L", timingmask=SCIP_HEURTIMING.AFTERLPNODE)
    # SCIP would find symmetries that the unseen rows break.
    model.setParams({"misc/usesymmetry": 0, "misc/catchctrlc": False, "limits/time": min(run.remaining, 1e9)})
    model.setParams({"randomization/randomseedshift": run.seed % 2**31, **TUNING})
    plugins.set_parameters(model, run.config.mip_options if run.config.mip_solver == "scip" else {})
    model.addSol(_solution(model, model.createSol(), variables, part))
    model.optimize()
    if model.getStatus() in ("infeasible", "unbounded", "inforunbd"):
        raise SolverError(f"SCIP ended with the status {model.getStatus()!r}")
    record()
    nodes = int(model.getNTotalNodes())
    model.freeProb()
    return nodes


TUNING: dict[str, Any] = {}
