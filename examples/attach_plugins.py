"""Attach our plug-ins to your own SCIP model."""

from itertools import combinations

from pyscipopt import Model, quicksum

import lopmodels
from lopmodels.models import scip

matrix = lopmodels.generate.median(12, seed=2).matrix
model = Model()
model.hideOutput()
x = {(i, j): model.addVar(f"x_{i}_{j}", vtype="B") for i, j in combinations(range(len(matrix)), 2)}
model.setObjective(quicksum(matrix[i, j] * x[i, j] + matrix[j, i] * (1 - x[i, j]) for i, j in x), "maximize")
model.addCons(quicksum(1 - variable for variable in x.values()) <= 12)  # stay within 12 swaps of the given order

plugins = {
    "3-dicycles": scip.add_dicycles(model, x),
    "heuristic": scip.add_heuristic(model, x, "noising"),
    "relaxator": scip.add_relaxator(model, x),
    "branch-and-bound": scip.add_branch_and_bound(model, x),
}
scip.optimize(model)
assert model.getStatus() == "optimal"
print(f"value {model.getObjVal():.0f}, calls:", {name: plugin.calls for name, plugin in plugins.items()})
