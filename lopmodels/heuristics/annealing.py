"""Simulated annealing on a sparse graph, at a cost of about its degree for each move of a node.

Each node has a real key, and the order is that of the keys. Only a node's neighbours matter to it, so a move sorts
them, draws one of the gaps between them by Boltzmann's law, and takes a random key in that gap.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Floats, Ints
from lopcut.kernels.jit import jit, jit_inline
from lopcut.kernels.random import uniform
from lopcut.run import SLICE, Run, Steps
from lopmodels import params
from lopmodels.bounds.dicycles import DicycleRelaxation
from lopmodels.bounds.relaxation import Relaxation
from lopmodels.heuristics.heuristic import Heuristic, Improved
from lopmodels.model.form import Form
from lopmodels.model.graph import FOREVER, GraphForm, new_graph
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.matrix import MatrixForm
from lopmodels.model.orders import places_of

WORK_PER_ARC = 40
# Keys crowd together as nodes move, and are spread out again after this many sweeps.
SWEEPS_PER_SPREAD = 4
# A gap this many temperatures worse than the best is never drawn.
NEVER = 20.0
ENDLESS = 1e15  # sweeps


class Chain(NamedTuple):
    """One thread's Markov chain."""

    starts: Ints
    others: Ints  # each node's neighbours, which a move leaves sorted
    nets: Ints  # what the node loses by passing each
    keys: Floats
    order: Ints
    scratch: Floats
    stream: Array


@jit
def _sort_by(keys: Array, items: Ints, beside: Ints) -> None:
    """Shell's sort, which needs no memory and is quick on what is nearly sorted. `beside` may be `items` itself."""
    gap = 1
    while gap < len(items) // 4:
        gap = 3 * gap + 1
    while gap:
        for end in range(gap, len(items)):
            item, other, place = items[end], beside[end], end
            while place >= gap and keys[items[place - gap]] > keys[item]:
                items[place], beside[place] = items[place - gap], beside[place - gap]
                place -= gap
            items[place], beside[place] = item, other
        gap //= 3


@jit_inline
def _move(chain: Chain, node: int, temperature: float) -> None:
    first, last, keys, losses = chain.starts[node], chain.starts[node + 1], chain.keys, chain.scratch
    others, nets = chain.others[first:last], chain.nets[first:last]
    _sort_by(keys, others, nets)
    low, high, least = 0, len(others), 0.0  # the gaps low..high pass no arc that must stay
    losses[0] = 0.0
    for index in range(len(others)):
        if nets[index] == FOREVER:
            high = index
            break
        if nets[index] == -FOREVER:
            low, least, losses[index + 1] = index + 1, 0.0, 0.0
        else:
            losses[index + 1] = losses[index] + nets[index]
            least = min(least, losses[index + 1])
    total = 0.0
    for gap in range(low, high + 1):
        excess = (losses[gap] - least) / temperature
        total += 1.0 if excess == 0 else np.exp(-excess) if excess < NEVER else 0.0
        losses[gap] = total
    gap, drawn = low, total * uniform(chain.stream)
    while gap < high and losses[gap] <= drawn:
        gap += 1
    left, right = keys[others[gap - 1]] if gap else -1.0, keys[others[gap]] if gap < len(others) else len(keys)
    key = left + (right - left) * uniform(chain.stream)
    if left < key < right:
        keys[node] = key


@jit
def _sweeps(chain: Chain, temperatures: Floats) -> None:
    for sweep in range(len(temperatures)):
        for node in range(len(chain.keys)):
            _move(chain, node, temperatures[sweep])
        if sweep % SWEEPS_PER_SPREAD == SWEEPS_PER_SPREAD - 1:
            _sort_by(chain.keys, chain.order, chain.order)
            for place in range(len(chain.order)):
                chain.keys[chain.order[place]] = place


def _new_chain(form: GraphForm, order: Ints, stream: Array) -> Chain:
    graph = form.graph
    by_node = np.argsort(np.concatenate([graph.tails, graph.heads]), kind="stable")
    others = np.concatenate([graph.heads, graph.tails])[by_node]
    nets = np.concatenate([graph.weights, -graph.weights])[by_node]
    keys, scratch = places_of(order).astype(float), np.empty(form.size + 1)
    return Chain(graph.starts.sum(axis=0), others, nets, keys, order.copy(), scratch, stream)


def _cool(chain: Chain, temperatures: Floats) -> None:
    _sweeps(chain, temperatures)
    chain.order[:] = np.argsort(chain.keys, kind="stable")
    chain.keys[chain.order] = np.arange(len(chain.order))


class Annealing(Heuristic[GraphForm | MatrixForm]):
    """It sees a sparse matrix as the graph of its positive weights."""

    def __init__(self, best: Incumbent[GraphForm | MatrixForm], run: Run) -> None:
        super().__init__(best, run)
        if isinstance(form := best.form, MatrixForm):
            tails, heads = np.nonzero(form.net > 0)
            form = GraphForm(new_graph(form.size, tails, heads, form.net[tails, heads]))
        self._graph, self._sweep_work = form, 2 * WORK_PER_ARC * form.arc_count

    @staticmethod
    def suits(form: Form) -> bool:
        if isinstance(form, MatrixForm) and form.size >= params.ANNEALED_ITEMS:
            return bool(0 < np.count_nonzero(form.net) <= params.ANNEALED_SHARE * form.size**2)
        return isinstance(form, GraphForm)

    @property
    def _is_matrix(self) -> bool:
        return self.form is not self._graph

    @property
    def root_work(self) -> int:
        work = (
            params.ROOT_WORK_PER_ENTRY * self.form.size**2 if self._is_matrix else params.ROOT_SWEEPS * self._sweep_work
        )
        return min(work, params.MOST_ROOT_WORK)

    @property
    def hopeless_gap(self) -> float:
        return params.HOPELESS_SPARSE_GAP if self._is_matrix else math.inf

    def start(self, work: float) -> Steps:
        """A packing of cycles follows the best order, where the dual of a matrix needs none."""
        if not self._is_matrix:
            yield from self.anneal(min(params.FIRST_SWEEPS, max(work / self._sweep_work, 1)))

    def improve(self, order: Array, relaxation: Relaxation) -> Improved:
        assert isinstance(relaxation, DicycleRelaxation)
        chain = _new_chain(self._graph, order.astype(np.int64), relaxation.stream)
        hot, cold = self._temperatures(params.WARM)
        _cool(chain, np.append(np.geomspace(hot, cold, params.ROUNDING_SWEEPS), np.full(2, cold / NEVER)))
        return Improved(chain.order, self._graph.loss_of(chain.order), params.ROUNDING_SWEEPS * self._sweep_work)

    def search(self, work: float = math.inf, seconds: float = math.inf) -> Steps:
        if math.isinf(work) and math.isinf(seconds):
            work = params.LAST_SWEEPS * self._sweep_work
        # A long run does better to forget the best order's outline, and so does a graph, which has no rounded order.
        start = self.best.order if self._is_matrix and math.isinf(seconds) else None
        if seconds > 0:
            yield from self.anneal(min(max(work / self._sweep_work, 1), ENDLESS), seconds, start)

    def _temperatures(self, heat: float) -> tuple[float, float]:
        light, typical = self._graph.light_and_typical
        return heat * typical, params.COLD * max(light, typical / 100)

    def anneal(self, sweeps: float, seconds: float = math.inf, start: Array | None = None) -> Steps:
        """Cool an order on each thread, over this many sweeps or seconds, whichever end first.

        By default that is the best order, heated. A given start is only warmed, so that it keeps its outline.
        """
        best, run = self.best, self.run
        hot, cold = self._temperatures(params.HOT if start is None else params.WARM)
        order = (best.order if start is None else start).astype(np.int64)
        per_slice = max(1, SLICE // self._sweep_work)
        chains = [_new_chain(self._graph, order, run.stream()) for _ in range(run.threads if sweeps > per_slice else 1)]
        count, step = int(min(per_slice, max(1, sweeps // 8))), 1 / sweeps
        done, began = 0.0, run.elapsed
        while done < 1 and not best.proven:
            temperatures = hot * (cold / hot) ** np.minimum(done + step * np.arange(count), 1)
            done = max(done + step * count, (run.elapsed - began) / seconds)
            if done >= 1:
                temperatures = np.append(temperatures, np.full(2, cold / NEVER))
            run.map(functools.partial(_cool, temperatures=temperatures), chains)
            for chain in chains:
                if self._graph.loss_of(chain.order) < best.loss:
                    best.offer(chain.order)
            yield
