"""Join the closest clusters in turn: neighbour joining (Saitou and Nei), and NeighborNet (Bryant and Moulton)."""

import numpy as np

from lopcut.arrays import Bools, Floats, Ints
from lopcut.kernels.jit import jit, jit_sums
from lopcut.run import Run


@jit_sums
def _sum_rows(matrix: Floats, count: int, sums: Floats) -> None:
    for a in range(count):
        total = 0.0
        for b in range(count):
            total += matrix[a, b]
        sums[a] = total


@jit
def _closest(matrix: Floats, count: int, sums: Floats) -> tuple[int, int]:
    """Return the pair a < b among the first clusters that is closest beside its distance from the rest."""
    _sum_rows(matrix, count, sums)
    least, first, second = np.inf, 0, 1
    for b in range(count):
        for a in range(b):
            score = (count - 2) * matrix[b, a] - sums[a] - sums[b]
            if score < least:
                least, first, second = score, a, b
    return first, second


def _replace(matrix: Floats, count: int, a: int, b: int, row: Floats) -> None:
    """Give cluster a a new row, and move the last cluster to b."""
    row[a] = 0.0
    matrix[a, :count] = matrix[:count, a] = row[:count]
    matrix[b, :count] = matrix[:count, b] = matrix[count - 1, :count].copy()
    matrix[b, b] = 0.0


def tree_splits(distances: Floats, run: Run) -> Bools:
    """Return the cuts of the neighbour-joining tree, or after a stop those found so far."""
    matrix, members, sums = distances.copy(), np.eye(len(distances), dtype=bool), np.empty(len(distances))
    cuts = [members.copy()]
    for count in range(len(matrix), 3, -1):
        if count % 64 == 0 and run.stopped:
            break
        a, b = _closest(matrix, count, sums)
        cuts.append(members[[a]] | members[b])
        members[a], members[b] = cuts[-1], members[count - 1]
        _replace(matrix, count, a, b, (matrix[a] + matrix[b] - matrix[a, b]) / 2)
    return np.concatenate(cuts)


def _shorten(nodes: Floats, x: int, y: int, z: int) -> None:
    """Let the ends of a path of three nodes stand for its middle too."""
    apart = (nodes[x, y] + nodes[x, z] + nodes[y, z]) / 3
    for end in (x, z):
        nodes[end] = nodes[:, end] = (2 * nodes[end] + nodes[y]) / 3
    nodes[x, x] = nodes[z, z] = 0.0
    nodes[x, z] = nodes[z, x] = apart


def circular_order(distances: Floats, run: Run | None = None) -> Ints:
    """Return NeighborNet's order. If the distances are a sum of intervals of some circle, this is such a circle."""
    nodes, matrix, sums = distances.copy(), distances.copy(), np.empty(len(distances))
    paths, ends = [[point] for point in range(len(nodes))], np.repeat(np.arange(len(nodes))[:, None], 2, axis=1)
    for count in range(len(nodes), 1, -1):
        if count % 64 == 0 and run and run.stopped:
            break
        a, b = _closest(matrix, count, sums)
        left, right = (list(dict.fromkeys(ends[own].tolist())) for own in (a, b))
        near, far = left + right, np.delete(ends[:count], (a, b), axis=0).ravel()
        among = nodes[np.ix_(near, near)]
        totals = nodes[near][:, far].sum(axis=1) / 2 + among.sum(axis=1)
        scores = ((count - 4 + len(near)) * among - totals - totals[:, None])[: len(left), len(left) :]
        first, second = np.unravel_index(scores.argmin(), scores.shape)
        ways = (1 if first else -1), (-1 if second else 1)
        paths[a], chain = paths[a][:: ways[0]] + paths[b][:: ways[1]], left[:: ways[0]] + right[:: ways[1]]
        while len(chain) > 2:
            _shorten(nodes, chain[0], chain.pop(1), chain[1])
        ends[a] = chain
        _replace(matrix, count, a, b, nodes[chain].sum(axis=0)[ends[:count]].sum(axis=1) / 4)
        paths[b], ends[b] = paths[-1], ends[count - 1]
        paths.pop()
    return np.concatenate(paths)
