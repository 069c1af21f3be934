"""Coordinates in as few dimensions as the cuts allow.

Cuts whose sides form a chain under inclusion share one coordinate (Deza and Laurent, lemma 11.1.3), and either side of
a cut may serve. Give each cut two ends, its sides. Two cuts are neighbours in a chain when an end of one is disjoint
from an end of the other, so the fewest chains come from a maximum matching of disjoint ends.
"""

from typing import NamedTuple

import numpy as np

from embedding import params
from lopcut.arrays import Bools, Floats, Ints
from lopcut.kernels.jit import jit

UNSEEN, OUTER, DEAD = range(3)


class _Forest(NamedTuple):
    mate: Ints
    parent: Ints
    base: Ints
    state: Ints
    queue: Ints
    marked: Ints


@jit
def _common_base(forest: _Forest, first: int, second: int) -> int:
    forest.marked[:] = 0
    while first >= 0:
        first = forest.base[first]
        forest.marked[first] = 1
        first = forest.parent[forest.mate[first]] if forest.mate[first] >= 0 else -1
    while not forest.marked[forest.base[second]]:
        second = forest.parent[forest.mate[forest.base[second]]]
    forest.marked[:] = 0
    return int(forest.base[second])


@jit
def _mark_blossom(forest: _Forest, node: int, base: int, child: int) -> None:
    while forest.base[node] != base:
        forest.marked[forest.base[node]] = forest.marked[forest.base[forest.mate[node]]] = 1
        forest.parent[node], child = child, forest.mate[node]
        node = forest.parent[child]


@jit
def _augment(adjacent: Bools, forest: _Forest, root: int) -> None:
    """Match a free node along an alternating path (Edmonds). If there is none, its tree is never searched again."""
    mate, parent, base, state, queue = forest.mate, forest.parent, forest.base, forest.state, forest.queue
    for node in range(len(mate)):
        parent[node], base[node], state[node] = -1, node, DEAD if state[node] == DEAD else UNSEEN
    state[root], queue[0], head, tail = OUTER, root, 0, 1
    while head < tail:
        node, head = queue[head], head + 1
        for other in range(len(mate)):
            if not adjacent[node, other] or state[other] == DEAD or base[node] == base[other]:
                continue
            if state[other] == OUTER:
                top = _common_base(forest, node, other)
                _mark_blossom(forest, node, top, other)
                _mark_blossom(forest, other, top, node)
                for member in range(len(mate)):
                    if forest.marked[base[member]]:
                        base[member] = top
                        if state[member] == UNSEEN:
                            state[member], queue[tail], tail = OUTER, member, tail + 1
            elif parent[other] < 0:
                parent[other] = node
                if mate[other] < 0:
                    while other >= 0:
                        node, freed = parent[other], mate[parent[other]]
                        mate[other], mate[node], other = node, other, freed
                    return
                state[mate[other]], queue[tail], tail = OUTER, mate[other], tail + 1
    for node in range(len(mate)):
        if state[node] == OUTER or parent[node] >= 0:
            state[node] = DEAD


def maximum_matching(adjacent: Bools) -> Ints:
    """Return each node's mate, or -1. networkx's general matching is far too slow on these dense graphs."""
    forest = _Forest(*np.zeros((6, len(adjacent)), np.int64))
    forest.mate[:] = -1
    for node in np.argsort(adjacent.sum(axis=1), kind="stable").tolist():
        if forest.mate[node] < 0 and adjacent[node].any():
            _augment(adjacent, forest, node)
    return forest.mate


def _chains(cuts: Bools, weights: Floats) -> list[Floats]:
    ends = np.stack([cuts, ~cuts], axis=1).reshape(-1, cuts.shape[1])
    members = ends.astype(np.float32)
    disjoint = members @ members.T == 0
    disjoint[np.arange(len(ends)), np.arange(len(ends)) ^ 1] = False
    mate, used, axes = maximum_matching(disjoint).tolist(), np.zeros(len(cuts), bool), []
    for end in range(len(ends)):
        if mate[end] < 0 and not used[end // 2]:
            axes.append(np.zeros(cuts.shape[1]))
            while end >= 0:
                used[end // 2] = True
                axes[-1] += weights[end // 2] * ends[end ^ 1]
                end = mate[end ^ 1]
    return axes


def coordinates_of(cuts: Bools, weights: Floats) -> Floats:
    """Return one row a point, whose l1 distances are the sum of the cuts. The longest axes come first."""
    axes = []
    for start in range(0, len(cuts), params.MATCHED_CUTS):
        axes += _chains(cuts[start : start + params.MATCHED_CUTS], weights[start : start + params.MATCHED_CUTS])
    axes.sort(key=lambda axis: -axis.max())
    return np.column_stack(axes or [np.zeros(cuts.shape[1])])
