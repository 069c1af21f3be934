"""Rigidity: whether a distance is a sum of cuts in exactly one way.

Hansen and Perron solve one program for each cut of a first decomposition. One suffices. If those cuts are linearly
dependent, the dependence gives a second decomposition. If not, any other must use a new cut, so charge the old cuts for
the pairs that they separate and minimise: every decomposition separates the same total, so the minimum falls exactly
when a new cut can carry weight.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cutgen.cuts import keys, merged, pair_count, pairs, smaller_sides
from cutgen.program import Program
from cutgen.search import CutSearch, PricingSettings, Stats, allowed_gap
from embedding.distance import as_distance, require_searchable
from embedding.model.cut_sum import CutSum
from embedding.result import ANSWERS, KIND, Result
from embedding.solving import run_engine
from lopcut.arrays import Floats
from lopcut.config import Config
from lopcut.errors import InputError, SolverError
from lopcut.kernels.blas import one_blas_thread
from lopcut.results import SavableResult
from lopcut.run import Run
from lopcut.saved import plain
from lopcut.status import StopReason

# A second decomposition counts once this much weight, in largest distances, lies on other cuts. The search for it
# stops early at the second figure.
DIFFERENT, PLAINLY_DIFFERENT = 1e-6, 1e-4
DEPENDENT = 1e-11


@dataclass(frozen=True, eq=False)
class Rigidity(SavableResult):
    """Whether a distance has just one decomposition.

    Attributes
    ----------
    rigid
        None if undecided. A distance that is not embeddable is not rigid either.
    result
        That of `check`, with the first decomposition.
    witness
        A second decomposition, with `cuts` and `weights`, if there is one.
    stop_reason
        "proven", "time_limit", "interrupted", or "tolerance" if floating point could not decide.

    Notes
    -----
    `to_dict` has the keys of the first decomposition in place of "result", with this "stop_reason".

    Examples
    --------
    >>> import embedding
    >>> found = embedding.rigidity([1, 1, 1])
    >>> found.rigid, found.witness
    (True, None)
    """

    rigid: bool | None
    result: Result
    witness: CutSum | None
    stop_reason: StopReason

    _kind = KIND

    def _title(self) -> str:
        return f"Rigidity of {len(self.result.labels)} points"

    def _facts(self) -> dict[str, object]:
        return {
            "rigid": ANSWERS[self.rigid],
            "embeddable": ANSWERS[self.result.embeddable],
            "stop reason": self.stop_reason,
            "cuts": len(self.result.cuts) if self.result.embeddable else None,
            "cuts of the witness": None if self.witness is None else len(self.witness.cuts),
            "certificate": self.result.certificate,
        }

    def _saved(self) -> dict[str, object]:
        witness = self.witness and plain(self.witness._asdict())
        return self.result._saved() | {"rigid": self.rigid, "witness": witness, "stop_reason": self.stop_reason}


def rigidity(
    distance: Any,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    config: Config | None = None,
) -> Rigidity:
    """Decide whether a distance has exactly one decomposition, and find a second if it has more.

    Parameters
    ----------
    distance : Distance, array_like or networkx.Graph
        A square matrix or DataFrame, scipy's condensed vector, or a graph, whose shortest paths are taken.
    time_limit : float, optional
        Seconds. The default is no limit. Ctrl-C stops the run as a time limit does.
    seed : int, default 0
        The same seed and threads give the same answer, unless time runs out.
    threads : int, optional
        The default is all cores.
    config : lopcut.Config, optional
        The LP solver and its options. The default is HiGHS.

    Returns
    -------
    Rigidity
        The answer, the first decomposition, and any second one as `witness`.

    Raises
    ------
    InputError
        If the distance or a setting is invalid, or a search over cuts would have more than 250 points.
    SolverError
        If the LP solver fails, or the answer fails its own check.

    Examples
    --------
    >>> import embedding
    >>> found = embedding.rigidity([2, 2, 2, 2, 2, 2])
    >>> found.rigid, sorted([len(found.result.cuts), len(found.witness.cuts)])
    (False, [3, 4])
    """
    distance = as_distance(distance)
    if np.isnan(distance.matrix).any():
        raise InputError("rigidity needs every distance; fill in the missing ones, as check does")
    scale, witness = float(distance.matrix.max()), None
    with Run(time_limit, seed, threads, config) as run, one_blas_thread():
        result = run_engine(distance, "feasibility", "auto", run, None, None)
        rigid = result.embeddable
        if rigid and scale:
            require_searchable(len(distance))
            first = CutSum(result.cuts, result.weights / scale)
            witness = _from_dependence(first)
            if witness is None:
                rigid, witness = _from_other_cuts(first, distance.matrix / scale, run, result.stats)
            if witness is not None:
                cuts, weights = merged(*witness)
                rigid, witness = False, CutSum(smaller_sides(cuts), weights * scale)
    return Rigidity(
        rigid, result, witness, run.stop_reason(StopReason.TOLERANCE) if rigid is None else StopReason.PROVEN
    )


def is_rigid(
    distance: Any,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    config: Config | None = None,
) -> bool | None:
    """Tell whether a distance is a sum of cuts in exactly one way.

    Parameters
    ----------
    distance : Distance, array_like or networkx.Graph
        A square matrix or DataFrame, scipy's condensed vector, or a graph, whose shortest paths are taken.
    time_limit : float, optional
        Seconds. The default is no limit. Ctrl-C stops the run as a time limit does.
    seed : int, default 0
        The same seed and threads give the same answer, unless time runs out.
    threads : int, optional
        The default is all cores.
    config : lopcut.Config, optional
        The LP solver and its options. The default is HiGHS.

    Returns
    -------
    bool or None
        None if undecided. A distance that is not embeddable is not rigid.

    Raises
    ------
    InputError
        If the distance or a setting is invalid, or a search over cuts would have more than 250 points.
    SolverError
        If the LP solver fails, or the answer fails its own check.

    Examples
    --------
    >>> is_rigid([1, 1, 1]), is_rigid([1, 1, 1, 1, 1, 1])
    (True, False)
    """
    return rigidity(distance, time_limit, seed, threads, config).rigid


def _from_dependence(first: CutSum) -> CutSum | None:
    from scipy.linalg import lapack, solve_triangular

    points = first.cuts.shape[1]
    spins = 1.0 - 2.0 * first.cuts[: pair_count(points) + 1]
    sizes = (points**2 - spins.sum(axis=1) ** 2) / 4
    gram = (sizes[:, None] + sizes - (points**2 - (spins @ spins.T) ** 2) / 4) / 2
    factor, order, rank, _ = lapack.dpstrf(gram, tol=DEPENDENT * gram.max())
    if rank == len(gram):
        return None
    direction = np.zeros(len(first.weights))
    direction[order[: rank + 1] - 1] = np.append(-solve_triangular(factor[:rank, :rank], factor[:rank, rank]), 1.0)
    for step in (direction, -direction):
        length = (first.weights[step < -1e-9] / -step[step < -1e-9]).min()
        other = CutSum(first.cuts, np.maximum(first.weights + length * step, 0))
        if length * np.abs(step).sum() > DIFFERENT and np.abs(other.fitted - first.fitted).max() < 1e-9:
            return other
    return None


def _from_other_cuts(first: CutSum, matrix: Floats, run: Run, stats: Stats) -> tuple[bool | None, CutSum | None]:
    from cutgen.simplex.loop import generate_columns
    from embedding.model.tight import convex_cuts

    points, sizes = len(matrix), first.cuts.sum(axis=1)
    charges = sizes * (points - sizes) / pair_count(points)
    program = Program(points, first.fitted, marked=dict(zip(keys(first.cuts), charges.tolist(), strict=True)))
    search = CutSearch(program, PricingSettings(hot_start=False), run, stats)
    search.listed = convex_cuts(matrix)

    def moved() -> float:
        other = CutSum(search.cuts, search.weights)
        return (
            float(search.weights[program.costs(search.cuts) == 0].sum()) if other.meets(matrix[pairs(points)]) else 0.0
        )

    def watch() -> None:
        search.finished |= moved() > PLAINLY_DIFFERENT

    search.watch = watch
    generate_columns(search, first.cuts)
    total = float(charges @ first.weights)
    if search.bound > total + allowed_gap(total):
        raise SolverError("the answer failed its own check: the bound exceeds the cost of the first decomposition")
    if moved() > DIFFERENT:
        return False, CutSum(search.cuts, search.weights)
    return (True if total - search.bound <= allowed_gap(total) else None), None
