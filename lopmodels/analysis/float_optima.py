"""The optima of floats that the methods can only take rounded.

Rounding splits some ties and makes others. But if it moves the weights by `slack` in all, every true optimum is within
`slack` of the rounded one. The pairs that all such orders share leave few orders open, and among those the dynamic
program works on the floats themselves, as integers of any length.
"""

import math

import numpy as np

from lopcut.arrays import Array, Bools
from lopcut.run import Run
from lopmodels.analysis.counting import OptimaCounter
from lopmodels.analysis.witnesses import Witnesses, stretches
from lopmodels.model.integer_model import IntegerModel
from lopmodels.model.matrix import MatrixForm

MANTISSA_BITS = 53


def rounding_slack(matrix: Array, model: IntegerModel[MatrixForm]) -> int:
    """Bound, in units, how far the integers misjudge the difference of two orders. 0 if they split no tie."""
    if matrix.dtype.kind != "f":
        return 0
    if model.error:
        return math.ceil(model.error)
    free = np.triu(np.ones(matrix.shape, bool) if model.heavy is None else ~(model.heavy | model.heavy.T), 1)
    whole, unit = model.form.net[free].astype(float), float(model.unit)
    drift = np.abs((matrix[free] - matrix.T[free]) / unit - whole).sum() + np.finfo(float).eps * np.abs(whole).sum()
    return math.ceil(drift) if drift >= 1 else 0


def exact_net(matrix: Array, before: Bools | None) -> Array:
    """Return the net weights times a power of two, as Python's integers. A precedence outweighs all else."""
    mantissas, exponents = np.frexp(matrix)
    whole = np.ldexp(mantissas, MANTISSA_BITS).astype(np.int64).astype(object)
    whole <<= (exponents - exponents.min()).astype(object)
    net: Array = whole - whole.T
    if before is not None:
        penalty = np.abs(net).sum() + 1
        net[before], net[before.T] = penalty, -penalty
    return net


class ExactWitnesses(Witnesses):
    """Witnesses under the exact net weights. `kept` holds pairs that every optimum is known to keep."""

    def __init__(self, net: Array, order: Array, kept: Bools, run: Run) -> None:
        self.kept = kept
        super().__init__(net, np.concatenate([_best(net, kept, part, run) for part in stretches(order, kept)]))

    def _improved(self, net: Array, block: Array, run: Run) -> Array | None:
        kept, parts = self.kept[np.ix_(block, block)], []
        for part in stretches(np.arange(len(block)), kept):
            best = _best(net, kept, part, run)
            parts.append(best if exact_loss(net, best) < exact_loss(net, part) else part)
        order = np.concatenate(parts)
        return None if np.array_equal(order, np.arange(len(block))) else order


def _best(net: Array, kept: Bools, items: Array, run: Run) -> Array:
    inside = np.ix_(items, items)
    return items if len(items) == 1 else items[next(OptimaCounter(net[inside], kept[inside], run).orders())]


def exact_loss(net: Array, order: Array) -> int:
    weights: list[int] = net[np.ix_(order, order)][np.triu_indices(len(order), 1)].tolist()
    return -sum(weight for weight in weights if weight < 0)
