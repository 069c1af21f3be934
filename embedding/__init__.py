"""l1 embeddings of distances: decide whether one is a sum of cuts, and find the nearest that is."""

from embedding import generate, plot
from embedding.app.batches import batch
from embedding.app.output import write
from embedding.certificate import Certificate
from embedding.distance import Distance
from embedding.io import read
from embedding.result import Result
from embedding.rigid import Rigidity, is_rigid, rigidity
from embedding.solving import check, solve
from embedding.verification import verify

__all__ = [
    "Certificate",
    "Distance",
    "Result",
    "Rigidity",
    "batch",
    "check",
    "generate",
    "is_rigid",
    "plot",
    "read",
    "rigidity",
    "solve",
    "verify",
    "write",
]
