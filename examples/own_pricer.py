"""Plug in a pricer. It only proposes cuts: when it has none, our exact pricer finds one or completes the proof."""

import math

import embedding
from cutgen import Priced


def random_cuts(request):
    cuts = request.run.rng.random((2000, len(request.weights))) < 0.5
    weights = ((cuts @ request.weights) * ~cuts).sum(axis=1)
    return Priced(cuts[weights > request.threshold])


distance = embedding.generate.method3(10, seed=1)
result = embedding.solve(distance, "upper", "lp", pricer=random_cuts)
assert result.status == "optimal"
assert math.isclose(result.value, embedding.solve(distance, "upper").value, rel_tol=1e-6)
print(f"{result.value:.6f} after {result.stats['heuristic_calls']} calls of the pricer")
