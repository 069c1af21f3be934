"""The method `sifting` (Antosiak and Voloshyn). W2 fixes the heaviest free pairs, and W1 adds what they imply.

The paper's closing test for optimality looks only at the last threshold, which is unsound. An order that first departs
from the fixed pairs at some step loses at least that step's threshold, so the least threshold of all is the bound.
"""

from dataclasses import dataclass

import numpy as np

from lopcut.arrays import Array, Bools, Ints
from lopcut.kernels.jit import jit
from lopcut.run import SLICE, Steps
from lopmodels.model.closure import closure
from lopmodels.search.job import Job

# The entries of the state: the next arc, the steps so far, the weight of the last, the loss forced so far, and the
# least threshold.
NEXT, STEPS, WEIGHT, FORCED, LEAST = range(5)


@dataclass(frozen=True)
class Options:
    pass


@jit
def _fix(net: Ints, fixed_at: Array, arcs: Ints, state: Ints, singly: bool, work: int) -> bool:
    """Fix arcs, heaviest first. Return false at an abnormal end: an arc of the current step would close a circuit.

    fixed_at[a, b] is the step at which a was put before b, or 0. With `singly`, such an arc is merely passed over.
    """
    while state[NEXT] < len(arcs) and work > 0:
        first, second = arcs[state[NEXT], 0], arcs[state[NEXT], 1]
        if not singly and fixed_at[second, first] == state[STEPS] > 0 and net[first, second] == state[WEIGHT] > 0:
            return False
        state[NEXT] += 1
        work -= 20
        if fixed_at[first, second] or fixed_at[second, first]:
            continue
        if net[first, second] != state[WEIGHT]:
            state[STEPS], state[WEIGHT] = state[STEPS] + 1, net[first, second]
            state[LEAST] = min(state[LEAST], state[FORCED] + state[WEIGHT]) if state[WEIGHT] else state[LEAST]
        for early in range(len(net)):
            work -= 5
            if (early == first or fixed_at[early, first]) and not fixed_at[early, second]:
                work -= len(net)
                for late in range(len(net)):
                    if (late == second or fixed_at[second, late]) and not fixed_at[early, late]:
                        fixed_at[early, late] = state[STEPS]
                        state[FORCED] += max(net[late, early], 0)
    return True


def solve(job: Job, options: Options) -> Steps:
    net, stats = job.net, job.stats
    arcs = np.argwhere((net > 0) | np.triu(net == 0, 1))
    arcs = np.ascontiguousarray(arcs[np.argsort(-net[arcs[:, 0], arcs[:, 1]], kind="stable")])
    fixed_at, state = np.zeros(net.shape, np.int32), np.array([0, 0, -1, 0, 2**62])
    normal = True
    while normal and state[NEXT] < len(arcs):
        normal = _fix(net, fixed_at, arcs, state, False, SLICE)
        yield
    lower = min(state[LEAST], state[FORCED]) if normal else state[LEAST]
    if not normal:
        fixed_at[fixed_at == state[STEPS]] = 0
    stats.update(
        steps=int(state[STEPS]), pairs_fixed=int(np.count_nonzero(fixed_at)), ending="normal" if normal else "abnormal"
    )
    state[NEXT] = len(arcs) if normal else 0
    while state[NEXT] < len(arcs):  # complete the order one pair at a time
        _fix(net, fixed_at, arcs, state, True, SLICE)
        yield
    job.adopt(np.argsort(np.count_nonzero(fixed_at, axis=0)).astype(job.best.order.dtype))
    job.best.prove(lower)


def sifted(net: Ints, loss: int) -> Bools:
    """Return pairs that every order has if it loses no more than some known order does: W2 and W1, repeated."""
    before = np.zeros(net.shape, bool)
    while True:
        room = loss - int(np.maximum(net.T[before], 0).sum())
        grown = closure(before | ((net > room) & ~before.T))
        assert grown is not None, "the known order obeys every pair fixed"
        if np.array_equal(grown, before):
            return before
        before = grown
