"""If no tie beats the mean of its two directions, no tied group beats both an order of it and the reverse."""

import numpy as np

from lopmodels.model.incumbent import Incumbent
from lopmodels.model.matrix import MatrixForm
from lopmodels.model.orders import places_of
from lopmodels.model.weak import WeakForm
from lopmodels.presolve.reduction import Reduced, Reduction


class StrictOrder(Reduction[WeakForm]):
    forms = (WeakForm,)

    def reduce(self) -> Reduced | None:
        gains = self.form.gains
        if (gains + gains.T < 0).any():
            return None
        part = Incumbent(MatrixForm(gains - gains.T, self.form.slack), np.argsort(self.best.order, kind="stable"))
        return Reduced([part], lambda orders: places_of(orders[0]), 0)
