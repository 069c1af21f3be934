"""A short cut to "yes" for large distances deep inside the cut cone.

Random hyperplanes through Gaussian vectors of correlation sin(pi c / 2) cut two points with correlation c
(Grothendieck's identity). If that matrix is positive definite, it is a distribution of cuts whose mean is the target. A
sample of a few cuts for each pair then surrounds the target, and a first-order method finds its weights with matrix
products alone.
"""

import numpy as np

from cutgen.cuts import combined, fresh, pairs, square
from cutgen.search import CutSearch
from embedding import params
from lopcut.arrays import Bools, Floats
from lopcut.kernels.blas import map_pieces, pieces
from lopcut.limits import FIT_TOLERANCE


def _sample(search: CutSearch) -> tuple[Bools, float] | None:
    target, points = search.program.target, search.program.points
    for mass in np.multiply(params.SAMPLED_MASSES, target.mean()):
        correlation = np.cos(np.pi * square(np.minimum(target / mass, 1), points))
        if mass >= target.max() and np.linalg.eigvalsh(correlation)[0] > 1e-3:
            normals = search.run.rng.standard_normal((params.SAMPLED_CUTS_PER_PAIR * len(target), points))
            return fresh(normals @ np.linalg.cholesky(correlation).T > 0), mass
    return None


def fit_by_sampling(search: CutSearch) -> None:
    """Finish the search if this method meets the target, and leave it untouched otherwise."""
    sample = _sample(search)
    if sample is None:
        return
    (cuts, mass), target, points = sample, search.program.target, search.program.points
    direction, spins, run = target / np.linalg.norm(target), 1.0 - 2.0 * cuts, search.run
    shares = pieces(len(cuts), spins.size * points, run)

    def image(weights: Floats) -> Floats:
        parts = map_pieces(lambda share: spins[share].T @ (spins[share] * weights[share, None]), shares, run)
        agreement: Floats = np.sum(parts, axis=0)[pairs(points)]
        return (float(weights.sum()) - agreement) / 2

    def gradient(residual: Floats) -> Floats:
        # Every cut has much in common with the target; damping that direction conditions the problem.
        damped = residual - (1 - 1 / len(target)) * (residual @ direction) * direction
        matrix = square(damped / 2, points)
        parts = map_pieces(lambda share: np.einsum("ij,ij->i", spins[share] @ matrix, spins[share]), shares, run)
        agreement: Floats = np.concatenate(parts)
        return (float(damped.sum()) - agreement) / 2

    probe = search.run.rng.standard_normal(len(cuts))
    for _ in range(10):
        probe = gradient(image(probe / np.linalg.norm(probe)))
    step = 0.8 / np.linalg.norm(probe)
    weights = ahead = np.full(len(cuts), mass / len(cuts))
    previous, age = np.inf, 0
    while True:
        for _ in range(params.SAMPLING_STEPS):
            if search.run.stopped:
                return
            with search.timed("master"):
                new = np.maximum(ahead + step * gradient(target - image(ahead)), 0)
            # Nesterov's momentum, restarted when it opposes the step.
            age = 0 if (ahead - new) @ (new - weights) > 0 else age + 1
            weights, ahead = new, new + age / (age + 3) * (new - weights)
        worst = np.abs(target - combined(cuts, weights)).max()
        if worst <= FIT_TOLERANCE / 20:
            search.stats["cuts_generated"] += len(cuts)
            search.keep(cuts, weights)
            search.finished = True
        if search.finished or worst > params.SAMPLING_LEAST_PROGRESS * previous:
            return
        previous = worst
