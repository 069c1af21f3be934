"""Check the pairs that must be in order."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from lopcut.arrays import Ints, Labels
from lopcut.errors import InputError

Pairs = Iterable[tuple[Hashable, Hashable]]


def checked_precedences(labels: Labels, precedences: Pairs) -> tuple[tuple[Hashable, Hashable], ...]:
    pairs = [tuple(pair) if isinstance(pair, Iterable) else (pair,) for pair in precedences]
    if not pairs:
        return ()
    import networkx

    known = set(labels)
    for pair in pairs:
        if len(pair) != 2:
            raise InputError(f"the precedence {pair!r} is not a pair of labels")
        for label in pair:
            if label not in known:
                raise InputError(f"the precedence {pair!r} names {label!r}, which is not an item")
    graph = networkx.DiGraph(pairs)
    if not networkx.is_directed_acyclic_graph(graph):
        cycle = [tail for tail, _ in networkx.find_cycle(graph)]
        raise InputError(f"the precedences contradict each other: {' before '.join(map(str, [*cycle, cycle[0]]))}")
    return tuple(dict.fromkeys((first, second) for first, second in pairs))


def indices_of(labels: Labels, pairs: Sequence[tuple[Hashable, Hashable]]) -> Ints:
    index = {label: place for place, label in enumerate(labels)} if pairs else {}
    return np.array([(index[first], index[second]) for first, second in pairs], np.int64).reshape(-1, 2)
