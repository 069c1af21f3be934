"""The dual is sparse only if the items are numbered in a good order. These two seek one, and split nothing."""

import contextlib
import itertools

from lopcut.run import Steps
from lopmodels import params
from lopmodels.model.components import strong_components
from lopmodels.model.form import Form
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.matrix import Heavy, MatrixForm, with_heavy_precedences
from lopmodels.presolve.reduction import Needs, Reduced, Reduction, Solve, Split, split_into


def without_rows(form: MatrixForm) -> Heavy:
    """Return a form in which no order that meets the rows loses more, with its fixed pairs heavy if they can be."""
    plain = MatrixForm(form.net, form.slack)
    heavy = None if form.before is None else with_heavy_precedences(plain, form.before)
    return heavy or Heavy(plain, 0)


class FreeNumbering(Reduction[MatrixForm]):
    """A short solve without the rows gives that order, a bound, and with luck the answer."""

    forms, allows_rows, keeps_all_optima = (MatrixForm,), True, True

    @classmethod
    def is_allowed(cls, form: Form, needs: Needs) -> bool:
        return form.has_rows and super().is_allowed(form, needs)

    def prepare(self, sub_solve: Solve) -> Steps:
        best, (form, offset) = self.best, without_rows(self.form)
        free = Incumbent(form, form.good_order())
        self.order = free.order
        components = sum(len(block) > 1 for block in strong_components(form.net > 0, free.order))
        with contextlib.closing(sub_solve(free)) as steps:
            for _ in itertools.chain(itertools.islice(steps, params.FREE_STEPS + components), [None]):
                self.order = free.order
                best.offer(self.order)
                best.prove(free.lower + offset)
                yield

    def reduce(self) -> Reduced:
        return split_into(self.best, Split([self.order]))


class ProofNumbering(Reduction[MatrixForm]):
    """A short solve with every reduction gives that order. Its bound is dropped, as the checker could not follow it."""

    forms, allows_rows, allows_proof, keeps_all_optima = (MatrixForm,), True, True, True

    @classmethod
    def is_allowed(cls, form: Form, needs: Needs) -> bool:
        return needs.proof and super().is_allowed(form, needs)

    def prepare(self, sub_solve: Solve) -> Steps:
        plain = Incumbent(self.form, self.best.order)
        with contextlib.closing(sub_solve(plain)) as steps:
            for _ in itertools.chain(steps, [None]):
                if plain.loss < self.best.loss:
                    self.best.offer(plain.order)
                yield

    def reduce(self) -> Reduced:
        return split_into(self.best, Split([self.best.order]))
