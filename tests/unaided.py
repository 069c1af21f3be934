"""Switch the heuristics off, so that a search must find the optimum itself, and an invalid bound or rule shows."""

import contextlib
from unittest import mock

import numpy as np

from lopmodels.exact import improving, layered, weak
from lopmodels.heuristics import annealing, penalties
from lopmodels.model import presolve, scaled
from lopmodels.model.orders import by_score
from lopmodels.sparse import cover
from lopmodels.sparse import search as sparse


def nothing(*_arguments, **_keywords):
    return iter(())


def keep_the_incumbent(heuristic, order, *_):
    best = getattr(heuristic, "best", None) or heuristic._best
    order[:] = best.order
    return best.loss_of(order), 1


@contextlib.contextmanager
def unaided():
    """Every first order is a bad one, too."""
    first_incumbent, by_median = scaled.Scaled.first_incumbent, layered._by_median

    def bad_incumbent(form, initial):
        best = first_incumbent(form, None)
        best.order = form.obeying(by_score(-form.net.sum(axis=1)))
        best.loss = best.loss_of(best.order)
        if initial is not None:
            best.offer(initial)
        return best

    patches = [
        (scaled.Scaled, "first_incumbent", bad_incumbent),
        (presolve, "improve_each", nothing),
        (layered, "_by_median", lambda layers: by_median(layers)[::-1].copy()),
        (improving.Insertions, "improve", keep_the_incumbent),
        (improving.Insertions, "search", nothing),
        (improving.Annealing, "improve", keep_the_incumbent),
        (penalties.PenaltySearch, "repair", keep_the_incumbent),
        (penalties.PenaltySearch, "steps", nothing),
        (weak, "improved", lambda gains, _: np.zeros(len(gains), int)),
        (weak, "best_grouping", lambda gains, _: np.zeros(len(gains), int)),
        *((module, "anneal", nothing) for module in (annealing, cover, sparse)),
    ]
    with contextlib.ExitStack() as stack:
        for patch in patches:
            stack.enter_context(mock.patch.object(*patch))
        yield
