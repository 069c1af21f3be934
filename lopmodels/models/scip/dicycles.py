"""A constraint handler that adds 3-dicycle rows only when they are violated."""

import itertools
from collections.abc import Callable

import numpy as np
from pyscipopt import SCIP_RESULT, Model

from lopcut.limits import MAX_FULL_MODEL_ITEMS, require_size
from lopcut.solvers.plugins import ImplicitHandler, guarded, shared_by
from lopcut.untyped import ScipCode, ScipModel, ScipReply, ScipRow, ScipSolution
from lopmodels.models.scip.ordering import OrderingPlugin, Variables, size_of
from lopmodels.published.cutting import ROWS_PER_ITEM, violated_triples

# Well above SCIP's own tolerance, so that a row it deems met is never found violated again.
VIOLATED = 1e-3


class Dicycles(OrderingPlugin, ImplicitHandler):
    refusal = "a copy or a file would lack the lazy 3-dicycle rows; use lopmodels.models.scip.full_copy(model)"
    rows = 0
    fixings = 0

    def _violated(self, solution: ScipSolution, limit: int) -> list[list[int]]:
        self.called()
        triples: list[list[int]] = violated_triples(self.values(solution), limit, VIOLATED).tolist()
        return triples

    def _separate(self, otherwise: ScipCode) -> ScipReply:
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
    def conscheck(self, _constraints: list[ScipRow], solution: ScipSolution, *_: object) -> ScipReply:
        return {"result": SCIP_RESULT.INFEASIBLE if self._violated(solution, 1) else SCIP_RESULT.FEASIBLE}

    @guarded(SCIP_RESULT.INFEASIBLE)
    def consenfolp(self, *_: object) -> ScipReply:
        return self._separate(SCIP_RESULT.FEASIBLE)

    @guarded(SCIP_RESULT.INFEASIBLE)
    def consenfops(self, *_: object) -> ScipReply:
        return {"result": SCIP_RESULT.INFEASIBLE if self._violated(None, 1) else SCIP_RESULT.FEASIBLE}

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def conssepalp(self, *_: object) -> ScipReply:
        return self._separate(SCIP_RESULT.DIDNOTFIND)

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def consprop(self, *_: object) -> ScipReply:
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


def add_dicycles(model: ScipModel, x: Variables) -> Dicycles:
    """Make x an order, with lazy rows. A model may hold several orders.

    Parameters
    ----------
    model : pyscipopt.Model
        Any model, before it is solved.
    x : mapping
        ``x[i, j]``, for all 0 <= i < j < n, is the binary variable that puts item i before item j.

    Returns
    -------
    constraint handler
        The plug-in, already attached. It counts its `calls`.

    Raises
    ------
    InputError
        If `x` does not map exactly those pairs to binary variables.

    Examples
    --------
    >>> import pyscipopt
    >>> from lopmodels.models import scip
    >>> model = pyscipopt.Model()
    >>> model.hideOutput()
    >>> x = {pair: model.addVar(vtype="B") for pair in [(0, 1), (0, 2), (1, 2)]}
    >>> model.setObjective(x[0, 1] + x[1, 2] - x[0, 2], "maximize")
    >>> handler = scip.add_dicycles(model, x)
    >>> scip.optimize(model)
    >>> round(model.getObjVal())
    1
    """
    handler = Dicycles(model, x)
    handler.include(model, "dicycles", sepafreq=1, propfreq=1)
    handler.shared.lazy.append(handler.x)
    model.setParam("presolving/donotmultaggr", True)  # SCIP cannot fix a variable that it has multi-aggregated
    return handler


def add_all_dicycles(model: ScipModel, x: Variables, poll: Callable[[], None], name: str = "dicycle") -> None:
    for i, j, k in itertools.combinations(range(size_of(x)), 3):
        poll()
        model.addCons((x[i, j] + x[j, k] - x[i, k] <= 1) >= 0, f"{name}_{i}_{j}_{k}")


def full_copy(model: ScipModel) -> ScipModel:
    """Copy a model, with all its lazy 3-dicycle rows as ordinary ones.

    Parameters
    ----------
    model : pyscipopt.Model
        A model from `build_model`, or any other, with or without `add_dicycles`.

    Returns
    -------
    pyscipopt.Model
        A plain model with none of our plug-ins, which SCIP can write or copy.

    Raises
    ------
    InputError
        If a lazy order has over 200 items.

    Examples
    --------
    >>> from lopmodels.models import scip
    >>> model = scip.build_model([[0, 1, 4], [3, 0, 2], [0, 1, 0]])
    >>> plain = scip.full_copy(model)
    >>> [row.name for row in plain.getConss()]
    ['dicycle_0_1_2']
    """
    shared = shared_by(model)
    for x in shared.lazy:
        require_size(size_of(x), MAX_FULL_MODEL_ITEMS, "the number of items in the full model", "keep it lazy")
    shared.copying = True
    try:
        copy = Model(model.getProbName(), sourceModel=model, origcopy=True)
    finally:
        shared.copying = False
    copy.setProbName(model.getProbName())
    twins = {variable.ptr(): twin for variable, twin in zip(model.getVars(), copy.getVars(), strict=True)}
    for number, x in enumerate(shared.lazy):
        name = f"dicycle{number or ''}"
        add_all_dicycles(copy, {pair: twins[variable.ptr()] for pair, variable in x.items()}, lambda: None, name)
    return copy
