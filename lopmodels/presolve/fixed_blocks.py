"""The pairs that the root has fixed by reduced cost can break a component up."""

from lopmodels import params
from lopmodels.bounds.dicycles import DicycleRelaxation
from lopmodels.model.components import strong_components
from lopmodels.model.matrix import MatrixForm
from lopmodels.presolve.reduction import Reduced, Reduction, Split, split_into


class FixedBlocks(Reduction[MatrixForm]):
    """Those pairs hold only for the orders under the target, so the parts prove no more than that."""

    forms, needs_root = (MatrixForm,), True

    def reduce(self) -> Reduced | None:
        assert isinstance(self.relaxation, DicycleRelaxation)
        before = self.relaxation.fixed()
        blocks = strong_components(before | ((self.form.net > 0) & ~before.T), self.best.order)
        if max(map(len, blocks)) > params.WORTHWHILE_SPLIT * self.form.size:
            return None
        return split_into(self.best, Split(blocks, self.best.target))
