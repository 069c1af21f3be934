"""Orders and their loss.

`net[a, b]` is what an order gains by putting a before b instead of after it, so `net` is antisymmetric. The *loss* of
an order is the net weight of the pairs that it puts the wrong way round (Charon and Hudry's remoteness).
"""

import numpy as np

from lopcut.arrays import Array, Floats, Ints
from lopcut.kernels.jit import jit

# Orders hold unsigned items, which spares the kernels numba's check for negative indices.
ITEM = np.uint32


@jit
def loss_of(net: Array, order: Array) -> int:
    loss = 0
    for place in range(len(order)):
        row = net[order[place]]
        for earlier in range(place):
            loss += max(row[order[earlier]], 0)
    return loss


def by_score(scores: Array) -> Array:
    """Order the items by falling score."""
    return np.argsort(-scores, kind="stable").astype(ITEM)


def order_from(values: Array) -> Array:
    """Round x, given above the diagonal of a matrix, by how many items it puts after each."""
    upper = np.triu(values, 1)
    return by_score(upper.sum(axis=1) + np.arange(len(upper)) - upper.sum(axis=0))


def places_of(order: Array) -> Ints:
    places = np.empty(len(order), np.int64)
    places[order] = np.arange(len(order))
    return places


def pair_values(order: Array) -> Floats:
    """Return an order as the values of x."""
    places = np.argsort(order)
    values: Floats = (places[:, None] < places)[np.triu_indices(len(order), 1)].astype(float)
    return values


def square_of(values: Array | list[float], size: int) -> Floats:
    """Spread the values of x above the diagonal of a matrix."""
    matrix = np.zeros((size, size))
    matrix[np.triu_indices(size, 1)] = values
    return matrix
