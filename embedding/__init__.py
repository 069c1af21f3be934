"""l1 embeddings of distances: decide whether one is a sum of cuts, and find the nearest that is."""

from embedding import generate, plot
from embedding.analysis.rigidity import Rigidity, is_rigid, rigidity
from embedding.app.batches import batch
from embedding.app.output import write
from embedding.certify.verification import verify
from embedding.distance import Distance
from embedding.io import read
from embedding.model.certificate import Certificate
from embedding.result import Result
from embedding.solving import check, solve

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
