"""Get coordinates, or the proof that there are none."""

from pathlib import Path

import networkx
import numpy as np

import embedding

streets = embedding.read(Path(__file__).with_name("streets.phy"))
result = embedding.check(streets)
points = result.coordinates
assert np.allclose(np.abs(points[:, None] - points).sum(axis=2), streets.matrix)
print(dict(zip(streets.labels, points.round(6).tolist(), strict=True)))

result = embedding.check(embedding.Distance.from_graph(networkx.complete_bipartite_graph(2, 3)))
assert result.embeddable is False
print(f"K2,3 breaks a {result.certificate.kind} inequality: {result.certificate}")
