"""A constraint handler that adds 3-dicycle rows only when they are violated."""

from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Conshdlr

from lopcut.plugins import guarded, lock_both_ways
from lopmodels.bounds.cutting import ROWS_PER_ITEM, violated_triples
from lopmodels.models.ordering import OrderingPlugin, Variables

# Well above SCIP's own tolerance, so that a row it deems met is never found violated again.
VIOLATED = 1e-3
LAST = -1_000_000


class Dicycles(OrderingPlugin, Conshdlr):
    rows = 0
    fixings = 0

    def _violated(self, solution: Any, limit: int) -> list[list[int]]:
        self.called()
        triples: list[list[int]] = violated_triples(self.values(solution), limit, VIOLATED).tolist()
        return triples

    def _separate(self, otherwise: Any) -> dict[str, Any]:
        model, result = self.model, otherwise
        for i, j, k in self._violated(None, ROWS_PER_ITEM * self.size):
            row = model.createEmptyRowUnspec(f"dicycle_{i}_{j}_{k}", 0.0, 1.0, local=False)
            for pair, coefficient in (((i, j), 1.0), ((j, k), 1.0), ((i, k), -1.0)):
                model.addVarToRow(row, model.getTransformedVar(self.x[pair]), coefficient)
            infeasible = model.addCut(row, forcecut=True)
            model.releaseRow(row)
            self.rows, result = self.rows + 1, SCIP_RESULT.SEPARATED
            if infeasible:
                return {"result": SCIP_RESULT.CUTOFF}
        return {"result": result}

    @guarded(SCIP_RESULT.INFEASIBLE)
    def conscheck(self, _constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE if self._violated(solution, 1) else SCIP_RESULT.FEASIBLE}

    @guarded(SCIP_RESULT.INFEASIBLE)
    def consenfolp(self, *_: Any) -> dict[str, Any]:
        return self._separate(SCIP_RESULT.FEASIBLE)

    @guarded(SCIP_RESULT.INFEASIBLE)
    def consenfops(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE if self._violated(None, 1) else SCIP_RESULT.FEASIBLE}

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def conssepalp(self, *_: Any) -> dict[str, Any]:
        return self._separate(SCIP_RESULT.DIDNOTFIND)

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def consprop(self, *_: Any) -> dict[str, Any]:
        """Antosiak and Voloshyn's W1."""
        self.called()
        implied, result = self.implied(), SCIP_RESULT.DIDNOTFIND
        if implied is None:
            return {"result": SCIP_RESULT.CUTOFF}
        for a, b in np.argwhere(implied & ~self.branched()).tolist():
            variable = self.model.getTransformedVar(self.x[min(a, b), max(a, b)])
            infeasible, tightened = (
                self.model.tightenVarLb(variable, 1.0) if a < b else self.model.tightenVarUb(variable, 0.0)
            )
            if infeasible:
                return {"result": SCIP_RESULT.CUTOFF}
            if tightened:
                self.fixings, result = self.fixings + 1, SCIP_RESULT.REDUCEDDOM
        return {"result": result}

    def conslock(self, constraint: Any, locktype: Any, positive: int, negative: int) -> None:
        # Moving any variable either way may close a circuit. Without these locks, presolving fixes them all.
        lock_both_ways(self.model, constraint, self.variables, locktype, positive + negative)


def add_dicycles(model: Any, x: Variables) -> Dicycles:
    """Make x an order, with lazy rows."""
    handler = Dicycles(model, x)
    model.includeConshdlr(
        handler,
        "dicycles",
        "x is transitive",
        enfopriority=LAST,
        chckpriority=LAST,
        sepafreq=1,
        propfreq=1,
        needscons=True,
    )
    model.addPyCons(model.createCons(handler, "transitivity"))
    # SCIP would find symmetries that the unseen rows break, and cannot fix a variable that it has multi-aggregated.
    model.setParam("misc/usesymmetry", 0)
    model.setParam("presolving/donotmultaggr", True)
    return handler
