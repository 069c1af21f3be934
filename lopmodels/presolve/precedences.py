"""Where all that must hold is some pairs, those become heavy weights in a matrix, and every reduction applies again."""

import math

import numpy as np

from lopcut.arrays import Array, Bools
from lopcut.limits import MAX_DENSE_ITEMS
from lopmodels import params
from lopmodels.model.closure import closure
from lopmodels.model.form import Form
from lopmodels.model.graph import GraphForm
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.matrix import MatrixForm, obeying, with_heavy_precedences
from lopmodels.presolve.reduction import Reduced, Reduction


def _as_heavy(best: Incumbent[Form], plain: MatrixForm, before: Bools) -> Reduced | None:
    if (heavy := with_heavy_precedences(plain, before)) is None:
        return None
    part = Incumbent(heavy.form, best.order if best.feasible else heavy.form.good_order())

    def lift(orders: list[Array]) -> Array:
        return obeying(heavy.form, before, orders[0]).astype(best.form.item_type)

    return Reduced([part], lift, heavy.offset)


class HeavyPrecedences(Reduction[MatrixForm]):
    """For a form in which propagation has left no rows but those of its fixed pairs."""

    forms, allows_rows, keeps_all_optima = (MatrixForm,), True, True

    def reduce(self) -> Reduced | None:
        form = self.form
        if not form.has_rows or form.before is None or form.has_long_rows:
            return None
        return _as_heavy(self.best, MatrixForm(form.net, form.slack), form.before)


class DenseComponent(Reduction[GraphForm]):
    """A small or dense graph is proven sooner as a matrix. The root's packing of cycles often spares even that."""

    forms, needs_root, keeps_all_optima = (GraphForm,), True, True

    def reduce(self) -> Reduced | None:
        form, graph, size = self.form, self.form.graph, self.form.size
        enough = min(
            params.DENSE_GRAPH * (size - 1) / 2, params.ARCS_PER_NODE if size <= params.MIDDLING_GRAPH else math.inf
        )
        if size > MAX_DENSE_ITEMS or (size > params.SMALL_GRAPH and form.arc_count < enough * size):
            return None
        net, kept = np.zeros((size, size), np.int64), np.zeros((size, size), bool)
        net[graph.tails, graph.heads], kept[graph.tails, graph.heads] = graph.weights * form.cuttable, ~form.cuttable
        before = closure(kept) if kept.any() else kept
        assert before is not None
        return _as_heavy(self.best, MatrixForm(net - net.T, form.slack), before)
