"""Bound a linear program by negative type and by triangle, pentagonal and heptagonal inequalities.

That is a semidefinite program, which the proximal method of multipliers solves roughly. Its duals are a sum of those
inequalities and a semidefinite matrix whose rows sum to 0. Both hold for every cut by theorem, however far it has got.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cutgen.cuts import pairs, square
from cutgen.program import Program
from embedding import params
from embedding.search.shortcuts.hypermetric import negative_type_part
from lopcut.arrays import Array, Floats
from lopcut.kernels.jit import jit
from lopcut.kernels.random import below
from lopcut.run import Run


class Polygons(NamedTuple):
    """Each says that the sum of b[i] b[j] d[i, j] is not positive, where b is +1, -1, +1, ... on its points."""

    members: Array
    sizes: Array
    multipliers: Floats


@jit
def _best_at(x: Floats, members: Array, size: int, place: int, pull: Floats) -> None:
    """Put at a place the point that adds most to the left side."""
    pull[:] = 0.0
    for other in range(size):
        if other != place:
            sign, row = 1.0 - 2.0 * ((place ^ other) & 1), x[members[other]]
            for point in range(len(x)):
                pull[point] += sign * row[point]
            pull[members[other]] = -1e300
    members[place] = np.argmax(pull)


@jit
def _violation(x: Floats, members: Array, size: int) -> float:
    total = 0.0
    for a in range(size):
        for b in range(a):
            total += (1.0 - 2.0 * ((a ^ b) & 1)) * x[members[a], members[b]]
    return total


@jit
def _renew(x: Floats, polygons: Polygons, count: int, stream: Array, pull: Floats) -> int:
    """Drop the idle inequalities. Try the worst triangle on each pair, and a random growth of an active inequality."""
    members, sizes, multipliers = polygons
    kept = 0
    for slot in range(count):
        for place in range(params.POLYGON_POINTS):
            members[kept, place] = members[slot, place]
        sizes[kept], multipliers[kept], kept = sizes[slot], multipliers[slot], kept + (multipliers[slot] > 0)
    count = kept
    for trial in range(len(x) ** 2):
        i, j, new, size = trial // len(x), trial % len(x), members[min(count, len(sizes) - 1)], 3
        if count == len(sizes) or (i <= j and (kept == 0 or len(x) < params.POLYGON_POINTS)):
            continue
        if i > j:
            new[0], new[2] = i, j
            _best_at(x, new, size, 1, pull)
        else:
            parent = below(stream, kept)
            size = min(sizes[parent] + 2, params.POLYGON_POINTS)
            for place in range(size):
                new[place] = members[parent, place]
            new[size - 2] = below(stream, len(x))
            for turn in range(params.POLYGON_SWAP_PASSES * size):
                _best_at(x, new, size, (turn + size - 1) % size, pull)
        if _violation(x, new, size) > 1e-9:
            sizes[count], multipliers[count], count = size, 0.0, count + 1
    return count


@jit
def _sweep(x: Floats, polygons: Polygons, count: int, total: Floats) -> None:
    """Project onto each inequality in turn (Hildreth), and sum them afresh in `total`."""
    total[:] = 0.0
    for slot in range(count):
        members, size = polygons.members[slot], polygons.sizes[slot]
        change = max(_violation(x, members, size) * 2 / (size * (size - 1)), -polygons.multipliers[slot])
        polygons.multipliers[slot] += change
        for a in range(size):
            for b in range(a):
                i, j, sign = members[a], members[b], 1.0 - 2.0 * ((a ^ b) & 1)
                x[i, j] = x[j, i] = x[i, j] - sign * change
                total[i, j] = total[j, i] = total[i, j] + sign * polygons.multipliers[slot]


def affordable_rounds(points: int, work: float) -> int:
    """Return how many inequalities `relaxed_inequalities` yields for so much work."""
    return int(min(params.RELAXATION_ROUNDS, work / (params.RELAXATION_ROUND_WORK * points**2)))


def relaxed_inequalities(program: Program, run: Run) -> Iterator[Floats]:
    """Yield ever better inequalities for a program of one block."""
    points, target, upper = program.points, program.target, pairs(program.points)
    room, count, step, stream = params.POLYGONS_PER_PAIR * len(target), 0, params.RELAXATION_FIRST_STEP, run.stream()
    polygons = Polygons(np.zeros((room, params.POLYGON_POINTS), np.int32), np.zeros(room, np.int32), np.zeros(room))
    # x is the centre, plus the objective's pull, less the two sums of inequalities.
    centre, (pull, by_polygons, by_type) = square(target, points), np.zeros((3, points, points))
    for _ in range(params.RELAXATION_ROUNDS):
        for sweep in range(params.SWEEPS_PER_ROUND):
            if run.stopped:
                return
            free = centre - by_polygons - by_type
            pull = square(program.pull(free[upper], step), points) - np.diag(free.diagonal())
            x = free + pull
            if sweep % params.SWEEPS_PER_SEARCH == 0 and sweep < params.SWEEPS_PER_ROUND - params.SETTLING_SWEEPS:
                count = _renew(x, polygons, count, stream, np.empty(points))
            _sweep(x, polygons, count, by_polygons)
            x += by_type
            by_type = negative_type_part(x)
            if sweep < params.SWEEPS_PER_ROUND - params.SETTLING_SWEEPS:
                centre = x - by_type
        inequality = (by_polygons + (by_type + by_type.T) / 2) * (1 - np.eye(points))
        # A distance is never negative, so a coefficient may fall to what the objective can pay for.
        yield np.minimum(inequality, square(program.most_pull(step), points)) / step
        factor = max(params.RELAXATION_COOLING, params.RELAXATION_LEAST_STEP / step)
        step *= factor
        for part in (polygons.multipliers, by_polygons, by_type):
            part *= factor
