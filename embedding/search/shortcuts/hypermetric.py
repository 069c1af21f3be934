"""Quick proofs of "no": integers b with sum 0 or 1 for which the sum of b[i] b[j] d[i,j] is positive."""

from collections.abc import Iterator

import numpy as np

from embedding import params
from lopcut.arrays import Array, Floats, Ints
from lopcut.kernels.jit import jit
from lopcut.kernels.random import below
from lopcut.run import SLICE, Run

LARGEST_MULTIPLIER = 100_000
# An eigenvalue below this is rounding, when the largest distance is 1.
LEAST_EIGENVALUE = 1e-12


def strength(multipliers: Ints, matrix: Floats) -> float:
    """Return how far some distance must move before the inequality holds."""
    size = np.abs(multipliers).sum() ** 2 - multipliers @ multipliers
    return float(multipliers @ matrix @ multipliers / size) if size else -np.inf


def _triangle(matrix: Floats, run: Run) -> Ints:
    multipliers, worst = np.zeros(len(matrix), np.int64), 0.0
    for middle, row in enumerate(matrix):
        excess = matrix - row - row[:, None]
        if excess.max() > worst:
            multipliers[:], worst = 0, excess.max()
            multipliers[[*np.unravel_index(excess.argmax(), excess.shape), middle]] = 1, 1, -1
        if len(matrix) > 100 and run.stopped:
            break
    return multipliers


def centred_spectrum(matrix: Floats) -> tuple[Floats, Floats]:
    """Return the eigenvalues and vectors of the doubly centred distances. Negative type means that none is positive."""
    values, vectors = np.linalg.eigh(matrix - matrix.mean(axis=0) - matrix.mean(axis=1)[:, None] + matrix.mean())
    return values, vectors


def negative_type_part(matrix: Floats) -> Floats:
    """Return the semidefinite matrix, with rows that sum to 0, by which distances miss being of negative type.

    The constant vector has the eigenvalue 0, which rounding may make positive. What centring leaves of that vector is
    noise that obeys no theorem, and a bound takes no notice of how small an inequality is.
    """
    values, vectors = centred_spectrum(matrix)
    real = values > LEAST_EIGENVALUE * max(1.0, -values[0])
    centred = vectors[:, real] - vectors[:, real].mean(axis=0)
    part: Floats = (centred * values[real]) @ centred.T
    return part


def steepest_negative_type(matrix: Floats, run: Run, work: float = np.inf) -> Floats:
    """Return a sum of negative-type inequalities that the distances violate about as far as any, for its length.

    It is the residual of the projection onto that cone, found by projected gradient steps on a semidefinite matrix.
    """
    total, apart = np.zeros_like(matrix), 1 - np.eye(len(matrix))
    for _ in range(min(params.NEGATIVE_TYPE_STEPS, 1 + int(min(work, params.NEGATIVE_TYPE_WORK)) // len(matrix) ** 3)):
        if run.stopped:
            break
        total = negative_type_part(total + matrix - total * apart)
    return total * apart


def _negative_type(matrix: Floats) -> Iterator[Ints]:
    """Round the top eigenvector of the doubly centred distances, ever more finely."""
    values, vectors = centred_spectrum(matrix)
    scale = 1.0
    while values[-1] > LEAST_EIGENVALUE and scale < LARGEST_MULTIPLIER:
        ideal = vectors[:, -1] * scale / np.abs(vectors[:, -1]).max()
        rounded = np.rint(ideal).astype(np.int64)
        surplus = int(rounded.sum())
        rounded[np.argsort((ideal - rounded) * np.sign(surplus))[: abs(surplus)]] -= np.sign(surplus)
        if rounded.sum() == 0:
            yield rounded
        scale *= 1.5


@jit
def _walk(matrix: Floats, first: int, last: int, stream: Array, b: Ints, pull: Floats, best: Ints) -> float:
    """Grow b from each point by the best pair of steps +1 and -1, and keep the most violated b in `best`.

    No entry may step back towards zero: that would only return to a single point, where the sum is 0. Once every
    point has had its turn, the first step up is random.
    """
    points, record = len(matrix), 0.0
    for start in range(first, last):
        b[:] = 0
        pull[:] = 0.0
        up, down, value = start % points, -1, 0.0
        for move in range(params.HYPERMETRIC_MOVES):
            b[up] += 1
            for point in range(points):
                pull[point] += matrix[up, point] - (matrix[down, point] if move else 0.0)
            if move:
                b[down] -= 1
            if value > record * (move + 1) ** 2:
                record = value / (move + 1) ** 2
                for point in range(points):
                    best[point] = b[point]
            gain, forced = -np.inf, below(stream, points)
            for i in range(points):
                if b[i] >= 0 and (move > 0 or i == forced or start < points):
                    for j in range(points):
                        change = pull[i] - pull[j] - matrix[i, j]
                        if change > gain and b[j] <= 0 and i != j and (move > 0 or b[i] == 0):
                            gain, up, down = change, i, j
            if gain == -np.inf:
                break
            value += gain
    return record


def candidates(matrix: Floats, run: Run, work: float = np.inf) -> Iterator[Ints]:
    """Yield likely multipliers, the shortest kinds first."""
    points = len(matrix)
    yield _triangle(matrix, run)
    if points < 5 or (points > 100 and run.stopped):
        return
    rounded = list(_negative_type(matrix))
    starts, per_slice = (
        params.HYPERMETRIC_STARTS_PER_POINT * points,
        SLICE // (params.HYPERMETRIC_MOVES * points * points) + 1,
    )
    for first in range(0, starts, per_slice)[: int(min(params.HYPERMETRIC_SLICES, 1 + work / SLICE))]:
        if points <= 100 or not run.stopped:
            b, best = np.zeros((2, points), np.int64)
            _walk(matrix, first, min(first + per_slice, starts), run.stream(), b, np.empty(points), best)
            yield best
    yield from rounded
