"""What the cuts of a result show: a tree, a circle, or one arbitrary choice among many."""

import numpy as np

from cutgen.cuts import combined, cut_weights, keys, pair_count, shared_pairs, square
from embedding import params
from embedding.result import Result
from lopcut.arrays import Bools, Floats, Ints
from lopcut.kernels.blas import one_blas_thread


def is_tree(cuts: Bools) -> bool:
    """Tell whether any two cuts are nested or apart."""
    if len(cuts) > 2 * cuts.shape[1]:
        return False
    sides = (cuts ^ cuts[:, :1]).astype(np.float32)
    common, sizes = sides @ sides.T, sides.sum(axis=1)
    return bool(((common == 0) | (common == np.minimum(sizes, sizes[:, None]))).all())


def cycle_of(result: Result) -> Ints | None:
    """Return a circular order of which every cut is an interval, if there is one."""
    from embedding.search.families.circles import are_intervals
    from embedding.search.families.joining import circular_order

    if result.cycle is not None:
        return np.array(result.cycle)
    points = len(result.labels)
    if len(result.cuts) > pair_count(points) or not _weakly_compatible(result.cuts[:40]):
        return None
    order = circular_order(square(combined(result.cuts, np.ones(len(result.cuts))), points))
    return order if are_intervals(result.cuts, order).all() else None


def _weakly_compatible(cuts: Bools) -> bool:
    """A quick test: three intervals cut a circle into at most six pieces."""
    codes = [cuts[at : at + 3].T @ (1, 2, 4) for at in range(len(cuts) - 2)]
    return all(len(np.unique(own)) <= 6 for own in codes)


def has_twin(cuts: Bools) -> bool:
    """Tell whether a cut one move away from these lies in their span. Weight can then shift to it unseen."""
    if not 0 < len(cuts) <= params.MOST_TESTED_CUTS:
        return False
    points = cuts.shape[1]
    probe: Floats = np.random.default_rng(0).standard_normal(pair_count(points))
    with one_blas_thread():
        inverse = np.linalg.pinv(shared_pairs(cuts, cuts), hermitian=True)
        for _ in range(2):
            probe = probe - combined(cuts, inverse @ cut_weights(square(probe, points), cuts))
        spins = 1.0 - 2.0 * cuts
        inside = np.argwhere(np.abs(spins @ square(probe, points)) < 1e-9)
    moved = cuts[inside[:, 0]] ^ np.eye(points, dtype=bool)[inside[:, 1]]
    return bool(set(keys(moved[moved.any(axis=1) & ~moved.all(axis=1)])) - set(keys(cuts)))


def remarks(result: Result) -> list[str]:
    """Say in words how far the cuts can be read."""
    subject = "the data are" if result.embeddable else "the fit is"
    if len(result.labels) < 4 or not len(result.cuts) or result.objective in ("size", "median"):
        return []
    if is_tree(result.cuts):
        return [f"{subject} a tree: each cut is one of its branches"]
    if cycle_of(result) is not None:
        return [f"{subject} circular: each cut is an arc of one circle of the points, and --plot draws the network"]
    cure = "do not read them as groups; solve --objective least-squares --max-cuts auto gives cuts that can be read"
    if len(result.cuts) > params.MANY_CUTS * len(result.labels) and result.max_cuts is None:
        return [f"the cuts are arbitrary: they are too many for the data to single them out, so {cure}"]
    if result.max_cuts is None and has_twin(result.cuts):
        return [f"the cuts are arbitrary: others have the same sum, so {cure}"]
    return []
