"""Ways to make a child from two orders."""

from lopcut.arrays import Array
from lopcut.kernels.jit import jit
from lopcut.kernels.random import uniform


@jit
def cycle_crossover(mother: Array, father: Array, child: Array, places: Array, stream: Array) -> None:
    """Give every item the place it has in one parent, choosing the parent anew for each cycle of places."""
    size = len(child)
    for place in range(size):
        places[mother[place]] = place
        child[place] = size
    for start in range(size):
        parent = mother if uniform(stream) < 0.5 else father
        place = start
        while child[place] == size:
            child[place] = parent[place]
            place = places[father[place]]


@jit
def order_crossover(mother: Array, father: Array, child: Array, chosen: Array, share: float, stream: Array) -> None:
    """Copy the mother, and put a random share of her items in the order that they have in the father."""
    for item in range(len(child)):
        chosen[item] = uniform(stream) < share
    source = 0
    for place in range(len(child)):
        child[place] = mother[place]
        if chosen[mother[place]]:
            while not chosen[father[source]]:
                source += 1
            child[place] = father[source]
            source += 1
