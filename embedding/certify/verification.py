"""Recheck a result against its input. This code shares nothing with the solver."""

from typing import Any

import numpy as np

from embedding.certify.claims import Saved, close
from embedding.certify.inequality import check_certificate
from embedding.certify.value import check_value
from embedding.certify.witness import check_rigidity
from embedding.distance import Distance, as_distance
from embedding.result import KIND
from lopcut.arrays import Floats
from lopcut.limits import FIT_TOLERANCE
from lopcut.saved import Verdict, load_result, plain, verdict_of

# A certificate that no theorem backs is checked over all cuts up to these many points: by `verify`, and by every solve.
ENUMERATED_POINTS, QUICKLY_ENUMERATED_POINTS = 31, 20
# Two sums of the same cuts agree to this share.
ROUNDING = 1e-8


def verify(distance: Any, result: Any) -> Verdict:
    """Recheck a result against its input, with code that shares nothing with the solver.

    Parameters
    ----------
    distance : Distance, array_like or networkx.Graph
        A square matrix or DataFrame, scipy's condensed vector, or a graph, whose shortest paths are taken.
    result : Result, Rigidity, dict or path
        An answer, its dictionary, or its JSON file.

    Returns
    -------
    Verdict
        True if no claim failed. It lists the claims as `confirmed`, `failed` and `unchecked`. Those that take solving
        again, such as a bound, stay unchecked. So do the result's own `pair_weights`, which the input cannot confirm.

    Raises
    ------
    InputError
        If the distance is invalid, or `result` is no embedding result that this release can read.

    Examples
    --------
    >>> import embedding
    >>> result = embedding.check([1, 3, 2])
    >>> bool(embedding.verify([1, 3, 2], result)), bool(embedding.verify([1, 3, 3], result))
    (True, False)
    """
    saved, distance = load_result(result, KIND), as_distance(distance)
    return verdict_of(lambda: recheck(distance, saved, thorough=True))


def recheck(distance: Distance, saved: Saved, thorough: bool) -> Verdict:
    verdict, d = Verdict([], [], []), distance.matrix
    if not verdict.claim("the labels are those of the input", plain(saved["labels"]) == plain(distance.labels)):
        return verdict
    absent = np.isnan(d)
    if absent.any() or len(saved.get("missing", ())):
        stated = np.reshape(saved.get("missing", []), (-1, 2)).tolist()
        verdict.claim("the missing distances are the input's", stated == np.argwhere(np.triu(absent)).tolist())
    d = np.nan_to_num(d)
    tolerance = FIT_TOLERANCE * d.max()
    inside, weights = np.array(saved["cuts"], float).reshape(-1, len(d)), np.array(saved["weights"], float)
    verdict.claim(
        "the cuts are sets of points, with positive weights", np.isin(inside, (0, 1)).all() and (weights > 0).all()
    )
    fitted = np.einsum("ki,kj->ij", inside * weights[:, None], 1 - inside, optimize=True)
    fitted += fitted.T.copy()
    # No term cancels, so each pair keeps its own digits, however large another pair's distance is.
    verdict.claim("the cuts sum to the fitted distances", close(saved["fitted"], fitted, ROUNDING * fitted))
    _check_shape(verdict, saved, inside)
    if "coordinates" in saved:
        points = np.array(saved["coordinates"], float)
        apart = [np.abs(points - point).sum(axis=1) for point in points]
        verdict.claim("the coordinates have the fitted distances", close(apart, fitted, ROUNDING * fitted.max()))
    if saved["embeddable"] is True:
        verdict.claim("the cuts rebuild the input, so it is embeddable", close(fitted * ~absent, d, tolerance))
    elif saved["embeddable"] is False:
        most_points = ENUMERATED_POINTS if thorough else QUICKLY_ENUMERATED_POINTS
        check_certificate(verdict, d, absent, saved["certificate"], most_points)
    else:
        verdict.claim("nothing is claimed of embeddability", saved["embeddable"] is None and not saved["certificate"])
    if saved["status"] in ("optimal", "feasible"):
        sizes = inside.sum(axis=1)
        check_value(verdict, saved, distance.matrix, fitted, weights.sum(), np.minimum(sizes, len(d) - sizes) @ weights)
    else:
        verdict.claim("without a feasible fit there is no value", saved["value"] is None)
        refuted = saved["embeddable"] is False and _can_be_infeasible(saved["objective"], distance.matrix)
        follows = saved["status"] == "unknown" or (saved["status"] == "infeasible" and refuted)
        verdict.claim("the status follows from the certificate", follows)
    trivial_bound = 1 if saved["objective"] == "distortion" else 0
    if saved["bound"] is not None and saved["bound"] > trivial_bound:
        verdict.unchecked.append("no fit beats the bound: that takes solving again")
    if saved.get("pair_weights") is not None:
        verdict.unchecked.append(
            "the value, bound and status hold for the input as it is: the result brings pair weights, "
            "which the input lacks, and was judged under them"
        )
    if "rigid" in saved:
        check_rigidity(verdict, saved, d, fitted)
    return verdict


def _check_shape(verdict: Verdict, saved: Saved, inside: Floats) -> None:
    if (most := saved.get("max_cuts")) is not None:
        verdict.claim(f"there are at most {most} cuts", len(inside) <= most)
    if (family := saved.get("family", "all")) == "tree":
        quarters = [one @ other.T > 0 for one in (inside, 1 - inside) for other in (inside, 1 - inside)]
        verdict.claim("no two cuts cross, so they form a tree", not np.all(quarters, axis=0).any())
    elif family != "all":
        cycle = saved["cycle"]
        arcs = (
            sorted(cycle) == list(range(inside.shape[1]))
            and np.abs(np.diff(inside[:, cycle + cycle[:1]])).sum(axis=1) <= 2
        )
        verdict.claim("each cut is an interval of the cycle", family == "circular" and np.all(arcs))


def _can_be_infeasible(objective: str, d: Floats) -> bool:
    """Distortion is if a chain of zero distances joins two points that are apart."""
    if objective != "distortion":
        return objective in ("feasibility", "size", "median")
    from scipy.sparse.csgraph import connected_components

    classes = connected_components(d == 0)[1]
    return bool(((classes[:, None] == classes) & (d > 0)).any())
