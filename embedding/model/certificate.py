"""The proof of a "no": an inequality that every cut obeys and the distance breaks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lopcut.arrays import Floats, Ints, Labels

MAX_TERMS_IN_WORDS = 21
NAMES = {3: "triangle", 5: "pentagonal", 7: "heptagonal"}


@dataclass(frozen=True, eq=False)
class Certificate:
    """An inequality that proves a distance not embeddable.

    Attributes
    ----------
    coefficients
        A symmetric matrix W with a zero diagonal. Every cut has W-weight <= 0, but ``(W * d).sum() > 0``.
    violation
        The sum of W[i,j] d[i,j] over the pairs i < j.
    labels
        The names of the points.
    multipliers
        If not None, integers b with sum 0 or 1 such that W[i,j] = b[i] b[j]. A cut S then weighs
        b(S) (sum b - b(S)), which is never positive. Otherwise W rests on exact pricing.

    Examples
    --------
    >>> import embedding
    >>> certificate = embedding.check([1, 3, 1]).certificate
    >>> print(f"{certificate.kind}: {certificate}")
    triangle: d(0,2) exceeds d(0,1) + d(1,2) by 1
    """

    coefficients: Floats
    violation: float
    labels: Labels
    multipliers: Ints | None = None

    @property
    def kind(self) -> str:
        """One of "triangle", "pentagonal", "heptagonal", "hypermetric", "negative type" and "general"."""
        if self.multipliers is None:
            return "general"
        if self.multipliers.sum() == 0:
            return "negative type"
        return NAMES.get(int(np.abs(self.multipliers).sum()), "hypermetric")

    def __str__(self) -> str:
        terms = np.triu(self.coefficients)
        if np.count_nonzero(terms) > MAX_TERMS_IN_WORDS or not (terms < 0).any():
            points = np.count_nonzero(self.coefficients.any(axis=1))
            return f"an inequality on {points} points, true of every sum of cuts, fails by {self.violation:.6g}"
        return f"{self._side(terms)} exceeds {self._side(-terms)} by {self.violation:.6g}"

    def _side(self, terms: Floats) -> str:
        return " + ".join(
            ("" if terms[a, b] == 1 else f"{terms[a, b]:.6g} ") + f"d({self.labels[a]},{self.labels[b]})"
            for a, b in np.argwhere(terms > 0)
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the inequality as JSON can hold it.

        Returns
        -------
        dict
            With the keys "kind", "text", "violation", "coefficients" and "multipliers".

        Examples
        --------
        >>> import embedding
        >>> certificate = embedding.check([1, 3, 1]).certificate
        >>> certificate.to_dict()["violation"]
        1.0
        """
        return {
            "kind": self.kind,
            "text": str(self),
            "violation": self.violation,
            "coefficients": self.coefficients.tolist(),
            "multipliers": None if self.multipliers is None else self.multipliers.tolist(),
        }


def products(multipliers: Ints) -> Floats:
    matrix = np.outer(multipliers, multipliers).astype(float)
    np.fill_diagonal(matrix, 0)
    return matrix + 0.0  # no negative zeros
