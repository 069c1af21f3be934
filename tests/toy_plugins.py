"""The reduction and the separator that docs/architecture.md shows. Each needs one line more, in its table."""

import itertools

import numpy as np

from lopmodels.bounds.dual import pack_arcs, share_of
from lopmodels.bounds.separator import Separated, Separator
from lopmodels.model.matrix import MatrixForm
from lopmodels.presolve.reduction import Reduction, Split, split_into


class WinnerFirst(Reduction):
    """An item that beats all others is first in every optimum."""

    forms, keeps_all_optima = (MatrixForm,), True

    def reduce(self):
        order = self.best.order
        wins = (self.form.net[order] > 0).sum(axis=1) == self.form.size - 1
        return split_into(self.best, Split([order[wins], order[~wins]])) if wins.any() else None


class Fences(Separator):
    """Of the three pales of a fence and the six pickets back across them, an order keeps at most seven."""

    def separate(self, work):
        pack_arcs(self.dual)
        cuts = 0
        for items in itertools.permutations(range(min(self.form.size, 6))) if self.form.size > 5 else ():
            tops, feet = np.reshape(items, (2, 3)).tolist()
            arcs = [(tops[i], feet[j]) if i == j else (feet[j], tops[i]) for i in range(3) for j in range(3)]
            if sum(share_of(self.dual, *arc) for arc in arcs) > 7:
                cuts += self.add([(*arc, 1) for arc in arcs], 7)
        return Separated(cuts, 1_000_000)
