"""Our best heuristic: a memetic search with managed diversity.

Survivors must lie a minimum distance apart, and that distance falls to zero as the budget runs out (the replacement
rule of Lugo, Segura and Miranda). Children come from crossover and the vectorised descent.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.kernels.jit import jit, jit_inline
from lopcut.kernels.random import below, shuffle
from lopcut.run import SLICE, WORK_PER_SECOND, Run, Steps
from lopmodels import params
from lopmodels.bounds.relaxation import Relaxation
from lopmodels.heuristics.crossover import cycle_crossover
from lopmodels.heuristics.heuristic import Heuristic, Improved
from lopmodels.heuristics.panels import Panels, Workspace, improve, new_panels, new_workspace
from lopmodels.model.form import Form
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.insertion import polish
from lopmodels.model.matrix import MatrixForm
from lopmodels.model.orders import ITEM


class Population(NamedTuple):
    """Rows hold the parents first, then as many children."""

    orders: Array
    places: Array
    scores: Ints
    settled: Array  # whether the descent has ended
    streams: Array
    nearest: Ints  # scratch: the distance to the nearest survivor


@jit_inline
def _tournament(population: Population, stream: Array) -> int:
    first, second = below(stream, len(population.orders) // 2), below(stream, len(population.orders) // 2)
    return first if population.scores[first] >= population.scores[second] else second


@jit
def _raise(panels: Panels, population: Population, workspace: Workspace, rows: Ints, breed: bool, work: int) -> int:
    """Descend from the unsettled rows, after making them anew by crossover if `breed`. Return the work done."""
    spent = 0
    for row in rows:
        order, stream = population.orders[row], population.streams[row]
        if breed:
            mother = population.orders[_tournament(population, stream)]
            father = population.orders[_tournament(population, stream)]
            cycle_crossover(mother, father, order, workspace.places, stream)
            population.settled[row] = False
        if not population.settled[row] and spent < work:
            population.scores[row], done, population.settled[row] = improve(panels, order, workspace, work)
            spent += done + 20 * len(order)
            for item in range(len(order)):
                population.places[row, item] = workspace.places[item]
    return spent


@jit_inline
def _swap(population: Population, first: int, second: int) -> None:
    for table in (population.scores, population.nearest):
        table[first], table[second] = table[second], table[first]
    orders, places = population.orders, population.places
    for index in range(orders.shape[1]):
        orders[first, index], orders[second, index] = orders[second, index], orders[first, index]
        places[first, index], places[second, index] = places[second, index], places[first, index]


@jit
def _select(population: Population, spacing: float) -> None:
    """Move the survivors to the first rows: the best that keep their distance, or failing that the most distant."""
    scores, nearest, places, rows = population.scores, population.nearest, population.places, len(population.scores)
    nearest[:] = 1 << 60
    for kept in range(rows // 2):
        best = kept
        for row in range(kept + 1, rows):
            if min(nearest[row], nearest[best]) > spacing:
                best = row if scores[row] > scores[best] else best
            elif nearest[row] > nearest[best]:
                best = row
        _swap(population, kept, best)
        for row in range(kept + 1, rows):
            distance = np.int32(0)
            for item in range(places.shape[1]):
                distance = np.int32(distance + abs(np.int32(places[row, item] - places[kept, item])))
            nearest[row] = min(nearest[row], distance)


def _new_population(parents: int, size: int, run: Run) -> Population:
    rows = 2 * parents
    orders = np.tile(np.arange(size, dtype=ITEM), (rows, 1))
    streams = run.rng.integers(2**63, size=(rows, 1), dtype=np.uint64)
    for order, stream in zip(orders[:parents], streams, strict=False):
        shuffle(stream, order)
    scores, nearest = np.zeros((2, rows), np.int64)
    return Population(orders, np.zeros((rows, size), np.int32), scores, np.zeros(rows, bool), streams, nearest)


class _Evolution:
    def __init__(self, best: Incumbent[MatrixForm], run: Run, work: float, seconds: float) -> None:
        self.best, self.run, self.work, self.seconds = best, run, work, seconds
        self.began, self.spent = run.elapsed, 0
        self.panels = new_panels(best.form.net)
        size = best.form.size
        self.workspaces = [new_workspace(size) for _ in range(run.threads if size >= params.THREADED_ITEMS else 1)]

    @property
    def used(self) -> float:
        """The share of the budget that is gone."""
        return max(self.spent / self.work, (self.run.elapsed - self.began) / self.seconds)

    def _work_on(self, population: Population, breed: bool, share: tuple[Workspace, Ints]) -> int:
        return _raise(self.panels, population, *share, breed, 2 * SLICE)

    def settle(self, population: Population, rows: Ints, breed: bool) -> Steps:
        shares = [
            (workspace, rows[start :: len(self.workspaces)].copy()) for start, workspace in enumerate(self.workspaces)
        ]
        while True:
            self.spent += sum(self.run.map(functools.partial(self._work_on, population, breed), shares))
            if population.settled[rows].all() or self.used >= 1:
                return
            breed = False
            yield

    def steps(self) -> Steps:
        best, size = self.best, self.best.form.size
        probe = _new_population(1, size, self.run)
        probe.orders[0] = best.order
        for _ in self.settle(probe, np.arange(1), False):
            best.offer(probe.orders[0])
            yield
        best.offer(probe.orders[0])
        budget = min(self.work, WORK_PER_SECOND * self.seconds * len(self.workspaces))
        parents = int(params.POPULATION_FACTOR * math.sqrt(budget / (2 * size * size + 100 * size)))
        parents = min(max(parents, params.SMALLEST_POPULATION), params.LARGEST_POPULATION)
        population = _new_population(parents, size, self.run)
        population.orders[0] = best.order
        yield from self.settle(population, np.arange(parents), False)
        spacing = float(np.abs(np.diff(population.places[:parents], axis=0)).sum()) / (parents - 1)
        record, paused, children = -math.inf, self.spent, np.arange(parents, 2 * parents)
        while self.used < 1 and not best.proven:
            yield from self.settle(population, children, True)
            if not population.settled.all():
                return
            _select(population, spacing * max(0.0, 1 - self.used))
            self.spent += parents * parents * (size // 8 + 10)
            if population.scores[0] > record:
                record = population.scores[0]
                best.offer(population.orders[0])
            if self.spent > paused + SLICE // 4:
                paused = self.spent
                yield


class Memetic(Heuristic[MatrixForm]):
    @staticmethod
    def suits(form: Form) -> bool:
        return isinstance(form, MatrixForm)

    @property
    def root_work(self) -> int:
        return min(params.ROOT_WORK_PER_ENTRY * self.form.size**2, params.MOST_ROOT_WORK)

    @property
    def hopeless_gap(self) -> float:
        return params.HOPELESS_GAP

    def improve(self, order: Array, relaxation: Relaxation) -> Improved:
        polish(self.form.net, order, self.run)
        return Improved(order, self.form.loss_of(order), 5 * self.form.size**2)

    def search(self, work: float = math.inf, seconds: float = math.inf) -> Steps:
        if seconds > 0 and not self.best.proven:
            yield from _Evolution(self.best, self.run, work, seconds).steps()
            order = self.best.order.copy()
            polish(self.form.net, order, self.run)  # the panels may have rounded the weights
            self.best.offer(order)
