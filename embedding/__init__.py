"""l1 embeddings of distances: decide whether one is a sum of cuts, and find the nearest that is."""

from embedding.certificate import Certificate
from embedding.distance import Distance
from embedding.io import read
from embedding.result import Result
from embedding.solving import check, solve
from embedding.verification import verify

__all__ = ["Certificate", "Distance", "Result", "check", "read", "solve", "verify"]
