"""Recheck a saved result against its input, with no solver."""

from typing import Any

from lopcut.app.output import FilePath
from lopcut.errors import InputError
from lopcut.saved import Verdict, load_result, verdict_of
from lopmodels.analysis.optima_result import KIND as OPTIMA
from lopmodels.analysis.stability import KIND as STABILITY
from lopmodels.analysis.weak_result import KIND as WEAK_ORDER
from lopmodels.certify.analysis_claims import recheck_optima, recheck_stability, recheck_weak_order
from lopmodels.certify.order_claims import recheck_result
from lopmodels.certify.proof_claims import require_readable
from lopmodels.conversion import ordering_part
from lopmodels.result import KIND

RECHECKS = {KIND: recheck_result, OPTIMA: recheck_optima, WEAK_ORDER: recheck_weak_order, STABILITY: recheck_stability}


def verify(problem: Any, result: Any, *, proof: FilePath | None = None) -> Verdict:
    """Recheck a result against its input, with no solver.

    Parameters
    ----------
    problem : Problem, square matrix, networkx digraph or Pyomo model
        The weights: ``[a, b]`` is gained when a comes before b.
    result : Result, Optima, WeakOrder, Stability, dict or path
        A result, its dictionary or its JSON file.
    proof : str or path, optional
        What `solve` wrote as its proof. The bound, or that there is no order, is then checked in exact integers.

    Returns
    -------
    named tuple of lists (confirmed, failed, unchecked)
        The result's claims, in words. It is true if none failed. A bound that only solving again could confirm is
        unchecked. So is a claim about the input, if the result was found under constraints that the input lacks.

    Raises
    ------
    InputError
        If the problem is invalid, or the result is unreadable or of another kind or format version.

    Examples
    --------
    >>> import lopmodels
    >>> problem = lopmodels.Problem([[0, 2], [5, 0]], labels="ab")
    >>> saved = lopmodels.solve(problem).to_dict()
    >>> bool(lopmodels.verify(problem, saved))
    True
    >>> lopmodels.verify(problem, {**saved, "disagreement": 0}).failed
    ['the disagreement is that of the order']
    """
    saved, (problem, rest) = load_result(result, *RECHECKS), ordering_part(problem)
    if proof is None:
        verdict = verdict_of(lambda: RECHECKS[saved["kind"]](problem, saved))
    else:
        require_readable(proof)
        if saved["kind"] != KIND or saved.get("further") is not None:
            raise InputError("a proof goes only with a result of solve, and one without further variables")
        verdict = verdict_of(lambda: recheck_result(problem, saved, proof))
    if rest:
        verdict.unchecked.append(f"the claims hold for the whole model, and not only for its order: {rest}")
    return verdict
