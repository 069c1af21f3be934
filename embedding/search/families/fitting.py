"""The least-squares fit with a limited number or family of cuts."""

from collections.abc import Callable
from numbers import Integral
from typing import NamedTuple

import numpy as np

from cutgen.projection.subset import ROUNDING, SubsetFit, SubsetMaster, exchange, grow, shorter_fits
from cutgen.search import CutSearch
from embedding import params
from embedding.search.families.circles import circular_fits
from embedding.search.families.joining import tree_splits
from lopcut.arrays import Bools, Floats, Ints
from lopcut.errors import InputError, choose
from lopcut.limits import FIT_TOLERANCE, MAX_FEW_CUTS, require_size

FAMILIES = ("all", "circular", "tree")


class Shape(NamedTuple):
    """What the caller asks of the cuts."""

    max_cuts: int | str | None = None
    family: str = "all"


class ShapedFit(NamedTuple):
    fit: SubsetFit
    max_cuts: int | None
    cycle: Ints | None
    curve: list[tuple[int, float]]  # the number of cuts and the error, rising in the first
    stopped: bool  # before it had found nothing better


def checked_shape(max_cuts: object, family: str, objective: str) -> Shape:
    choose("family", family, dict.fromkeys(FAMILIES))
    if isinstance(max_cuts, Integral) and not isinstance(max_cuts, bool) and int(max_cuts) > 0:
        shape = Shape(int(max_cuts), family)
    elif max_cuts is None or (isinstance(max_cuts, str) and max_cuts == "auto"):
        shape = Shape(max_cuts, family)
    else:
        raise InputError(f"max_cuts is a whole number from 1, or 'auto', not {max_cuts!r}")
    if shape != Shape() and objective != "least-squares":
        raise InputError(f"max_cuts and family apply to least-squares, and not to {objective}")
    return shape


def _filled(matrix: Floats) -> Floats:
    """A tree or an order to start from needs every distance. A gap gets the shortest way through one other point."""
    filled = np.where(np.isnan(matrix), np.nanmax(matrix), matrix)
    for point in np.flatnonzero(np.isnan(matrix).any(axis=1)):
        gaps = np.isnan(matrix[point])
        filled[point, gaps] = (filled[gaps] + filled[point]).min(axis=1)
    return np.asarray(np.minimum(filled, filled.T))


def _chosen(fits: list[SubsetFit], points: int, pairs: int) -> SubsetFit:
    """Each cut must pay for naming its weight and its members, as in the minimum description length."""
    floor = pairs * (FIT_TOLERANCE / 3) ** 2
    choices = np.append(0, np.log(np.arange(points, 0, -1) / np.arange(1, points + 1)).cumsum())  # log of n choose k

    def length(fit: SubsetFit) -> float:
        noise = np.log(max(fit.error / max(pairs - len(fit.cuts), 1), floor / pairs))
        return float(pairs * noise + (np.log(pairs) + 2 * choices[fit.cuts.sum(axis=1)]).sum())

    return min(fits, key=length)


def _settled(master: SubsetMaster, fit: SubsetFit) -> SubsetMaster:
    master.resume(fit)
    master.take(fit.cuts[:0])
    return master


def _tree_fit(master: SubsetMaster, tree: Bools) -> SubsetFit:
    """A round leaves out the cuts that gain little, so they are offered until none is taken."""
    before = -1
    while master.pivots > before and not (before >= 0 and master.search.run.stopped):
        before = master.pivots
        master.take(tree)
    return master.fit


def _free_fit(master: SubsetMaster, most: int, watch: Callable[[SubsetFit], None]) -> SubsetFit:
    """Grow the master's fit, then exchange cuts. A small gain only fits noise, and is not worth a lost branch."""
    master.trim(most)
    kept = grow(master, most)
    watch(kept)
    *_, free = exchange(master, most)
    if free.error < params.WORTH_AN_EXCHANGE * kept.error or most < 2 * master.program.points - 3:
        return free
    return _settled(master, kept).fit if not master.search.run.stopped else kept


def shaped_fit(search: CutSearch, matrix: Floats, shape: Shape, watch: Callable[[SubsetFit], None]) -> ShapedFit:
    """Fit a matrix whose largest entry is 1. `watch` sees fits on the way that have the shape."""
    master, run, points = SubsetMaster(search), search.run, len(matrix)
    pairs = int(np.count_nonzero(~np.isnan(matrix)) - points) // 2
    matrix = _filled(matrix)
    most = shape.max_cuts if isinstance(shape.max_cuts, int) else None
    choosing = shape.max_cuts == "auto"
    cycle = None
    with run.share(1 - params.CURVE_SHARE):
        tree = tree_splits(matrix, run)
        if shape.family == "circular":
            *_, (fit, cycle) = circular_fits(master, matrix, tree)
        else:
            fit = _tree_fit(master, tree)
        start = fit
        if shape.family == "all":
            usual = min(params.CUTS_PER_POINT * points, max(2 * points - 3, pairs // 2))
            most = min(most or usual, max(pairs, 1))
            require_size(most, MAX_FEW_CUTS, "max_cuts", "ask for fewer")
            fit = _free_fit(master, most, (lambda _: None) if choosing else watch)
        stopped = run.stopped
    if (stopped and cycle is not None) or (most and len(fit.cuts) > most):
        _settled(master, fit).trim(most or len(fit.cuts))
        fit = master.fit
    fits = [fit, *(own for own in shorter_fits(master) if len(own.cuts) < len(fit.cuts))]
    if choosing:
        if shape.family == "all" and not run.stopped:
            fits += [start, *shorter_fits(_settled(master, start))]
        fit = _chosen(fits, points, pairs)
        most = max(len(fit.cuts), 1)
        if shape.family == "all" and not run.stopped:
            fit = _free_fit(_settled(master, fit), most, watch)
    else:
        exact = [own for own in fits if _is_exact(own, search)]
        fit = min(exact, key=lambda own: len(own.cuts), default=fit)
    limit = shape.max_cuts if isinstance(shape.max_cuts, int) else most
    return ShapedFit(fit, limit, cycle, _error_curve(fits, fit), stopped)


def _is_exact(fit: SubsetFit, search: CutSearch) -> bool:
    return fit.error < ROUNDING and search.program.misfit(fit.cuts, fit.weights) < 0.99 * FIT_TOLERANCE


def _error_curve(fits: list[SubsetFit], chosen: SubsetFit) -> list[tuple[int, float]]:
    """Return the error of the chosen fit, and the least for each other number of cuts that beats all smaller ones."""
    errors = {len(fit.cuts): fit.error for fit in sorted(fits, key=lambda fit: -fit.error)}
    errors[len(chosen.cuts)] = chosen.error
    curve, record = [], np.inf
    for count, error in sorted(errors.items()):
        if error < record or count == len(chosen.cuts):
            curve.append((count, error))
        record = min(record, error)
    return curve


def short_fits(search: CutSearch, matrix: Floats, most: int) -> list[SubsetFit]:
    """Return fits with at most so many cuts, if the error falls fast from the tree's on. The last has the fewest."""
    master = SubsetMaster(search)
    _tree_fit(master, tree_splits(matrix, search.run))
    *_, fit = exchange(master, most, params.HASTY_GAIN, params.HASTY_PATIENCE)
    if fit.error > ROUNDING:
        return []
    return [fit, *shorter_fits(master)]
