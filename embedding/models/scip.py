"""Each linear program as a PySCIPOpt model whose cuts come from our pricing."""

import dataclasses
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Pricer, quicksum

from cutgen.cuts import fresh, incidence, keys, no_cuts
from cutgen.loop import LEAST_PROFIT
from cutgen.program import Program
from cutgen.search import Search, Settings, new_stats
from embedding.distance import require_searchable
from embedding.models import scaled_program
from embedding.objectives import Objective, Sum
from lopcut import plugins
from lopcut.arrays import Floats
from lopcut.errors import InputError, SolverError
from lopcut.lp.base import FEASIBILITY_TOLERANCE
from lopcut.run import Run

__all__ = ["ConeModel", "build_model"]

CUTS_PER_ROUND = 100


class CutPricer(Pricer):
    """Prices by the heuristic, and exactly once that finds nothing."""

    def __init__(self, model: "ConeModel", program: Program) -> None:
        self.program, self.rows, self.failures = program, model.rows, plugins.failures_of(model)
        self.cuts, self.stats = no_cuts(program.points), new_stats()
        self.variables: list[Any] = []

    def pricerinit(self) -> None:
        self.rows = [self.model.getTransformedCons(row) for row in self.rows]

    @plugins.guarded(SCIP_RESULT.DIDNOTRUN)
    def pricerredcost(self) -> dict[str, Any]:
        return self._add(self.program, np.array([self.model.getDualsolLinear(row) for row in self.rows]))

    @plugins.guarded(SCIP_RESULT.DIDNOTRUN)
    def pricerfarkas(self) -> dict[str, Any]:
        """The master is infeasible: look for a cut that breaks its proof of that. Costs play no part."""
        ray = np.array([self.model.getDualfarkasLinear(row) for row in self.rows])
        return self._add(
            dataclasses.replace(self.program, cut_cost=0.0, point_costs=None), ray / (np.abs(ray).max() or 1.0)
        )

    def _add(self, program: Program, duals: Floats) -> dict[str, Any]:
        model = self.model
        with Run(max(0.0, model.getParam("limits/time") - model.getSolvingTime()), len(self.cuts)) as run:
            search = Search(program, Settings(), run, self.stats)
            search.cuts = self.cuts
            cuts = fresh(search.improve(duals, LEAST_PROFIT, CUTS_PER_ROUND).cuts, set(keys(self.cuts)))
            cuts = cuts if len(cuts) else search.prove(duals, CUTS_PER_ROUND, self.cuts)
        for separated, cost in zip(np.tile(incidence(cuts), program.blocks), self.program.costs(cuts), strict=True):
            self.variables.append(model.addVar(f"cut_{len(self.variables)}", obj=cost, pricedVar=True))
            for row in np.flatnonzero(separated):
                model.addConsCoeff(self.rows[row], self.variables[-1], 1.0)
        self.cuts = np.concatenate([self.cuts, cuts])
        self.stats["cuts_generated"] += len(cuts)
        if not (len(cuts) or search.finished):
            plugins.interrupt(model)
            return {"result": SCIP_RESULT.DIDNOTRUN}
        return {"result": SCIP_RESULT.SUCCESS}


class ConeModel(plugins.Model):
    """A PySCIPOpt model. `rows` holds its constraints, block after block, over the pairs i < j."""

    rows: list[Any]
    pricer: CutPricer
    scale: float
    _objective: Objective

    def value(self) -> float | None:
        """Return the optimum in the caller's units, or None if the program is infeasible."""
        if self.getStatus() == "infeasible":
            return None
        if self.getStatus() != "optimal":
            raise SolverError(f"SCIP's status is {self.getStatus()!r}")
        return self._objective.in_units(self.getObjVal(), self.scale)

    def decomposition(self) -> Sum:
        """Return the cuts of the best solution, and their weights in the caller's units."""
        weights = np.array([self.getVal(variable) for variable in self.pricer.variables])
        return Sum(self.pricer.cuts[weights > 0], weights[weights > 0] * self.scale)


def build_model(distance: Any, objective: str = "feasibility") -> ConeModel:
    """Return a model with the slack variables and no cuts yet. `optimize` generates them."""
    program, chosen, scale = scaled_program(distance, objective)
    if chosen.degree == 2:
        raise InputError("least-squares is not a linear program, so SCIP cannot price it; use embedding.solve")
    require_searchable(program.points)
    model = ConeModel(f"l1 embedding: {objective}")
    model.hideOutput()
    model.scale, model._objective, model.rows = scale, chosen, []
    # Each of these would draw conclusions from columns that are only the first of many.
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.disablePropagation()
    model.setParams(dict.fromkeys(("numerics/feastol", "numerics/dualfeastol"), FEASIBILITY_TOLERANCE))
    slacks = [model.addVar(f"slack_{index}", obj=cost) for index, cost in enumerate(program.slack_costs)]
    matrix = program.slack_matrix.tocsr()
    for row, side in enumerate(program.rhs):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        body = quicksum(
            entry * slacks[column] for entry, column in zip(matrix.data[span], matrix.indices[span], strict=True)
        )
        model.rows.append(model.addCons(body == side, f"fit_{row}", separate=False, modifiable=True))
    model.pricer = CutPricer(model, program)
    if model.rows:
        model.includePricer(model.pricer, "cuts", "max-cut pricing")
    return model
