"""The cuts that zero distances and tight triangles rule out. Matrices here have the largest entry 1."""

import numpy as np

from embedding import params
from lopcut.arrays import Bools, Floats, Ints

# Differences below this are rounding noise.
EQUAL = 1e-12


def equal_points(matrix: Floats) -> tuple[Ints, Ints]:
    """Return one point from each class of coinciding points, and the class of every point."""
    first = (matrix <= EQUAL).argmax(axis=1)
    same = (np.abs(matrix - matrix[first]).max(axis=1) <= EQUAL) & (first[first] == first)
    kept, classes = np.unique(np.where(same, first, np.arange(len(matrix))), return_inverse=True)
    return kept, classes


def convex_cuts(matrix: Floats) -> Bools | None:
    """List the cuts that part no point from both ends of a tight triangle, if they are few.

    Any other cut would put slack into that triangle, so it is in no decomposition.
    """
    points, work = len(matrix), 0
    cuts = np.zeros((1, points), bool)
    for new in range(1, points):
        known, row = matrix[:new, :new], matrix[new, :new]
        cuts = np.vstack([cuts, cuts | (np.arange(points) == new)])
        ends = np.nonzero(np.triu(np.abs(row + row[:, None] - known) <= EQUAL, 1))  # `new` lies between these
        middle, end = np.nonzero((np.abs(row[:, None] + known - row) <= EQUAL) & ~np.eye(new, dtype=bool))
        work += len(cuts) * (len(ends[0]) + len(end))
        if work > params.MAX_LISTING_WORK:
            return None
        apart = cuts[:, :new] ^ cuts[:, new, None]
        cuts = cuts[
            ~((apart[:, ends[0]] & apart[:, ends[1]]).any(axis=1) | (apart[:, middle] & ~apart[:, end]).any(axis=1))
        ]
        if len(cuts) > params.MAX_LISTED_CUTS:
            return None
    return cuts[1:] if work else None
