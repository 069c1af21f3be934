"""A fair ranking, three ways: with a Constraint, in Pyomo, and in SCIP with our plug-ins."""

from pathlib import Path

import pyomo.environ as pyo
from pyscipopt import quicksum

import lopmodels
from lopmodels.models import pyomo, scip

problem = lopmodels.read(Path(__file__).with_name("league.csv"))
free = lopmodels.solve(problem)
group = free.ranking[-7::2]
pairs = [(member, other) for member in group for other in problem.labels if other not in group]

# The group must come first in 45 % of its pairs with the others.
fair = lopmodels.solve(problem.with_constraints([lopmodels.Constraint.share(group, lower=0.45)]))

model = pyomo.build_model(problem, dicycles=False)
model.parity = pyo.Constraint(expr=sum(model.before[pair] for pair in pairs) >= 0.45 * len(pairs))
pyo.SolverFactory("lopcut").solve(model)

own = scip.build_model(problem)
own.addCons(quicksum(own.before(*pair) for pair in pairs) >= 0.45 * len(pairs))
scip.add_branch_and_bound(own, own.x)
own.optimize()

assert fair.value == pyo.value(model.objective) == round(own.getObjVal())
print(f"fairness to {', '.join(group)} costs {free.value - fair.value} agreements:", *fair.ranking)
