"""Decomposition into strong components, and the merging of equal items.

If no net weight leads from a later block of items to an earlier one, some optimal order keeps the blocks in that
sequence, and each can be solved alone. scipy could find them, but importing it takes longer than most solves.
"""

import itertools
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from lopcut.arrays import Array, Bools, Ints
from lopcut.kernels.jit import jit
from lopmodels.model.incumbent import DenseIncumbent
from lopmodels.model.job import Steps
from lopmodels.model.orders import places_of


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


def by_blocks(best: Any, blocks: list[Array], solve: Callable[[DenseIncumbent], Steps]) -> Steps:
    """Solve blocks that some optimal order keeps in this sequence. They take turns, so a stop neglects none.

    `best` is an incumbent that has a dense `part` for each block.
    """
    order = np.concatenate(blocks)
    loss = best.loss_of(order)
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


def classes_of(net: Ints) -> Ints | None:
    """Name alike the items that have the same net weights, in order of appearance. Return None if no two have."""
    if len({hash(row.tobytes()) for row in net}) == len(net):
        return None
    names: dict[bytes, int] = {}
    classes = np.array([names.setdefault(row.tobytes(), len(names)) for row in net])
    return classes if len(names) < len(net) else None


def by_classes(best: DenseIncumbent, classes: Ints, solve: Callable[[DenseIncumbent], Steps]) -> Steps:
    """Solve with each class of equal items as one item.

    Each member loses the same in a given place among the others, so all can join the member whose place is best. That
    keeps an optimum but not all of them, and it would not keep side constraints.
    """
    (_, firsts, counts), order = np.unique(classes, return_index=True, return_counts=True), classes[best.order]
    part = best.part(firsts)
    merged = DenseIncumbent(
        part.net * np.outer(counts, counts),
        order[np.sort(np.unique(order, return_index=True)[1])],
        best.tolerance,
        part.settled,
    )
    for _ in itertools.chain(solve(merged), [None]):
        if merged.loss < best.loss:
            best.offer(np.argsort(places_of(merged.order)[classes], kind="stable"))
        best.prove(merged.lower)
        yield
