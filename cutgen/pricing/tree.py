"""Depth-first search over spins in a fixed order, for the exact pricers that differ only in their bound.

They minimise the energy, the sum over i < j of weights[i, j] spins[i] spins[j], which is the total weight less twice
the cut's. Fixing spin k adds row k of `rows`, with that sign, to a vector of running sums.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from cutgen import params
from cutgen.pricing import Priced, Request
from cutgen.pricing.pool import CutPool, heaviest, is_full, new_pool, remember, weight_of
from lopcut.arrays import Floats, Ints
from lopcut.kernels.jit import jit, jit_sums

# A search yields between slices of work, so that several can take turns.
Turns = Generator[None, None, Priced]


class SpinTree(NamedTuple):
    weights: Floats
    rows: Floats
    squares: bool  # the cost of level k is its sum squared; otherwise it is its spin times its sum
    rest: Floats  # unless `squares`: a lower bound on the energy among the points from k on
    tie: float  # energies this close count as equal


class TreeCursor(NamedTuple):
    sums: Floats
    costs: Floats
    spins: Floats
    tried: Ints
    depth: Ints  # one entry
    thread: int
    threads: int
    ceiling: Floats  # one entry: the cost to get below


@jit_sums
def _explore(tree: SpinTree, cursor: TreeCursor, pool: CutPool, threshold: float, nodes: int) -> None:
    """List the cuts above the threshold or, if that is infinite, lower the ceiling to the least energy."""
    points, depth, sums, spins = len(tree.weights), cursor.depth[0], cursor.sums, cursor.spins
    while depth >= 0 and nodes > 0:
        if cursor.tried[depth] == (2 if depth else 1):
            depth -= 1
            continue
        nodes -= 1
        own = sums[depth, depth]
        spins[depth] = spin = -spins[depth] if cursor.tried[depth] else (-1.0 if own > 0 else 1.0)
        cursor.tried[depth] += 1
        cost = cursor.costs[depth] + ((own + spin * tree.rows[depth, depth]) ** 2 if tree.squares else spin * own)
        if tree.squares and cost >= cursor.ceiling[0]:
            cursor.tried[depth] = 2 if depth else 1  # the other spin costs more
            continue
        if depth == params.SPLIT_DEPTH and not _is_mine(cursor):
            continue
        old, new, row, pull = sums[depth, depth + 1 :], sums[depth + 1, depth + 1 :], tree.rows[depth, depth + 1 :], 0.0
        for point in range(len(row)):
            new[point] = old[point] + spin * row[point]
            pull += abs(new[point])
        if not tree.squares and cost - pull + tree.rest[depth + 1] >= cursor.ceiling[0]:
            continue
        if depth + 1 < points:
            depth += 1
            cursor.costs[depth], cursor.tried[depth] = cost, 0
        elif threshold == np.inf:
            cursor.ceiling[0] = cost - tree.tie
        else:
            nodes -= points * points // 20
            weight = weight_of(tree.weights, spins)
            if weight > threshold:
                remember(pool, spins, weight)
                nodes = 0 if is_full(pool) else nodes
    cursor.depth[0] = depth


@jit
def _is_mine(cursor: TreeCursor) -> bool:
    code = 0
    for depth in range(params.SPLIT_DEPTH + 1):
        code += (cursor.spins[depth] > 0) * (2 * depth + 1)
    return bool(code % cursor.threads == cursor.thread)


def _cursor_at_root(points: int, ceiling: float, thread: int, threads: int) -> TreeCursor:
    return TreeCursor(
        sums=np.zeros((points + 1, points)),
        costs=np.zeros(points),
        spins=np.zeros(points),
        tried=np.zeros(points, np.int64),
        depth=np.zeros(1, np.int64),
        thread=thread,
        threads=threads,
        ceiling=np.array([ceiling]),
    )


def explore(
    tree: SpinTree, ceiling: float, threshold: float, request: Request
) -> Generator[None, None, tuple[Priced, float]]:
    """Search below a ceiling. Return the cuts, and the ceiling at the end."""
    points, limit, run = len(tree.weights), request.limit, request.run
    threads = run.threads if points > 2 * params.SPLIT_DEPTH else 1
    cursors = [_cursor_at_root(points, ceiling, thread, threads) for thread in range(threads)]
    pools = [new_pool(limit, points) for _ in cursors]

    def advance(cursor: TreeCursor) -> None:
        _explore(tree, cursor, pools[cursor.thread], threshold, params.NODES_PER_SLICE)

    while True:
        run.map(advance, cursors)
        ceiling = min(cursor.ceiling[0] for cursor in cursors)
        count = sum(pool.size[0] for pool in pools)
        finished = all(cursor.depth[0] < 0 for cursor in cursors)
        if finished or count >= limit or (count and not request.exhaustive):
            return Priced(heaviest(pools, limit), bool(finished and count < limit)), ceiling
        for cursor in cursors:
            cursor.ceiling[0] = ceiling
        yield


def to_the_end(turns: Turns, request: Request, most: float = np.inf) -> Priced:
    """Run one search until it ends, or the run does, or it has had the most turns."""
    taken = 0
    while taken < most and not request.run.stopped:
        taken += 1
        try:
            next(turns)
        except StopIteration as ended:
            priced: Priced = ended.value
            return priced
    return Priced(request.starts[:0])
