"""Simulated annealing on a sparse graph, at a cost of about its degree for each move of a node.

Each node has a real key, and the order is that of the keys. Only a node's neighbours matter to it, so a move sorts
them, draws one of the gaps between them by Boltzmann's law, and takes a random key in that gap.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Floats, Ints
from lopcut.kernels.jit import jit, jit_inline
from lopcut.kernels.random import uniform
from lopcut.run import SLICE, Run
from lopmodels.model.graph import FOREVER, SparseIncumbent
from lopmodels.model.orders import places_of

# The first and last temperatures, as shares of a typical and of a light weight.
HOT, WARM, COLD = 0.25, 0.08, 0.05
WORK_PER_ARC = 40
# Keys crowd together as nodes move, and are spread out again after this many sweeps.
SWEEPS_PER_SPREAD = 4
# A gap this many temperatures worse than the best is never drawn.
NEVER = 20.0


class State(NamedTuple):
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
def _move(state: State, node: int, temperature: float) -> None:
    first, last, keys, losses = state.starts[node], state.starts[node + 1], state.keys, state.scratch
    others, nets = state.others[first:last], state.nets[first:last]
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
    gap, drawn = low, total * uniform(state.stream)
    while gap < high and losses[gap] <= drawn:
        gap += 1
    left, right = keys[others[gap - 1]] if gap else -1.0, keys[others[gap]] if gap < len(others) else len(keys)
    key = left + (right - left) * uniform(state.stream)
    if left < key < right:
        keys[node] = key


@jit
def _sweeps(state: State, temperatures: Floats) -> None:
    for sweep in range(len(temperatures)):
        for node in range(len(state.keys)):
            _move(state, node, temperatures[sweep])
        if sweep % SWEEPS_PER_SPREAD == SWEEPS_PER_SPREAD - 1:
            _sort_by(state.keys, state.order, state.order)
            for place in range(len(state.order)):
                state.keys[state.order[place]] = place


def _new_state(part: SparseIncumbent, order: Ints, stream: Array) -> State:
    graph = part.graph
    by_node = np.argsort(np.concatenate([graph.tails, graph.heads]), kind="stable")
    others = np.concatenate([graph.heads, graph.tails])[by_node]
    nets = np.concatenate([graph.weights, -graph.weights])[by_node]
    keys, scratch = places_of(order).astype(float), np.empty(part.size + 1)
    return State(graph.starts.sum(axis=0), others, nets, keys, order.copy(), scratch, stream)


def _cool(state: State, temperatures: Floats) -> None:
    _sweeps(state, temperatures)
    state.order[:] = np.argsort(state.keys, kind="stable")
    state.keys[state.order] = np.arange(len(state.order))


def _temperatures(part: SparseIncumbent, heat: float) -> tuple[float, float]:
    light, typical = part.light_and_typical
    return heat * typical, COLD * max(light, typical / 100)


def warmed(part: SparseIncumbent, order: Ints, sweeps: int, stream: Array) -> Ints:
    """Anneal an order briefly, so that it keeps its outline. It changes nothing but the stream."""
    state, (hot, cold) = _new_state(part, order, stream), _temperatures(part, WARM)
    _cool(state, np.append(np.geomspace(hot, cold, sweeps), np.full(2, cold / NEVER)))
    return state.order


def anneal(
    part: SparseIncumbent, run: Run, sweeps: float, seconds: float = np.inf, start: Ints | None = None
) -> Iterator[None]:
    """Cool an order on each thread, over this many sweeps or seconds, whichever end first.

    By default that is the best order, heated. A given start is only warmed, so that it keeps its outline.
    """
    hot, cold = _temperatures(part, HOT if start is None else WARM)
    order = part.order if start is None else start
    per_slice = max(1, SLICE // (WORK_PER_ARC * 2 * len(part.cuttable)))
    team = [_new_state(part, order, run.stream()) for _ in range(run.threads if sweeps > per_slice else 1)]
    done, step, began = 0.0, 1 / sweeps, run.elapsed
    while done < 1 and not part.proven:
        count = int(min(per_slice, max(1, sweeps // 8)))
        temperatures = hot * (cold / hot) ** np.minimum(done + step * np.arange(count), 1)
        done = max(done + step * count, (run.elapsed - began) / max(seconds, 1e-9))
        if done >= 1:
            temperatures = np.append(temperatures, np.full(2, cold / NEVER))
        run.map(lambda state, temperatures=temperatures: _cool(state, temperatures), team)  # type: ignore[misc]
        for state in team:
            part.offer(state.order)
        yield
