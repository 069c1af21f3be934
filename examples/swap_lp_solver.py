"""Choose the LP master by Config. Any Pyomo solver that returns duals works too, such as "glpk"."""

import math

import embedding
from lopcut import Config

distance = embedding.generate.method3(12, seed=1)
results = [embedding.solve(distance, "lower-upper", config=Config(lp_solver=name)) for name in ("highs", "scip")]
for result in results:
    print(result.stats["solver"], f"{result.value:.6f}", "after", result.stats["master_calls"], "solves")
assert math.isclose(results[0].value, results[1].value, rel_tol=1e-6)
