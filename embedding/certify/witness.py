"""Check what a result says of rigidity, and the second decomposition that denies it."""

import numpy as np

from embedding.certify.claims import Saved, close
from lopcut.arrays import Floats
from lopcut.limits import FIT_TOLERANCE
from lopcut.saved import Verdict

# Two decompositions differ beyond doubt if their weights do so this many times more than their sums.
CLEAR_DIFFERENCE = 100


def _weights_by_cut(decomposition: Saved, points: int) -> dict[bytes, float]:
    """Name each cut by its side without the first point, and add up those that are equal."""
    cuts = np.array(decomposition["cuts"], bool).reshape(-1, points)
    weights: dict[bytes, float] = {}
    for cut, weight in zip(cuts ^ cuts[:, :1], decomposition["weights"], strict=True):
        if cut.any():
            weights[cut.tobytes()] = weights.get(cut.tobytes(), 0.0) + weight
    return weights


def check_rigidity(verdict: Verdict, saved: Saved, d: Floats, fitted: Floats) -> None:
    if saved["rigid"] is True and verdict.claim("a rigid distance is embeddable", saved["embeddable"] is True):
        verdict.unchecked.append("there is no other decomposition: that takes solving again")
    if saved["rigid"] is not False or saved["embeddable"] is False:
        return
    if not verdict.claim("the first decomposition is one of the input", saved["embeddable"] is True):
        return
    first, second = _weights_by_cut(saved, len(d)), _weights_by_cut(saved["witness"], len(d))
    rebuilt = np.zeros_like(d)
    for cut, weight in second.items():
        inside = np.frombuffer(cut, bool)
        rebuilt += weight * (inside[:, None] != inside)
    verdict.claim(
        "the witness rebuilds the input too", close(rebuilt, d, FIT_TOLERANCE * d.max()) and min(second.values()) > 0
    )
    difference = sum(abs(first.get(cut, 0.0) - second.get(cut, 0.0)) for cut in first.keys() | second.keys())
    claim = "the two decompositions differ, so the input is not rigid"
    differ = difference > FIT_TOLERANCE * d.max()
    if differ and difference <= CLEAR_DIFFERENCE * np.abs(rebuilt - fitted).sum() / 2:
        verdict.unchecked.append(f"{claim}: the errors of their sums could explain the difference")
    else:
        verdict.claim(claim, differ)
