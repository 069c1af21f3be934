"""Heuristic pricing by moving one point at a time: tabu search and VNS (Hansen and Perron, 4.3.1), and plain descents.

`fields[i]` is the sum of weights[i, j] spins[j], so moving point i across the cut gains spins[i] fields[i]. That is the
paper's derivative with its sign for either direction, and a move updates all of them in O(n).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cutgen import params
from cutgen.pricing import Priced, Request
from cutgen.pricing.pool import CutPool, heaviest, is_full, new_pool, remember
from lopcut.arrays import Array, Bools, Floats, Ints
from lopcut.kernels.jit import jit, jit_inline, jit_sums
from lopcut.kernels.random import below, uniform

# Gains below this share of the total weight are rounding noise.
NOISE = 1e-14


class SpinWalk(NamedTuple):
    weights: Floats
    spins: Floats
    fields: Floats
    best_spins: Floats  # of the incumbent
    best_fields: Floats
    tabu: Ints
    stream: Array
    noise: float


def _new_walk(request: Request) -> SpinWalk:
    points = len(request.weights)
    spins, fields, best_spins, best_fields = np.empty((4, points))
    noise = NOISE * float(np.abs(request.weights).sum())
    weights = np.ascontiguousarray(request.weights)
    return SpinWalk(
        weights, spins, fields, best_spins, best_fields, np.zeros(points, np.int64), request.run.stream(), noise
    )


@jit_sums
def _begin(walk: SpinWalk) -> float:
    """Compute the fields of the current spins, and return the cut's weight."""
    weight = 0.0
    for i in range(len(walk.spins)):
        field = total = 0.0
        for j in range(len(walk.spins)):
            field += walk.weights[i, j] * walk.spins[j]
            total += walk.weights[i, j]
        walk.fields[i] = field
        weight += (total - field * walk.spins[i]) / 4
    return weight


@jit_inline
def _begin_at_random(walk: SpinWalk) -> float:
    for point in range(len(walk.spins)):
        walk.spins[point] = 1.0 if uniform(walk.stream) < 0.5 else -1.0
    return _begin(walk)


@jit
def _flip(walk: SpinWalk, point: int) -> float:
    gain: float = walk.spins[point] * walk.fields[point]
    walk.spins[point] = -walk.spins[point]
    row, change = walk.weights[point], 2 * walk.spins[point]
    for other in range(len(row)):
        walk.fields[other] += change * row[other]
    return gain


@jit
def _climb(walk: SpinWalk) -> float:
    """Make the best move until none gains, and return the gain."""
    total = 0.0
    while True:
        best, chosen = walk.noise, -1
        for point in range(len(walk.spins)):
            gain = walk.spins[point] * walk.fields[point]
            if gain > best:
                best, chosen = gain, point
        if chosen < 0:
            return total
        total += _flip(walk, chosen)


@jit_inline
def _best_allowed(walk: SpinWalk, now: int) -> int:
    best, chosen = -np.inf, 0
    for point in range(len(walk.spins)):
        gain = walk.spins[point] * walk.fields[point] if walk.tabu[point] <= now else -np.inf
        chosen, best = point if gain > best else chosen, max(gain, best)
    return chosen


@jit
def _tabu_moves(walk: SpinWalk, pool: CutPool, threshold: float, weight: float, moves: int, peaks_only: bool) -> float:
    """Take the best move that is not tabu, many times, and keep the cuts above the threshold. Return the record."""
    points, record, rising = len(walk.spins), weight, True
    length = max(1, min(points // 8 + 2 + below(walk.stream, 4), points - 2))
    walk.tabu[:] = 0
    for now in range(moves):
        chosen = _best_allowed(walk, now)
        gains = walk.spins[chosen] * walk.fields[chosen] > walk.noise
        if weight > threshold and (not peaks_only or (rising and not gains)):
            remember(pool, walk.spins, weight)
            if is_full(pool):
                break
        weight += _flip(walk, chosen)
        record, rising = max(record, weight), gains
        if peaks_only or not gains:  # the paper forbids undoing a loss; undoing a tie would cycle too
            walk.tabu[chosen] = now + 1 + length
    return record


@jit
def _tabu_search(walk: SpinWalk, pool: CutPool, threshold: float) -> None:
    """Figure 1: repeat series of moves while they improve the record."""
    _begin_at_random(walk)
    previous, record = -np.inf, -1e300
    while record > previous + walk.noise and not is_full(pool):
        previous = record
        record = _tabu_moves(walk, pool, threshold, _begin(walk), params.TABU_MOVES_PER_POINT * len(walk.spins), False)


@jit
def _variable_neighbourhoods(walk: SpinWalk, pool: CutPool, threshold: float) -> None:
    """Figure 2: shake k points and climb, with k rising until that gains. Only local optima are kept."""
    points = len(walk.spins)
    weight, record, strength = _begin_at_random(walk), -np.inf, 1
    for _ in range(params.VNS_SHAKES_PER_POINT * points):
        weight += _climb(walk)
        if weight > threshold:
            remember(pool, walk.spins, weight)
            if is_full(pool):
                return
        better = weight > record + walk.noise
        for point in range(points):
            if better:
                walk.best_spins[point], walk.best_fields[point] = walk.spins[point], walk.fields[point]
            walk.spins[point], walk.fields[point] = walk.best_spins[point], walk.best_fields[point]
        record = weight = weight if better else record
        strength = 1 if better else strength % max(1, points // 2) + 1
        for _ in range(strength):
            point = below(walk.stream, points)
            while walk.spins[point] != walk.best_spins[point]:
                point = below(walk.stream, points)
            weight += _flip(walk, point)


@jit
def _descents(walk: SpinWalk, pool: CutPool, threshold: float, starts: Bools, count: int, moves: int) -> None:
    """Climb from shaken copies of the starts, and one time in four from a random cut. Then wander on."""
    points = len(walk.spins)
    for trial in range(count):
        if len(starts) == 0 or trial % 4 == 0:
            weight = _begin_at_random(walk)
        else:
            start = starts[below(walk.stream, len(starts))]
            for point in range(points):
                walk.spins[point] = 1.0 - 2.0 * start[point]
            for _ in range(below(walk.stream, 4)):
                walk.spins[below(walk.stream, points)] *= -1
            weight = _begin(walk)
        weight += _climb(walk)
        if weight > threshold:
            remember(pool, walk.spins, weight)
        _tabu_moves(walk, pool, threshold, weight, moves, True)


def _restarted(search: Callable[[SpinWalk, CutPool, float], None], restarts: int, request: Request) -> Priced:
    walk, pool = _new_walk(request), new_pool(request.limit, len(request.weights))
    for _ in range(restarts):
        search(walk, pool, request.threshold)
        if pool.size[0] == request.limit or request.run.stopped:
            break
    return Priced(heaviest([pool], request.limit))


def tabu(request: Request) -> Priced:
    return _restarted(_tabu_search, params.TABU_RESTARTS, request)


def vns(request: Request) -> Priced:
    return _restarted(_variable_neighbourhoods, params.VNS_RESTARTS, request)


def descents(request: Request) -> Priced:
    """Many short climbs give more varied cuts than one long search. The fewer they find, the longer they get."""
    points, count = len(request.weights), max(params.LEAST_DESCENTS, params.DESCENTS_PER_CUT * request.limit)
    walk, pool, starts = _new_walk(request), new_pool(count, points), np.ascontiguousarray(request.starts)
    for moves_per_point, enough in params.DESCENT_EFFORTS:
        moves = moves_per_point * points
        _descents(
            walk, pool, request.threshold, starts, min(count, params.DESCENT_WORK // (moves * points + 1) + 1), moves
        )
        if pool.size[0] > enough * request.limit or request.run.stopped:
            break
    return Priced(heaviest([pool], request.limit))
