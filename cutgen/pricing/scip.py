"""Exact pricing as a MIP in SCIP: slow, but independent of our own searches."""

import itertools

import numpy as np
import pyscipopt

from cutgen.cuts import cut_weights
from cutgen.pricing import Priced, Request

# SCIP's tolerances are absolute, so the largest weight is scaled to this.
LARGEST_WEIGHT = 1e6


def price(request: Request) -> Priced:
    points, run = len(request.weights), request.run
    scale = LARGEST_WEIGHT / (np.abs(request.weights).max() or 1.0)
    model = pyscipopt.Model()
    model.hideOutput()
    inside = [model.addVar(vtype="B", ub=min(point, 1)) for point in range(points)]
    for i, j in itertools.combinations(range(points), 2):
        apart = model.addVar(vtype="B", obj=scale * request.weights[i, j])
        model.addCons(apart <= inside[i] + inside[j])
        model.addCons(apart <= 2 - inside[i] - inside[j])
        model.addCons(apart >= inside[i] - inside[j])
        model.addCons(apart >= inside[j] - inside[i])
    model.setMaximize()
    model.setParam("limits/time", min(run.remaining, 1e9))
    model.optimize()
    run.interrupted |= model.getStatus() == "userinterrupt"
    cuts = np.array([[solution[side] > 0.5 for side in inside] for solution in model.getSols()], bool)
    cuts = cuts.reshape(-1, points)
    cuts = cuts[cut_weights(request.weights, cuts) > request.threshold]
    # SCIP seeks only the best cut, so only an empty list is known to be exhaustive.
    return Priced(cuts, model.getStatus() == "optimal" and not (request.exhaustive and len(cuts)))
