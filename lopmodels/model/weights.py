"""Turn the caller's numbers into the integers on which every method works."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.errors import InputError
from lopcut.limits import DECIMAL_DIGITS, DECIMAL_NOISE, MAX_EXACT_WEIGHT

# Floats that are no decimals are rounded to a grid on which they sum to about this.
FLOAT_GRID = 2.0**52
LARGEST_DENOMINATOR, LARGEST_MULTIPLE, FRACTION_NOISE = 10**5, 10**11, 1e-14
CHUNK = 1 << 20


class Integers(NamedTuple):
    """Whole numbers that, times `unit`, stand for the caller's numbers."""

    values: Ints
    unit: int | float
    error: float  # the total rounding error, in units; 0 if they are exact

    @property
    def exact(self) -> bool:
        return self.error == 0


def exact_sum(values: Array) -> int | float:
    """Sum integers without overflow, or floats with a single rounding."""
    if values.dtype.kind == "f":
        return math.fsum(values.tolist()) if values.size <= CHUNK else float(values.sum(dtype=np.longdouble))
    wrapped, rough = int(values.sum()), int(values.sum(dtype=float))  # the second tells how often the first has wrapped
    return wrapped + ((rough - wrapped + 2**63) >> 64 << 64)


def float_below(number: Fraction) -> float:
    """Round down, so that a lower bound stays one where floats are further apart than the values."""
    nearest = float(number)
    return math.nextafter(nearest, -math.inf) if nearest > number else nearest


def simple_ratios(numbers: Array) -> Ints | None:
    """Scale floats to integers if they are all simple fractions of the largest, which is not zero."""
    shares, multiple = numbers / np.abs(numbers).max(), 1
    for share in np.unique(np.abs(shares)).tolist():
        fraction = Fraction(share).limit_denominator(LARGEST_DENOMINATOR)
        multiple = math.lcm(multiple, fraction.denominator)
        if abs(fraction - Fraction(share)) > FRACTION_NOISE * share or multiple > LARGEST_MULTIPLE:
            return None
    whole: Ints = np.rint(shares * multiple).astype(np.int64)
    return whole


def net_integers(forward: Array, backward: Array, headroom: int = 1) -> Integers:
    """Express forward - backward in integers whose absolute values sum to at most MAX_EXACT_WEIGHT / headroom."""
    limit = MAX_EXACT_WEIGHT // headroom
    if forward.dtype.kind == "f":
        return _decimals(forward, backward, limit) or _rounded(forward - backward, min(FLOAT_GRID, limit / 2))
    net = forward - backward
    overflowed = ((forward ^ backward) & (forward ^ net) < 0) | (net == np.iinfo(np.int64).min)
    found = None if overflowed.any() else _reduced(net, 1, limit)
    if found is None:
        raise InputError(
            f"the net weights sum to more than {limit:.2g}, past what can be solved exactly; "
            "divide them, or pass floats to work within a tolerance"
        )
    return found


def _reduced(net: Ints, unit: int | float, limit: int) -> Integers | None:
    divisor = int(np.gcd.reduce(net[:256])) if net.size else 1
    if divisor != 1:
        divisor = int(np.gcd.reduce(net)) or 1
        net //= divisor
    return Integers(net, unit * divisor, 0.0) if exact_sum(np.abs(net)) <= limit else None


def _decimals(forward: Array, backward: Array, limit: int) -> Integers | None:
    top = max(np.abs(forward).max(initial=0), np.abs(backward).max(initial=0))
    if top < 2.0**53 and all(np.array_equal(side, np.rint(side)) for side in (forward, backward)):
        return _reduced(forward.astype(np.int64) - backward.astype(np.int64), 1.0, limit)
    power = DECIMAL_DIGITS - math.ceil(math.log10(top))
    if abs(power) > 290:
        return None
    sides = []
    for side in (forward, backward):
        scaled = side * 10.0**power
        whole = np.rint(scaled)
        if np.any(np.abs(scaled - whole) > DECIMAL_NOISE * np.abs(scaled)):
            return None
        sides.append(whole.astype(np.int64))
    return _reduced(sides[0] - sides[1], 10.0**-power, limit)


def _rounded(net: Array, grid: float) -> Integers:
    total = float(np.abs(net).sum())
    if total == 0:
        return Integers(np.zeros(net.shape, np.int64), 1.0, 0.0)
    scaled = net / total * grid
    whole = np.rint(scaled)
    return Integers(whole.astype(np.int64), total / grid, 2.0 + float(np.abs(scaled - whole).sum()))
