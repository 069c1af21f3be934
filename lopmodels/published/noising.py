"""The method `noising` (Charon and Hudry, section 3).

The paper takes its self-tuning from another, so this one is ours. A first rate is found at which a noised sweep moves
about half the items. Then runs of doubling length follow, and each starts its rate nearer to the one at which the last
run met its best order.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.errors import choose
from lopcut.kernels.jit import jit, jit_inline
from lopcut.kernels.random import uniform
from lopcut.run import SLICE, Steps
from lopmodels.model.insertion import descend, move, place_of, polish
from lopmodels.model.orders import loss_of
from lopmodels.published.scores import transitivity_index
from lopmodels.search.job import Job

SCHEMES = {"uniform": False, "logarithmic": True}
SWEEPS_PER_DESCENT = 4
# The paper's 1e-4 n^3 (1 + epsilon - tau) seconds, at ten million places tried a second, within a floor and a cap.
PLACES_PER_CUBE, EPSILON, FEWEST_CYCLES, MOST_PLACES = 1_000, 1e-5, 16, 5_000_000_000
RUNS = 4


@dataclass(frozen=True)
class Options:
    scheme: str = "uniform"  # or "logarithmic"
    rate: float = 0.0  # the first noise rate, in largest weights; 0 tunes it
    evaluations: int = 0  # noised places to try; 0 derives that from the size and the transitivity index
    descents: bool = True
    restarts: bool = True


class _NoisedWalk(NamedTuple):
    order: Array
    best: Array
    stream: Array
    logarithmic: bool
    descents: bool


@jit_inline
def _log_noise(walk: _NoisedWalk, amplitude: float) -> float:
    return -amplitude * math.log(1.0 - uniform(walk.stream)) if walk.logarithmic else 0.0


@jit
def _noised_sweep(net: Ints, walk: _NoisedWalk, amplitude: float) -> int:
    """Move each item to the place of best noised gain, and return how many moved."""
    order, moved = walk.order, 0
    for item in range(len(order)):
        source = target = place_of(order, item)
        best = _log_noise(walk, amplitude)
        for direction in (-1, 1):
            gain = 0.0
            for place in range(source + direction, len(order) if direction > 0 else -1, direction):
                gain -= direction * net[item, order[np.uint64(place)]]
                if not walk.logarithmic:  # one draw for each item passed
                    gain += amplitude * (2 * uniform(walk.stream) - 1)
                noised = gain + _log_noise(walk, amplitude)
                if noised > best:
                    best, target = noised, place
        move(order, source, target)
        moved += target != source
    return moved


@jit
def _cycles(net: Ints, walk: _NoisedWalk, amplitude: float, fall: float, count: int, record: int) -> tuple[int, float]:
    """Alternate noised sweeps with descents as the amplitude falls. Return the least loss, and its amplitude or -1."""
    lucky = -1.0
    for _ in range(count):
        for _ in range(SWEEPS_PER_DESCENT):
            amplitude = max(0.0, amplitude - fall / SWEEPS_PER_DESCENT)
            _noised_sweep(net, walk, amplitude)
        if walk.descents:
            descend(net, walk.order)
        loss = loss_of(net, walk.order)
        if loss < record:
            record, lucky = loss, amplitude
            for place in range(len(net)):
                walk.best[place] = walk.order[place]
    return record, lucky


def _first_amplitude(job: Job, walk: _NoisedWalk) -> float:
    net = job.net
    amplitude = float(np.abs(net).mean())
    for step in (4, 4, 2, 2, 1.4, 1.4, 1.2):
        if not job.run.stopped:
            walk.order[:] = walk.best
            amplitude *= step if 2 * _noised_sweep(net, walk, amplitude) < len(net) else 1 / step
    return amplitude


def solve(job: Job, options: Options) -> Steps:
    net, run, size = job.net, job.run, len(job.net)
    logarithmic, order = choose("scheme", options.scheme, SCHEMES), job.first_order()
    polish(net, order, run)
    job.adopt(order)
    walk, largest = _NoisedWalk(order, order.copy(), run.stream(), logarithmic, options.descents), float(net.max())
    places = options.evaluations or min(
        PLACES_PER_CUBE * size**3 * (1 + EPSILON - transitivity_index(net)), MOST_PLACES
    )
    total = max(1 if options.evaluations else FEWEST_CYCLES, int(places / (SWEEPS_PER_DESCENT * size * size)))
    amplitude, per_slice = options.rate * largest or _first_amplitude(job, walk), SLICE // (30 * size * size) + 1
    # A long schedule that a time limit would cut short never cools, so it starts from shorter runs.
    runs = RUNS if math.isinf(run.time_limit) else max(RUNS, total.bit_length() - 3)
    for cycles in (-(-total >> (runs - count)) for count in range(runs)):
        job.stats["noise_rate"] = amplitude / (largest or 1)
        record, lucky, done, period = 2**62, amplitude, 0, math.isqrt(cycles) + 1
        while done < cycles and not (job.best.proven or run.stopped):
            count = min(per_slice, cycles - done, period - done % period)
            record, at = _cycles(net, walk, amplitude * (1 - done / cycles), amplitude / cycles, count, record)
            done, lucky = done + count, at if at >= 0 else lucky
            job.best.offer(walk.best)
            if options.restarts and done % period == 0:
                order[:] = walk.best
            yield
        if not options.rate:
            amplitude = math.sqrt(amplitude * max(1.5 * lucky, amplitude / 4))
