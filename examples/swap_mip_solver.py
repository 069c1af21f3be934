"""Choose the MIP solver by Config."""

import lopmodels
from lopcut import Config

problem = lopmodels.generate.median(12, seed=1)
results = [lopmodels.solve(problem, "mip", config=Config(mip_solver=name)) for name in ("highs", "scip")]
for result in results:
    print(result.stats["solver"], result.value, result.status)
assert results[0].value == results[1].value
