"""Cuts as rows of a boolean array, and their sums as vectors over the pairs i < j, in row-major order."""

import functools
import itertools

import numpy as np

from lopcut.arrays import Bools, Floats, Ints

PAIRS_PER_BLOCK = 512


@functools.lru_cache(maxsize=8)
def pairs(points: int) -> tuple[Ints, Ints]:
    first, second = np.triu_indices(points, 1)
    return first, second


def pair_count(points: int) -> int:
    return points * (points - 1) // 2


def square(vector: Floats, points: int) -> Floats:
    """Spread a vector over pairs to a symmetric matrix."""
    matrix = np.zeros((points, points))
    matrix[pairs(points)] = vector
    return matrix + matrix.T


def incidence(cuts: Bools) -> Bools:
    """Return, for each cut, which pairs it separates."""
    first, second = pairs(cuts.shape[1])
    separated: Bools = cuts[:, first] ^ cuts[:, second]
    return separated


def combined(cuts: Bools, weights: Floats) -> Floats:
    """Return the weighted sum of cuts, without building their columns."""
    inside = cuts.astype(float)
    leaving = (inside.T * weights) @ (1 - inside)
    total: Floats = (leaving + leaving.T)[pairs(cuts.shape[1])]
    return total


def cut_weights(matrix: Floats, cuts: Bools) -> Floats:
    """Return the weight that each cut separates in a symmetric matrix."""
    inside = cuts.astype(float)
    weights: Floats = np.einsum("ij,ij->i", inside @ matrix, 1 - inside)
    return weights


def spans(cuts: Bools, weights: Floats | None = None) -> Floats:
    """Count the pairs that each cut separates, or sum their weights."""
    if weights is not None:
        return cut_weights(square(weights, cuts.shape[1]), cuts)
    return np.asarray(cuts.sum(axis=1) * (~cuts).sum(axis=1), float)


def shared_pairs(left: Bools, right: Bools, weights: Floats | None = None) -> Floats:
    """Count, for each cut on the left and each on the right, the pairs that both separate, or sum their weights.

    Such a pair is one that their symmetric difference does not separate, which gives the count from three sizes.
    """
    points = left.shape[1]
    gram: Floats
    if weights is not None:
        gram, (i, j), step = np.zeros((len(left), len(right))), pairs(points), PAIRS_PER_BLOCK
        a, b = np.ascontiguousarray(left.T), np.ascontiguousarray(right.T)
        for span in (slice(at, at + step) for at in range(0, len(weights), step)):
            gram += ((a[i[span]] ^ a[j[span]]) * weights[span, None]).T @ (b[i[span]] ^ b[j[span]]).astype(float)
        return gram
    first, second = left.astype(np.float32), right.astype(np.float32)
    sizes, others = first.sum(axis=1)[:, None], second.sum(axis=1)
    differ = sizes + others - 2 * (first @ second.T)
    gram = (differ * (differ - points) + sizes * (points - sizes) + others * (points - others)).astype(float)
    gram /= 2
    return gram


def keys(cuts: Bools) -> list[bytes]:
    """Return a key for each cut that is the same for both of its sides."""
    packed = np.ascontiguousarray(np.packbits(cuts ^ cuts[:, :1], axis=1))
    found: list[bytes] = packed.view(f"V{packed.shape[1]}").ravel().tolist()
    return found


def fresh(cuts: Bools, known: set[bytes] | frozenset[bytes] = frozenset()) -> Bools:
    """Drop empty, repeated and known cuts, and keep the order of the rest."""
    cuts = cuts[cuts.any(axis=1) & ~cuts.all(axis=1)]
    first = {key: row for row, key in reversed(list(enumerate(keys(cuts)))) if key not in known}
    return cuts[sorted(first.values())]


def merged(cuts: Bools, weights: Floats) -> tuple[Bools, Floats]:
    """Add up equal cuts, and drop those that are empty or weigh nothing."""
    used = (weights > 0) & cuts.any(axis=1) & ~cuts.all(axis=1)
    cuts, weights = cuts[used], weights[used]
    index: dict[bytes, int] = {}
    groups = np.array([index.setdefault(key, len(index)) for key in keys(cuts)], np.int64)
    return cuts[np.unique(groups, return_index=True)[1]], np.bincount(groups, weights, len(index)).astype(float)


def smaller_sides(cuts: Bools) -> Bools:
    """Name each cut by its smaller side; of two halves, by the one without the first point."""
    cuts = cuts ^ cuts[:, :1]
    sides: Bools = cuts ^ (2 * cuts.sum(axis=1) > cuts.shape[1])[:, None]
    return sides


def shortest_paths(target: Floats, points: int) -> Floats:
    """Return the greatest metric below a vector over pairs."""
    shortest = square(target, points)
    for middle in range(points):
        np.minimum(shortest, shortest[middle] + shortest[middle, :, None], out=shortest)
    return shortest[pairs(points)]


def linkage(matrix: Floats) -> tuple[Ints, Floats]:
    """Return a minimum spanning tree: the parent of each point, and the distance to it. Point 0 is its own parent."""
    parents, lengths, waiting = np.zeros(len(matrix), np.int64), matrix[0].copy(), np.arange(len(matrix)) > 0
    while waiting.any():
        point = np.argmin(np.where(waiting, lengths, np.inf))
        waiting[point] = False
        nearer = waiting & (matrix[point] < lengths)
        parents[nearer], lengths[nearer] = point, matrix[point, nearer]
    return parents, lengths


def clusters(parents: Ints, joined: Bools) -> tuple[Ints, Ints]:
    """Join the marked points of a tree to their parents. Return the top of each cluster, and each point's cluster."""
    tops = np.where(joined, parents, np.arange(len(parents)))
    while not np.array_equal(tops, tops[tops]):
        tops = tops[tops]
    kept, classes = np.unique(tops, return_inverse=True)
    return kept, classes


def all_cuts(points: int) -> Bools:
    """Return the 2^(points-1) - 1 cuts."""
    return ((2 * np.arange(1, 2 ** (points - 1))[:, None] >> np.arange(points)) & 1).astype(bool)


def dichotomies(points: int, size: int) -> Bools:
    """Return the sets of `size` points, in lexicographic order."""
    members = np.array(list(itertools.combinations(range(points), size)), np.int64).reshape(-1, size)
    cuts = np.zeros((len(members), points), bool)
    np.put_along_axis(cuts, members, True, axis=1)
    return cuts


def no_cuts(points: int) -> Bools:
    return np.zeros((0, points), bool)
