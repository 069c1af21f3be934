"""Can these made-up probabilities of yes/no events all hold? If so, what do they imply?

Add a point 0 for the event that never happens. An outcome is then a cut, the distance from 0 is an event's probability,
and that between two events is the chance that just one of them happens. The outcomes' weights sum to at most 1.
"""

import pyomo.environ as pyo

import cutgen

RAIN, WIND, COLD = 1, 2, 3


def both(model, a, b):
    distance = model.cone.distance
    return (distance[0, a] + distance[0, b] - distance[a, b]) / 2


model = pyo.ConcreteModel()
model.cone = cutgen.cut_cone(4)
model.beliefs = pyo.ConstraintList()
model.beliefs.add(model.cone.size <= 1)
for event in (RAIN, WIND, COLD):
    model.beliefs.add(model.cone.distance[0, event] == 0.5)
model.beliefs.add(both(model, RAIN, WIND) == 0.4)
model.beliefs.add(both(model, WIND, COLD) == 0.4)

model.least = pyo.Objective(expr=both(model, RAIN, COLD))
print(f"rain and cold have a chance of at least {cutgen.solve(model).value:.2f}")

model.beliefs.add(both(model, RAIN, COLD) == 0.25)
print("a chance of 0.25 is", "coherent" if cutgen.solve(model).status == "optimal" else "not coherent")
