"""Cutting planes from Moebius ladders of any length, among them the 3-fence.

Add x[w, u] <= 1 to the 3-dicycle row of u, v, w:

    x[u, v] + x[v, w] + 2 x[w, u] <= 3.

Call that a *rung* between the pairs uv and vw. Around a ring of rungs, each pair has an even coefficient, whichever way
its two rungs take it. If the right sides then sum to an odd number, half the sum can be rounded down (a zero-half cut,
after Caprara and Fischetti). The fractional order violates that cut if the rungs' slacks sum to less than 1. So we seek
light odd rings in the graph of the fractional pairs. A longer dicycle is a fan of rungs, so its ladders are found too.
The search is a heuristic: where many pairs weigh nothing, their short rings can hide a long one that matters.
"""

import functools
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.kernels.jit import jit, jit_inline, signed
from lopcut.kernels.random import shuffle
from lopmodels import params
from lopmodels.bounds.cuts import add_cut, known_cuts
from lopmodels.bounds.dual import COLUMNS, ROWS, SIZE, Dual, pack_arcs, pressures, share_of
from lopmodels.bounds.separator import Separated, Separator

MOST_RUNGS, LONGEST_RING = 4_000_000, 64


class Rungs(NamedTuple):
    """The graph, whose nodes are the fractional columns, and the state of a search in it."""

    firsts: Ints  # by item: where its fractional pairs begin in `partners` and `nodes`
    partners: Array
    nodes: Array
    columns: Array  # by node
    starts: Ints  # by node: where its rungs begin
    targets: Array  # twice the node at the far end, plus the parity of the right side
    slacks: Array
    distances: Array
    parents: Array  # like `targets`, but with the parity of the whole path
    marks: Array  # twice the number of the last search that reached the node, plus 1 once it has settled it
    uses: Array
    keys: Ints  # a heap of distances, each with a node in its low bits
    terms: Ints


def new_rungs(size: int, columns: int) -> Rungs:
    def whole(length: int) -> Array:
        return np.empty(length, np.int32)

    return Rungs(
        np.empty(size + 2, np.int64), whole(2 * columns), whole(2 * columns), whole(columns),
        np.empty(columns + 1, np.int64), whole(MOST_RUNGS), np.empty(MOST_RUNGS, np.float32),
        np.empty(columns, np.float32), whole(columns), whole(columns), whole(columns), np.empty(1 << 16, np.int64),
        np.empty((3 * LONGEST_RING, 3), np.int64),
    )  # fmt: skip


@jit_inline
def _list_nodes(dual: Dual, rungs: Rungs, count: int) -> None:
    firsts = rungs.firsts
    firsts[:] = 0
    for node in range(count):
        rungs.marks[node] = rungs.uses[node] = 0
        for side in range(2):
            firsts[signed(dual.ends[rungs.columns[node], side]) + 2] += 1
    for item in range(dual.counts[SIZE]):
        firsts[item + 2] += firsts[item + 1]
    for node in range(count):
        for side in range(2):
            item = signed(dual.ends[rungs.columns[node], side])
            rungs.partners[firsts[item + 1]] = dual.ends[rungs.columns[node], 1 - side]
            rungs.nodes[firsts[item + 1]] = node
            firsts[item + 1] += 1


@jit_inline
def _join(dual: Dual, rungs: Rungs, count: int) -> int:
    """List the rungs with little slack. Of the two directions of a dicycle, only one can have that."""
    end = work = 0
    for node in range(count):
        rungs.starts[node] = end
        for side in range(2):
            u, v = signed(dual.ends[rungs.columns[node], side]), signed(dual.ends[rungs.columns[node], 1 - side])
            given = share_of(dual, u, v)
            work += rungs.firsts[v + 1] - rungs.firsts[v]
            for slot in range(rungs.firsts[v], rungs.firsts[v + 1]):
                w = rungs.partners[np.uint64(slot)]
                slack = 1 - abs(given + share_of(dual, v, w) - 2 * share_of(dual, u, w))
                rungs.targets[end] = 2 * rungs.nodes[np.uint64(slot)] + ((u > v) == (v > w))
                rungs.slacks[end] = max(slack, 0.0) + params.RUNG_TOLL
                end += (slack < params.RUNG_SLACK) & (end < MOST_RUNGS - 1)
    rungs.starts[count] = end
    return work


@jit_inline
def _push(keys: Ints, length: int, key: int) -> None:
    while length and keys[(length - 1) >> 1] > key:
        keys[length], length = keys[(length - 1) >> 1], (length - 1) >> 1
    keys[length] = key


@jit_inline
def _pop(keys: Ints, length: int) -> int:
    """`length` is that of the heap afterwards."""
    least, slot = keys[0], 0
    while 2 * slot + 1 < length:
        child = 2 * slot + 1 + (2 * slot + 2 < length and keys[2 * slot + 2] < keys[2 * slot + 1])
        if keys[child] >= keys[length]:
            break
        keys[slot], slot = keys[child], child
    keys[slot] = keys[length]
    return int(least)


@jit_inline
def _search(rungs: Rungs, root: int, mark: int) -> tuple[int, int, int]:
    """Grow shortest paths until a rung closes the lightest odd ring. Return its ends, or -1, and the work."""
    distances, parents, marks = rungs.distances, rungs.parents, rungs.marks
    distances[root], parents[root], marks[root], rungs.keys[0] = 0.0, 2 * root, mark, root
    length, best, first, second, work, visits = 1, 1 - 2 * params.LEAST_VIOLATION + 6 * params.RUNG_TOLL, -1, -1, 0, 0
    while length and visits < params.RING_VISITS:
        length -= 1
        node = _pop(rungs.keys, length) & 0xFFFFFFFF
        if marks[node] > mark:
            continue
        here, odd, marks[node], visits = distances[node], parents[node] & 1, mark + 1, visits + 1
        if 2 * here >= best:
            break
        work += rungs.starts[node + 1] - rungs.starts[node] + 10
        for rung in range(np.uint64(rungs.starts[node]), np.uint64(rungs.starts[node + 1])):
            other, parity = np.uint64(rungs.targets[rung] >> 1), (rungs.targets[rung] & 1) ^ odd
            there = here + rungs.slacks[rung]
            if marks[other] >= mark and (parents[other] & 1) != parity and there + distances[other] < best:
                best, first, second = there + distances[other], node, signed(other)
            elif (marks[other] < mark or there < distances[other]) and 2 * there < best and length < len(rungs.keys):
                distances[other], parents[other], marks[other] = there, 2 * node + parity, mark
                _push(rungs.keys, length, signed(there * 2.0**20) << 32 | signed(other))
                length += 1
    return first, second, work


@jit
def _add_term(terms: Ints, count: int, a: int, b: int, factor: int) -> int:
    """Add to the first `count` terms, which have a < b, and return their number. The last row holds the side."""
    if a > b:
        a, b, factor, terms[-1, 2] = b, a, -factor, terms[-1, 2] - factor
    slot = 0
    while slot < count and (terms[slot, 0] != a or terms[slot, 1] != b):
        slot += 1
    terms[slot, 0], terms[slot, 1], terms[slot, 2] = a, b, factor + (terms[slot, 2] if slot < count else 0)
    return max(count, slot + 1)


@jit
def _add_rung(dual: Dual, rungs: Rungs, count: int, node: int, other: int) -> int:
    one, two = dual.ends[rungs.columns[node]], dual.ends[rungs.columns[other]]
    v = signed(one[0] if one[0] == two[0] or one[0] == two[1] else one[1])
    u, w = signed(one[0]) + signed(one[1]) - v, signed(two[0]) + signed(two[1]) - v
    if share_of(dual, u, v) + share_of(dual, v, w) < 2 * share_of(dual, u, w):
        u, w = w, u
    ring = dual.rings[dual.counts[ROWS]]
    if len(ring):
        ring[0] += 1
        ring[3 * ring[0] - 2], ring[3 * ring[0] - 1], ring[3 * ring[0]] = u, v, w
    rungs.terms[-1, 2] += 3
    rungs.uses[node] += 1
    return _add_term(rungs.terms, _add_term(rungs.terms, _add_term(rungs.terms, count, u, v, 1), v, w, 1), w, u, 2)


@jit_inline
def _add_ring(dual: Dual, rungs: Rungs, first: int, second: int, seen: Ints, mask: int) -> bool:
    """Sum the rungs up to where the two paths meet. Halving rounds down, which is valid whatever was summed."""
    terms, rungs.terms[-1, 2], ring = rungs.terms, 0, dual.rings[dual.counts[ROWS]]
    ring[:1] = 0
    count = _add_rung(dual, rungs, signed(0), first, second)
    while first != second:
        if count + 4 > len(terms) or (len(ring) > 0 and 3 * ring[0] + 1 == len(ring)):
            return False
        if rungs.distances[first] < rungs.distances[second]:
            first, second = second, first
        parent = signed(rungs.parents[first] >> 1)
        count, first = _add_rung(dual, rungs, count, first, parent), parent
    for term in range(count):
        terms[term, 2] >>= 1
    return add_cut(dual, terms[:count], terms[-1, 2] >> 1, params.LEAST_VIOLATION, seen, mask)


@jit
def _separate(
    dual: Dual, rungs: Rungs, count: int, seen: Ints, stream: Array, most: int, patience: int
) -> tuple[int, int]:
    """Search for about `most` work, or until it has long been in vain. Return the number of cuts, and the work."""
    pack_arcs(dual)
    _list_nodes(dual, rungs, count)
    work, added, mask = 3 * _join(dual, rungs, count), 0, known_cuts(dual, seen, count)
    roots, searched, fruitful = rungs.nodes[:count], 0, 0
    for node in range(count):
        roots[node] = node
    shuffle(stream, roots)
    for turn in range(count):
        if rungs.uses[roots[turn]] < params.RING_USES and searched < min(most, 2 * fruitful + patience):
            first, second, steps = _search(rungs, signed(roots[turn]), 2 * turn + 2)
            searched += 4 * steps
            if first >= 0 and _add_ring(dual, rungs, first, second, seen, mask):
                added, fruitful = added + 1, searched
    return added, work + searched


class Ladders(Separator):
    allows_proof = True

    @functools.cached_property
    def _rungs(self) -> Rungs:
        return new_rungs(self.form.size, len(self.dual.weights))

    def separate(self, work: int) -> Separated:
        """A pair that no multiplier holds in place would only give way, so keep to those under most pressure."""
        if not work:
            return Separated(0, 0)
        dual, limit = self.dual, max(params.LADDER_PAIRS_PER_ITEM * self.form.size, params.LADDER_PAIRS)
        columns = np.flatnonzero(np.abs(dual.centre[: dual.counts[COLUMNS]] - 0.5) < 0.5 - params.LADDER_FAINT)
        if len(columns) > limit:
            pressures(dual, dual.point)
            columns = np.sort(columns[np.argpartition(-dual.point[columns], limit)[:limit]])
        self._rungs.columns[: len(columns)] = columns
        return Separated(
            *_separate(dual, self._rungs, len(columns), self.seen, self.stream, work, params.RING_PATIENCE)
        )
