"""If no weight leads from a later block of items to an earlier one, some optimum keeps the blocks in that sequence."""

import numpy as np

from lopmodels.model.components import strong_components
from lopmodels.model.matrix import MatrixForm
from lopmodels.model.weak import WeakForm
from lopmodels.presolve.reduction import Reduced, Reduction, Split, split_into


class Components(Reduction[MatrixForm | WeakForm]):
    """Even a single block is worth it: its items are numbered in their best order, which keeps the dual sparse."""

    forms = MatrixForm, WeakForm

    def reduce(self) -> Reduced:
        form, order = self.form, self.best.order
        if isinstance(form, MatrixForm):
            blocks = strong_components(form.net > 0, order)
        else:  # across two blocks, the earlier item strictly first must be the best that a pair can do
            blocks = strong_components(np.maximum(form.gains, 0) > form.gains.T, np.argsort(order, kind="stable"))
        return split_into(self.best, Split(blocks))
