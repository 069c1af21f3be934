"""Facts about a problem, short of solving it."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from lopcut.arrays import Bools
from lopcut.config import Config
from lopcut.errors import InputError, choose
from lopcut.limits import MAX_SUBGRADIENT_ITEMS, require_size
from lopcut.run import Run
from lopcut.status import Status
from lopmodels.answers import checked_start
from lopmodels.conversion import as_problem
from lopmodels.problem import Problem, instance_of
from lopmodels.solving import solve

if TYPE_CHECKING:
    from lopmodels.model.integer_model import IntegerModel
    from lopmodels.model.matrix import MatrixForm

DESCRIBE_SECONDS = 5.0
PROXIMAL_CYCLES, SUBGRADIENT_ITERATIONS = 400, 1000


def _model_of(problem: Problem) -> "IntegerModel[MatrixForm]":
    from lopmodels.model.integer_model import matrix_model

    if problem.constraints:
        raise InputError("this analysis cannot keep to side constraints; solve and optima do, and solve gives a bound")
    return matrix_model(instance_of(problem))


def restrictions(problem: Any) -> Bools:
    """Return the restrictions matrix of Ceberio, Mendiburu and Lozano.

    Parameters
    ----------
    problem : Problem, square matrix or networkx digraph
        The weights: ``[a, b]`` is gained when a comes before b.

    Returns
    -------
    array of bool, n by n
        ``[item, position]`` is false where no optimal order has that item in that position, and true where one may.

    Raises
    ------
    InputError
        If the problem is invalid, or has side constraints or over 10,000 items.

    Examples
    --------
    >>> import lopmodels
    >>> lopmodels.restrictions([[0, 1], [0, 0]]).tolist()
    [[True, False], [False, True]]
    """
    from lopmodels.published.restricted import allowed_positions

    return allowed_positions(_model_of(as_problem(problem)).form.net)


def fixed_pairs(problem: Any, order: Iterable[Any]) -> Bools:
    """Sift with the value of a known order as the threshold (Antosiak and Voloshyn's W1 and W2).

    Parameters
    ----------
    problem : Problem, square matrix or networkx digraph
        The weights: ``[a, b]`` is gained when a comes before b.
    order : iterable
        All the items from first to last, as indices or as labels.

    Returns
    -------
    array of bool, n by n
        Where ``[a, b]`` is true, a comes before b in every order that is at least as good.

    Raises
    ------
    InputError
        If the problem is invalid or has side constraints, or the order lacks an item or breaks a precedence.

    Examples
    --------
    >>> import lopmodels
    >>> lopmodels.fixed_pairs([[0, 1], [0, 0]], [0, 1]).tolist()
    [[False, True], [False, False]]
    """
    from lopmodels.published.sifting import sifted

    problem = as_problem(problem)
    model = _model_of(problem)
    return sifted(model.form.net, model.form.loss_of(checked_start(problem, order)) + int(model.error))


def bound(
    problem: Any, method: str = "proximal", time_limit: float | None = None, config: Config | None = None
) -> float:
    """Return an upper bound on the value, from the 3-dicycle relaxation.

    Parameters
    ----------
    problem : Problem, square matrix or networkx digraph
        The weights: ``[a, b]`` is gained when a comes before b.
    method : {"proximal", "subgradient", "lp"}, default "proximal"
        Proximal steps; subgradient steps with the gain, as at Charon and Hudry's root; or cutting planes on
        ``config.lp_solver``.
    time_limit : float, optional
        Seconds. A limit only loosens the bound. The default is none.
    config : lopcut.Config, optional
        The outside solvers and their options. The default is HiGHS.

    Returns
    -------
    float
        No order has a greater value.

    Raises
    ------
    InputError
        If the problem or a setting is invalid, or there are side constraints or over 300 items (3,000 for "proximal").
    SolverError
        If the LP solver fails.

    Examples
    --------
    >>> import lopmodels
    >>> round(lopmodels.bound([[0, 1, 0], [0, 0, 1], [1, 0, 0]], "lp"), 3)
    2.0
    """
    from lopmodels.bounds.dicycles import DicycleRelaxation
    from lopmodels.model.insertion import polish
    from lopmodels.published import cutting, scores, subgradient
    from lopmodels.published.charon_hudry import relax_root
    from lopmodels.search.job import Job

    choose("method", method, dict.fromkeys(("proximal", "subgradient", "lp")))
    problem = as_problem(problem)
    limit = MAX_SUBGRADIENT_ITEMS * (10 if method == "proximal" else 1)
    require_size(len(problem), limit, f"the number of items for the bound {method}", "solve gives a bound at any size")
    model = _model_of(problem)
    with Run(time_limit, config=config) as run:
        polish(model.form.net, order := model.start.copy(), run)
        job = Job(best := model.first_incumbent(model.obeying(order)), run)
        lower = 0.0
        if method == "lp":
            lower = cutting.cutting_plane_bound(job)
        elif method == "subgradient":
            ascent = subgradient.new_subgradient(job.net, scores.transitivity_index(job.net))
            for _ in relax_root(job, ascent, SUBGRADIENT_ITERATIONS, True):
                if run.stopped:
                    break
            lower = best.lower
        else:
            relaxed = DicycleRelaxation(model.form.part(best.order), run.stream())
            for _ in range(PROXIMAL_CYCLES):
                if not run.stopped:
                    relaxed.ascend(best.loss + 1, 1, 1e9)
                    lower = max(lower, relaxed.value)
    if lower >= 2**53:  # a float this large may have been rounded up past a whole number
        lower = math.nextafter(lower, 0)
    gap = max(Fraction(0), best.loss - Fraction(lower)) + Fraction(model.error)
    exact = Fraction(instance_of(problem).sums(best.order).value) + gap * Fraction(model.unit)
    return math.nextafter(exact, math.inf) if abs(exact) > 2**53 and float(exact) < exact else float(exact)


def describe(problem: Any, time_limit: float | None = DESCRIBE_SECONDS) -> dict[str, Any]:
    """Measure a problem's size and structure.

    Parameters
    ----------
    problem : Problem, square matrix or networkx digraph
        The weights: ``[a, b]`` is gained when a comes before b.
    time_limit : float or None, default 5.0
        Seconds for the solve that finds the linearity. None means 60.

    Returns
    -------
    dict
        "size"; "density", the share of nonzero entries off the diagonal; "components" and "largest_component", the
        number of strong components and their greatest size; "transitivity_index"; "linearity", the share of the weight
        that agrees with the best order found, or None unless the total is positive; "linearity_proven"; and
        "restricted_share", the share of (item, position) pairs that `restrictions` rules out.

    Raises
    ------
    InputError
        If the problem or the time limit is invalid, or there are side constraints or over 10,000 items.

    Examples
    --------
    >>> import lopmodels
    >>> facts = lopmodels.describe([[0, 3], [1, 0]])
    >>> facts["size"], facts["linearity"]
    (2, 0.75)
    """
    from lopmodels.model.components import strong_components
    from lopmodels.published.restricted import allowed_positions
    from lopmodels.published.scores import transitivity_index

    problem = as_problem(problem)
    matrix, size, net = problem.matrix, len(problem), _model_of(problem).form.net
    blocks, result = strong_components(net > 0, np.arange(size)), solve(problem, time_limit=time_limit)
    assert result.value is not None and result.disagreement is not None
    total = result.value + result.disagreement
    return {
        "size": size,
        "density": float(np.count_nonzero(matrix) - np.count_nonzero(matrix.diagonal())) / max(1, size * (size - 1)),
        "components": len(blocks),
        "largest_component": max(map(len, blocks)),
        "transitivity_index": transitivity_index(net),
        "linearity": result.value / total if total > 0 else None,
        "linearity_proven": result.status == Status.OPTIMAL,
        "restricted_share": float(1 - allowed_positions(net).mean()),
    }
