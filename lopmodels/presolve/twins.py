"""Twins are items with the same weights to all others. They are solved as one item.

Each loses the same in a given place among the others, so all can join the one whose place is best. That keeps an
optimum but not all of them, and it would not keep rows.
"""

import functools
import itertools

import numpy as np

from lopcut.arrays import Array, Ints
from lopmodels.model.form import Form
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.layers import LayerForm, Layers, crossings_of
from lopmodels.model.matrix import MatrixForm
from lopmodels.model.weak import WeakForm
from lopmodels.presolve.reduction import Reduced, Reduction


@functools.lru_cache(maxsize=8)
def _odd_numbers(size: int) -> Ints:
    return np.random.default_rng(0).integers(2**62, size=size) * 2 + 1


def matrix_twins(net: Ints) -> Ints:
    """Name alike the items that have the same net weights. Like its fellows, it names them in order of appearance."""
    if len(set((net @ _odd_numbers(len(net))).tolist())) == len(net):  # twins have equal sums, even if those wrap
        return np.arange(len(net))
    names: dict[bytes, int] = {}
    return np.array([names.setdefault(row.tobytes(), len(names)) for row in net])


def layer_twins(layers: Layers) -> Ints:
    """Name alike the nodes whose edges lie in the same proportions. Each edge of theirs loses the same."""
    names: dict[tuple[bytes, bytes], int] = {}
    owners, starts, divisors = layers.owners, layers.starts.tolist(), np.zeros(len(layers.degrees), np.int64)
    np.gcd.at(divisors, owners, layers.counts)
    shares = layers.counts // divisors[owners]
    keys = ((layers.places[a:b].tobytes(), shares[a:b].tobytes()) for a, b in itertools.pairwise(starts))
    return np.array([names.setdefault(key, len(names)) for key in keys])


def weak_twins(gains: Ints) -> Ints:
    """Name alike the items that gain the same with all others, and nothing by an order among themselves."""
    names, firsts = np.arange(len(gains)), dict[tuple[int, int], list[int]]()
    for item, sums in enumerate(zip(gains.sum(axis=0).tolist(), gains.sum(axis=1).tolist(), strict=True)):
        for first in firsts.setdefault(sums, []):
            same = (gains[item] == gains[first]) & (gains[:, item] == gains[:, first])
            same[[item, first]] = gains[item, first] == gains[first, item] <= 0
            if same.all():
                names[item] = first
                break
        else:
            firsts[sums].append(item)
    return np.unique(names, return_inverse=True)[1]


class Twins(Reduction[MatrixForm | LayerForm | WeakForm]):
    forms = MatrixForm, LayerForm, WeakForm

    def reduce(self) -> Reduced | None:
        form, names = self.form, self._names()
        if names.max() + 1 == form.size:
            return None
        merged, keys = self._merged(names), np.full(names.max() + 1, form.size)
        np.minimum.at(keys, names, form.keys_of(self.best.order))

        def lift(orders: list[Array]) -> Array:
            return form.from_keys(merged.keys_of(orders[0])[names])

        return Reduced([Incumbent(merged, merged.from_keys(keys))], lift, 0)

    def _names(self) -> Ints:
        if isinstance(self.form, MatrixForm):
            return matrix_twins(self.form.net)
        return layer_twins(self.form.layers) if isinstance(self.form, LayerForm) else weak_twins(self.form.gains)

    def _merged(self, names: Ints) -> Form:
        form, (_, firsts, counts) = self.form, np.unique(names, return_index=True, return_counts=True)
        if isinstance(form, LayerForm):
            layers = form.layers.renamed(names, len(firsts))
            among_twins = crossings_of(form.layers, form.from_keys(names)) - crossings_of(
                layers, np.arange(len(firsts))
            )
            return LayerForm(layers, form.unavoidable - among_twins)
        inside, pairs = np.ix_(firsts, firsts), np.outer(counts, counts)
        if isinstance(form, WeakForm):
            return WeakForm(form.gains[inside] * pairs, form.slack)
        return MatrixForm(
            form.net[inside] * pairs, form.slack, before=None if form.before is None else form.before[inside]
        )
