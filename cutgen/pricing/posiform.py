"""The exact pricer of Hansen and Perron, section 4.3.2: branch-and-bound on derivatives and a posiform.

One point is held outside the cut, and minus the cut's weight is written as a quadratic function of 0-1 variables. A
maximum flow rewrites that as a constant plus positive terms in the literals, with the largest possible constant (roof
duality). A node fixes every variable whose derivative has a known sign. Its bound is the constant plus, for each free
variable, the cheaper of its two literals. Literal 2i says that variable i is 1, and 2i + 1 that it is 0.
"""

from typing import NamedTuple

import numpy as np

from cutgen.pricing import Priced, Request
from cutgen.pricing.pool import CutPool, heaviest, is_full, new_pool, remember, weight_of
from cutgen.pricing.tree import Turns, to_the_end
from lopcut.arrays import Floats, Ints
from lopcut.kernels.jit import jit, jit_inline
from lopcut.run import SLICE

NOISE = 1e-15


class PosiformStack(NamedTuple):
    """The nodes from the root down."""

    constant: Floats
    linear: Floats  # the cost of each literal, given the fixed ones
    spread: Floats  # the most that the free variables can add to the cost of each literal
    spins: Floats  # -1 for a variable at 1, +1 at 0, and 0 if free
    other: Ints  # the literal still to try
    depth: Ints


@jit
def _maximum_flow(capacity: Floats, noise: float, parent: Ints, queue: Ints) -> float:
    """Push flow along shortest paths from node 0 to node 1, leaving the residual capacities."""
    total = 0.0
    while True:
        parent[:] = -1
        parent[0], queue[0], head, tail = 0, 0, 0, 1
        while head < tail and parent[1] < 0:
            for node in range(len(capacity)):
                if parent[node] < 0 and capacity[queue[head], node] > noise:
                    parent[node], queue[tail], tail = queue[head], node, tail + 1
            head += 1
        if parent[1] < 0:
            return total
        flow, node = np.inf, 1
        while node:
            flow, node = min(flow, capacity[parent[node], node]), parent[node]
        node = 1
        while node:
            capacity[parent[node], node] -= flow
            capacity[node, parent[node]] += flow
            node = parent[node]
        total += flow


def _posiform(weights: Floats) -> tuple[float, Floats]:
    """Return the constant, and the cost of each product of two literals. Variable 0 stands for the constant 1."""
    terms = np.kron(np.maximum(weights, 0), np.eye(2)) + np.kron(np.maximum(-weights, 0), 1 - np.eye(2))
    terms[1] = terms[:, 1] = 0
    negation = np.arange(len(terms)) ^ 1
    capacity = np.ascontiguousarray(terms[:, negation] / 2)  # the term uv gives the arcs u -> not v and v -> not u
    flow = _maximum_flow(capacity, NOISE * np.abs(weights).max(), *np.empty((2, len(terms)), np.int64))
    terms = capacity[:, negation] + capacity[:, negation].T
    terms[1] = terms[:, 1] = 0
    return flow - np.maximum(weights, 0).sum() / 2, terms


@jit
def _fix(terms: Floats, stack: PosiformStack, depth: int, literal: int) -> None:
    stack.constant[depth] += stack.linear[depth, literal]
    stack.spins[depth, literal >> 1] = 2.0 * (literal & 1) - 1
    for other in range(len(terms)):
        stack.linear[depth, other] += terms[literal, other]
        stack.spread[depth, other] -= max(terms[literal, other], terms[literal ^ 1, other])


@jit_inline
def _study(terms: Floats, stack: PosiformStack, depth: int, ceiling: float) -> int:
    """Fix what can be fixed. Return the literal to try first, -1 at a leaf, or -2 if the bound closes the node."""
    linear, spread, spins = stack.linear[depth], stack.spread[depth], stack.spins[depth]
    while True:
        bound = stack.constant[depth]
        for variable in range(len(spins)):
            bound += min(linear[2 * variable], linear[2 * variable + 1]) * (spins[variable] == 0)
        if bound >= ceiling:
            return -2
        chosen, widest, settled = -1, -1.0, True
        for variable in range(len(spins)):
            if spins[variable] == 0:
                cheap = 2 * variable + (linear[2 * variable + 1] < linear[2 * variable])
                difference = linear[cheap ^ 1] - linear[cheap]
                if difference >= spread[cheap] or bound + difference >= ceiling:
                    _fix(terms, stack, depth, cheap)
                    settled = False
                    break
                if difference + spread[cheap] + spread[cheap ^ 1] > widest:
                    chosen, widest = cheap, difference + spread[cheap] + spread[cheap ^ 1]
        if settled:
            return chosen


@jit
def _branch(weights: Floats, terms: Floats, stack: PosiformStack, pool: CutPool, threshold: float, nodes: int) -> None:
    depth = stack.depth[0]
    while depth >= 0 and nodes > 0 and not is_full(pool):
        nodes -= 1
        literal = _study(terms, stack, depth, -threshold)
        if literal >= 0:
            stack.other[depth], stack.constant[depth + 1] = literal ^ 1, stack.constant[depth]
            for index in range(len(terms)):
                stack.linear[depth + 1, index], stack.spread[depth + 1, index] = (
                    stack.linear[depth, index],
                    stack.spread[depth, index],
                )
                stack.spins[depth + 1, index >> 1] = stack.spins[depth, index >> 1]
            depth += 1
            _fix(terms, stack, depth, literal)
            continue
        if literal == -1 and weight_of(weights, stack.spins[depth]) > threshold:
            remember(pool, stack.spins[depth], weight_of(weights, stack.spins[depth]))
        depth -= 1
        if depth >= 0:
            _fix(terms, stack, depth, stack.other[depth])
    stack.depth[0] = depth


def search(request: Request) -> Turns:
    points = len(request.weights)
    order = np.argsort(-np.abs(request.weights).sum(axis=1), kind="stable")
    weights = request.weights[np.ix_(order, order)]
    constant, terms = _posiform(weights)
    linear, spread = np.zeros((2, points + 1, 2 * points))
    spread[0] = np.maximum(terms[::2], terms[1::2]).sum(axis=0)
    stack = PosiformStack(
        np.full(points + 1, constant),
        linear,
        spread,
        np.zeros((points + 1, points)),
        np.zeros(points, np.int64),
        np.zeros(1, np.int64),
    )
    _fix(terms, stack, 0, 0)
    pool = new_pool(request.limit, points)
    while stack.depth[0] >= 0 and pool.size[0] == 0:
        _branch(weights, terms, stack, pool, request.threshold, SLICE // (10 * points))
        yield
    # Fixing by derivative skips cuts that are not the best, so only an empty list is known to be exhaustive.
    ended = stack.depth[0] < 0 and not (request.exhaustive and pool.size[0])
    return Priced(heaviest([pool], request.limit)[:, np.argsort(order)], bool(ended))


def price(request: Request) -> Priced:
    return to_the_end(search(request), request)
