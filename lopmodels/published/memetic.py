"""The method `memetic`: the memetic algorithm that Ceberio, Mendiburu and Lozano restrict."""

from dataclasses import dataclass

import numpy as np

from lopcut.arrays import Array
from lopcut.errors import InputError, choose
from lopcut.run import Steps
from lopmodels.heuristics.crossover import cycle_crossover, order_crossover
from lopmodels.model.orders import ITEM
from lopmodels.published import restricted
from lopmodels.search.job import Job

ORDER_CROSSOVER_SHARE = 0.4


@dataclass(frozen=True)
class Options(restricted.Options):
    population: int = 25
    offspring: int = 11
    crossover: str = "order"  # or "cycle"
    patience: int = 30  # generations without change, after which all but the best are drawn anew


def solve(job: Job, options: Options) -> Steps:
    by_cycles = choose("crossover", options.crossover, {"order": False, "cycle": True})
    if options.population < 2 or options.offspring < 1:
        raise InputError("the memetic algorithm needs a population of at least 2, and at least 1 offspring")
    descent, rng, stream, size = restricted.Descent(job, options), job.run.rng, job.run.stream(), len(job.net)
    members: dict[bytes, tuple[int, Array]] = {}
    scratch = np.empty(size, np.int32)

    def admit(order: Array) -> Steps:
        yield from descent.run(order)
        members[order.tobytes()] = descent.loss, order

    yield from admit(job.first_order())
    while not descent.exhausted:
        for _ in range(options.population - 1):
            if not descent.exhausted:
                yield from admit(rng.permutation(size).astype(ITEM))
        stale, total = 0, -1
        while stale <= options.patience and not descent.exhausted:
            parents = [order for _, order in members.values()]
            for _ in range(options.offspring):
                if descent.exhausted:
                    return
                mother, father = (parents[index] for index in rng.permutation(len(parents)).take((0, 1), mode="wrap"))
                child = np.empty(size, ITEM)
                if by_cycles:
                    cycle_crossover(mother, father, child, scratch, stream)
                else:
                    order_crossover(mother, father, child, scratch, ORDER_CROSSOVER_SHARE, stream)
                yield from admit(child)
            members = dict(sorted(members.items(), key=lambda member: member[1][0])[: options.population])
            previous, total = total, sum(loss for loss, _ in members.values())
            stale = stale + 1 if total == previous else 0
        members = dict(list(members.items())[:1])
