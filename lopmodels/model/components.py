"""The strong components of a dense relation. scipy could find them, but importing it takes longer than most solves."""

import numpy as np

from lopcut.arrays import Array, Bools, Ints
from lopcut.kernels.jit import jit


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
