"""Decomposition into strong components.

If no net weight leads from a later block of items to an earlier one, some optimal order keeps the blocks in that
sequence, and each can be solved alone. scipy could find them, but importing it takes longer than most solves.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from lopcut.arrays import Array, Bools, Ints
from lopcut.kernels.jit import jit
from lopmodels.core.incumbent import DenseIncumbent
from lopmodels.core.job import Steps
from lopmodels.core.orders import loss_of


@jit
def _search(arcs: Bools, roots: Ints, finished: Ints, tree: Ints, path: Ints, cursor: Ints) -> None:
    """Search depth first from each root in turn. Record the order of finishing, and the tree of each item."""
    size, count, trees = len(roots), 0, 0
    for item in range(size):
        tree[item], cursor[item] = -1, 0
    for root in roots:
        if tree[root] >= 0:
            continue
        depth, path[0], tree[root] = 0, root, trees
        while depth >= 0:
            item = path[depth]
            other = cursor[item]
            while other < size and not (arcs[item, other] and tree[other] < 0):
                other += 1
            cursor[item] = other
            if other < size:
                depth += 1
                path[depth], tree[other] = other, trees
            else:
                finished[count] = item
                count, depth = count + 1, depth - 1
        trees += 1


def strong_components(arcs: Bools, order: Array) -> list[Array]:
    """Split the items into blocks, so that no arc leads backwards (Kosaraju). Each block keeps the given order."""
    finished, tree, path, cursor = np.empty((4, len(arcs)), np.int64)
    _search(np.ascontiguousarray(arcs), order[::-1].astype(np.int64), finished, tree, path, cursor)
    _search(arcs.T.copy(), finished[::-1].copy(), finished, tree, path, cursor)
    grouped = order[np.argsort(tree[order], kind="stable")]
    ends = np.cumsum(np.bincount(tree)).tolist()
    return [grouped[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def by_blocks(best: DenseIncumbent, blocks: list[Array], solve: Callable[[DenseIncumbent], Steps]) -> Steps:
    """Solve blocks that some optimal order keeps in this sequence. They take turns, so a stop neglects none."""
    order = np.concatenate(blocks)
    loss = int(loss_of(best.net, order))
    waiting: deque[tuple[DenseIncumbent, Steps, Array, Array]] = deque()
    lower, start = loss, 0
    for block in blocks:
        if len(block) > 1:
            part = best.part(block)
            waiting.append((part, solve(part), block, order[start : start + len(block)]))
            lower -= part.loss
        start += len(block)
    while True:
        if loss < best.loss:
            best.order, best.loss = order.copy(), loss
        best.prove(lower)
        yield
        if not waiting:
            return
        part, steps, block, stretch = turn = waiting.popleft()
        loss, lower = loss - part.loss, lower - part.lower
        if next(steps, StopIteration) is not StopIteration and not part.proven:
            waiting.append(turn)
        loss, lower = loss + part.loss, lower + part.lower
        stretch[:] = block[part.order]


def by_components(best: DenseIncumbent, solve: Callable[[DenseIncumbent], Steps]) -> Steps:
    """Solve each strong component of the positive net weights, with its items numbered in their best known order."""
    return by_blocks(best, strong_components(best.net > 0, best.order), solve)
