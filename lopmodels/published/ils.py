"""The method `ils`: the iterated local search that Ceberio, Mendiburu and Lozano restrict."""

from dataclasses import dataclass

from lopcut.arrays import Array
from lopcut.kernels.jit import jit
from lopcut.kernels.random import below
from lopcut.run import Steps
from lopmodels.published import restricted
from lopmodels.search.job import Job


@dataclass(frozen=True)
class Options(restricted.Options):
    swaps: int = 7  # random interchanges in a perturbation
    worsening: float = 1e-4  # a new local optimum is accepted unless it is worse by this share of the total weight


@jit
def _interchange(order: Array, swaps: int, stream: Array) -> None:
    for _ in range(swaps):
        first, second = below(stream, len(order)), below(stream, len(order))
        order[first], order[second] = order[second], order[first]


def solve(job: Job, options: Options) -> Steps:
    descent, stream, net = restricted.Descent(job, options), job.run.stream(), job.net
    current, allowance = job.first_order(), options.worsening * float(net[net > 0].sum())
    yield from descent.run(current)
    loss = descent.loss
    while not descent.exhausted:
        trial = current.copy()
        _interchange(trial, min(options.swaps, 10 * len(trial)), stream)
        yield from descent.run(trial)
        if descent.loss <= loss + allowance:
            current, loss = trial, descent.loss
