"""Check the inequality behind a "no": the input violates it, and every cut obeys it."""

from collections.abc import Mapping

import numpy as np

from embedding.certify.claims import close
from lopcut.arrays import Bools, Floats
from lopcut.saved import Verdict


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


def check_certificate(verdict: Verdict, d: Floats, absent: Bools, certificate: object, most_points: int) -> None:
    if not verdict.claim('the "no" has a certificate', certificate is not None):
        return
    given = certificate if isinstance(certificate, Mapping) else vars(certificate)
    w = np.array(given["coefficients"], float)
    if not verdict.claim(
        "the certificate is symmetric", close(w, w.T, 0) and w.shape == d.shape and not w.diagonal().any()
    ):
        return
    if absent.any():
        verdict.claim("the certificate needs no missing distance", not w[absent].any())
    violation, noise = (w * d).sum() / 2, 1e-15 * np.abs(w * d).sum()
    verdict.claim(
        "the input violates the certificate as stated",
        violation > noise and close(given["violation"], violation, 10 * noise),
    )
    support = np.flatnonzero(w.any(axis=1))
    if given["multipliers"] is not None:
        b = np.array(given["multipliers"], float)
        is_hypermetric = np.array_equal(b, np.rint(b)) and np.abs(b).max() < 1e7 and b.sum() in (0, 1)
        verdict.claim(
            "every cut obeys the certificate, by theorem",
            is_hypermetric and close(w, np.outer(b, b) - np.diag(b * b), 0),
        )
    elif len(support) <= most_points:
        heaviest = heaviest_cut(w[np.ix_(support, support)]) if len(support) else 0.0
        # What rounding could hide must be too little to explain the violation.
        allowed = min(1e-14 * np.abs(w).sum(), violation * (1 if absent.any() else len(d) - 1) / d.sum())
        verdict.claim("every cut obeys the certificate, by enumeration", heaviest <= allowed)
    else:
        verdict.unchecked.append(f"every cut obeys the certificate: on {len(support)} points that takes exact pricing")
