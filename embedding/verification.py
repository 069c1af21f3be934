"""Recheck a result against its input. This code shares nothing with the solver."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from embedding.distance import Distance, as_distance
from embedding.result import KIND
from lopcut.arrays import Bools, Floats
from lopcut.limits import FIT_TOLERANCE, GAP_TOLERANCE
from lopcut.saved import Verdict, load_result, plain, verdict_of

# A certificate that no theorem backs is checked over all cuts up to these many points: by `verify`, and by every solve.
ENUMERATED_POINTS, QUICKLY_ENUMERATED_POINTS = 31, 20
# Two sums of the same cuts agree to this share.
ROUNDING = 1e-8
# Two decompositions differ beyond doubt if their weights do so this many times more than their sums.
CLEAR_DIFFERENCE = 100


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


def recheck(distance: Distance, saved: Mapping[str, Any], thorough: bool) -> Verdict:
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
    verdict.claim("the cuts sum to the fitted distances", _close(saved["fitted"], fitted, ROUNDING * fitted))
    _check_shape(verdict, saved, inside)
    if "coordinates" in saved:
        points = np.array(saved["coordinates"], float)
        apart = [np.abs(points - point).sum(axis=1) for point in points]
        verdict.claim("the coordinates have the fitted distances", _close(apart, fitted, ROUNDING * fitted.max()))
    if saved["embeddable"] is True:
        verdict.claim("the cuts rebuild the input, so it is embeddable", _close(fitted * ~absent, d, tolerance))
    elif saved["embeddable"] is False:
        most_points = ENUMERATED_POINTS if thorough else QUICKLY_ENUMERATED_POINTS
        _check_certificate(verdict, d, absent, saved["certificate"], most_points)
    else:
        verdict.claim("nothing is claimed of embeddability", saved["embeddable"] is None and not saved["certificate"])
    if saved["status"] in ("optimal", "feasible"):
        sizes = inside.sum(axis=1)
        _check_value(
            verdict, saved, distance.matrix, fitted, weights.sum(), np.minimum(sizes, len(d) - sizes) @ weights
        )
    else:
        verdict.claim("without a feasible fit there is no value", saved["value"] is None)
        refuted = saved["embeddable"] is False and _can_be_infeasible(saved["objective"], distance.matrix)
        follows = saved["status"] == "unknown" or (saved["status"] == "infeasible" and refuted)
        verdict.claim("the status follows from the certificate", follows)
    if saved["bound"] is not None and saved["bound"] > (saved["objective"] == "distortion"):
        verdict.unchecked.append("no fit beats the bound: that takes solving again")
    if saved.get("pair_weights") is not None:
        verdict.unchecked.append(
            "the value, bound and status hold for the input as it is: the result brings pair weights, "
            "which the input lacks, and was judged under them"
        )
    if "rigid" in saved:
        _check_rigidity(verdict, saved, d, fitted)
    return verdict


def _close(values: Any, wanted: Any, tolerance: float | Floats) -> bool:
    return np.shape(values) == np.shape(wanted) and bool(np.all(np.abs(np.subtract(values, wanted)) <= tolerance))


def _check_shape(verdict: Verdict, saved: Mapping[str, Any], inside: Floats) -> None:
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


def heaviest_cut(coefficients: Floats) -> float:
    """Return the greatest weight of any cut, by trying each set of the first points with each set of the last.

    Only the pairs that a cut separates enter its sum, so large coefficients on other pairs cost it no digits.
    """
    half = len(coefficients) // 2
    sets, values = [], []
    for part, count in ((slice(0, half), half), (slice(half, None), len(coefficients) - half)):
        members = (np.arange(2 ** (count - (part.start > 0)))[:, None] >> np.arange(count) & 1).astype(float)
        sets.append(np.hstack([members, 1 - members]))
        values.append(((members @ coefficients[part, part]) * (1 - members)).sum(axis=1))
    across = sets[0] @ np.kron(1 - np.eye(2), coefficients[:half, half:])
    blocks = (slice(at, at + 64) for at in range(0, len(across), 64))
    return float(max(((across[rows] @ sets[1].T + values[1]).max(axis=1) + values[0][rows]).max() for rows in blocks))


def _check_certificate(verdict: Verdict, d: Floats, absent: Bools, certificate: Any, most_points: int) -> None:
    if not verdict.claim('the "no" has a certificate', certificate is not None):
        return
    given = certificate if isinstance(certificate, Mapping) else vars(certificate)
    w = np.array(given["coefficients"], float)
    if not verdict.claim(
        "the certificate is symmetric", _close(w, w.T, 0) and w.shape == d.shape and not w.diagonal().any()
    ):
        return
    if absent.any():
        verdict.claim("the certificate needs no missing distance", not w[absent].any())
    violation, noise = (w * d).sum() / 2, 1e-15 * np.abs(w * d).sum()
    verdict.claim(
        "the input violates the certificate as stated",
        violation > noise and _close(given["violation"], violation, 10 * noise),
    )
    support = np.flatnonzero(w.any(axis=1))
    if given["multipliers"] is not None:
        b = np.array(given["multipliers"], float)
        is_hypermetric = np.array_equal(b, np.rint(b)) and np.abs(b).max() < 1e7 and b.sum() in (0, 1)
        verdict.claim(
            "every cut obeys the certificate, by theorem",
            is_hypermetric and _close(w, np.outer(b, b) - np.diag(b * b), 0),
        )
    elif len(support) <= most_points:
        heaviest = heaviest_cut(w[np.ix_(support, support)]) if len(support) else 0.0
        # What rounding could hide must be too little to explain the violation.
        allowed = min(1e-14 * np.abs(w).sum(), violation * (1 if absent.any() else len(d) - 1) / d.sum())
        verdict.claim("every cut obeys the certificate, by enumeration", heaviest <= allowed)
    else:
        verdict.unchecked.append(f"every cut obeys the certificate: on {len(support)} points that takes exact pricing")


def _check_value(
    verdict: Verdict, saved: Mapping[str, Any], d: Floats, fitted: Floats, size: float, median: float
) -> None:
    upper, weighted = np.triu_indices(len(d), 1), saved.get("pair_weights") is not None
    weights = np.array(saved["pair_weights"], float) if weighted else np.ones_like(d)
    if weighted:
        allowed = saved["objective"] in ("lower", "upper", "lower-upper", "least-squares")
        symmetric = weights.shape == d.shape and np.isfinite(weights).all() and _close(weights, weights.T, 0)
        verdict.claim("the pair weights fit", allowed and symmetric and weights.min() >= 0)
    counted = (weights[upper] > 0) & ~np.isnan(d[upper])
    given, found, weights = d[upper][counted], fitted[upper][counted], weights[upper][counted]
    scale, typical = given.max(initial=0.0), np.median(weights) if len(weights) else 1.0
    change, tolerance = found - given, FIT_TOLERANCE * scale
    exact, constant = _close(found, given, tolerance), change.mean() if len(change) else 0.0
    ratios, total = found[given > 0] / given[given > 0], np.abs(change) @ weights
    feasible, value, unit = {
        "feasibility": (exact, 0.0, scale),
        "size": (exact, size, scale),
        "median": (exact, median, scale),
        "lower": (np.all(change <= tolerance), total, scale * typical),
        "upper": (np.all(change >= -tolerance), total, scale * typical),
        "lower-upper": (True, total, scale * typical),
        "additive": (np.all(np.abs(change - constant) <= tolerance) and constant >= -tolerance, constant, scale),
        "least-squares": (True, np.sqrt(change**2 @ weights), scale * np.sqrt(typical)),
        "distortion": (
            np.all(ratios >= 1 - FIT_TOLERANCE) and not change[given == 0].any(),
            ratios.max(initial=1.0),
            1.0,
        ),
    }[saved["objective"]]
    stated, bound = (
        np.sign(saved[key]) * np.sqrt(abs(saved[key])) if saved["objective"] == "least-squares" else saved[key]
        for key in ("value", "bound")
    )
    verdict.claim("the fit meets the objective's constraints", feasible)
    verdict.claim("the value is that of the fit", abs(stated - value) <= 1e-9 * value + FIT_TOLERANCE * unit)
    if saved.get("explained") is not None:
        share = 1 - change**2 @ weights / (given**2 @ weights or 1.0)
        verdict.claim(
            "the share explained is that of the fit", abs(saved["explained"] - share) <= 1e-6 * (1 + abs(share))
        )
    verdict.claim("the bound does not exceed the value", bound <= stated)
    # An embedding is the best approximation, but it may have any size, and any ratio on the least distances.
    if saved["status"] == "optimal" and (not exact or saved["objective"] in ("size", "median", "distortion")):
        verdict.claim(
            "the bound meets the value", stated - bound <= 1.001 * (GAP_TOLERANCE * stated + FIT_TOLERANCE * unit)
        )


def _check_rigidity(verdict: Verdict, saved: Mapping[str, Any], d: Floats, fitted: Floats) -> None:
    if saved["rigid"] is True and verdict.claim("a rigid distance is embeddable", saved["embeddable"] is True):
        verdict.unchecked.append("there is no other decomposition: that takes solving again")
    if saved["rigid"] is not False or saved["embeddable"] is False:
        return
    if not verdict.claim("the first decomposition is one of the input", saved["embeddable"] is True):
        return
    decompositions: list[dict[bytes, float]] = []
    for source in (saved, saved["witness"]):
        cuts = np.array(source["cuts"], bool).reshape(-1, len(d))
        decompositions.append({})
        for cut, weight in zip(cuts ^ cuts[:, :1], source["weights"], strict=True):
            if cut.any():
                decompositions[-1][cut.tobytes()] = decompositions[-1].get(cut.tobytes(), 0.0) + weight
    first, second = decompositions
    rebuilt = sum(weight * np.not_equal.outer(*[np.frombuffer(cut, bool)] * 2) for cut, weight in second.items())
    verdict.claim(
        "the witness rebuilds the input too", _close(rebuilt, d, FIT_TOLERANCE * d.max()) and min(second.values()) > 0
    )
    difference = sum(abs(first.get(cut, 0.0) - second.get(cut, 0.0)) for cut in first.keys() | second.keys())
    claim, differ = "the two decompositions differ, so the input is not rigid", difference > FIT_TOLERANCE * d.max()
    if differ and difference <= CLEAR_DIFFERENCE * np.abs(rebuilt - fitted).sum() / 2:
        verdict.unchecked.append(f"{claim}: the errors of their sums could explain the difference")
    else:
        verdict.claim(claim, differ)
