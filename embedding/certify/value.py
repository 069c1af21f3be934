"""Check that a fit meets its objective's constraints, and has the stated value, bound and status."""

import numpy as np

from embedding.certify.claims import Saved, close
from lopcut.arrays import Floats
from lopcut.limits import FIT_TOLERANCE, GAP_TOLERANCE
from lopcut.saved import Verdict


def check_value(verdict: Verdict, saved: Saved, d: Floats, fitted: Floats, size: float, median: float) -> None:
    upper, weighted = np.triu_indices(len(d), 1), saved.get("pair_weights") is not None
    weights = np.array(saved["pair_weights"], float) if weighted else np.ones_like(d)
    if weighted:
        allowed = saved["objective"] in ("lower", "upper", "lower-upper", "least-squares")
        symmetric = weights.shape == d.shape and np.isfinite(weights).all() and close(weights, weights.T, 0)
        verdict.claim("the pair weights fit", allowed and symmetric and weights.min() >= 0)
    counted = (weights[upper] > 0) & ~np.isnan(d[upper])
    given, found, weights = d[upper][counted], fitted[upper][counted], weights[upper][counted]
    scale, typical = given.max(initial=0.0), np.median(weights) if len(weights) else 1.0
    change, tolerance = found - given, FIT_TOLERANCE * scale
    exact, constant = close(found, given, tolerance), change.mean() if len(change) else 0.0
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
