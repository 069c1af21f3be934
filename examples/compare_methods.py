"""Set the MIP against the branch-and-bound. `compare` raises an error if they disagree."""

import lopmodels

problem = lopmodels.generate.judges(25, judges=5, seed=1)
for method, result in lopmodels.compare(problem, ["mip", "charon-hudry", "bnb"]).items():
    print(f"{method:13} value {result.value}  nodes {result.stats['nodes']}  {result.stats['seconds']:.3f} s")
    assert result.status == "optimal"
