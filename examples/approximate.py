"""Find the nearest embeddable distance in several senses."""

from pathlib import Path

import embedding

times = embedding.read(Path(__file__).with_name("travel_times.csv"))
for objective in ("lower", "upper", "lower-upper", "additive", "least-squares", "distortion"):
    result = embedding.solve(times, objective)
    assert result.status == "optimal"
    assert embedding.check(result.fitted).embeddable
    print(f"{objective:14} {result.value:10.4f} with {len(result.cuts)} cuts")
