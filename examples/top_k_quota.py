"""At least two of a group in the top four. That takes further variables, so `auto` goes to a MIP solver."""

from pathlib import Path

import pyomo.environ as pyo

import lopmodels
from lopmodels.models.pyomo import build_model

TOP, QUOTA = 4, 2
problem = lopmodels.read(Path(__file__).with_name("league.csv"))
group = lopmodels.solve(problem).ranking[-5:]

model = build_model(problem)
model.chosen = pyo.Var(group, domain=pyo.Binary)
model.in_top = pyo.Constraint(
    group, rule=lambda m, team: m.position[team] <= TOP - 1 + (len(problem) - TOP) * (1 - m.chosen[team])
)
model.quota = pyo.Constraint(expr=sum(model.chosen.values()) >= QUOTA)

results = lopmodels.compare(model, ["auto", "scip"])
top = results["auto"].ranking[:TOP]
assert len(set(top) & set(group)) >= QUOTA
print("the top four:", *top, f"({results['auto'].status})")
