"""Build the ordering model in Pyomo, and add a side constraint."""

from pathlib import Path

import pyomo.environ as pyo

import lopmodels
from lopmodels.models.pyomo import build_model, order_of, solve_model

problem = lopmodels.read(Path(__file__).with_name("league.csv"))
model = build_model(problem)
assert solve_model(model) == "optimal"
free, last = pyo.value(model.objective), order_of(model)[-1]

model.promoted = pyo.Constraint(expr=model.position[last] <= 2)
assert solve_model(model) == "optimal"
assert last in order_of(model)[:3]
print(f"{problem.labels[last]} in the top three costs {free - pyo.value(model.objective):.0f} agreements")
