"""Column generation along the central path of a primal-dual interior-point method.

An optimum that lies a hair from a semidefinite bound, as the additive constant's often does, has a very thin face and
thousands of cuts that nearly tie. The simplex method and the projection crawl there. Newton's method does not mind the
shape, and its central duals price well. It ends inside the optimal face, so its fit has several times the cuts of a
vertex.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from cutgen import params
from cutgen.cuts import dichotomies, fresh, incidence, keys
from cutgen.neighbours import best_neighbours
from cutgen.pricing import sphere
from cutgen.pricing.tree import to_the_end
from cutgen.program import Program, Slack
from cutgen.search import CutSearch, allowed_gap
from lopcut.arrays import Bools, Floats, Ints
from lopcut.kernels.blas import add_outer_products
from lopcut.limits import FIT_TOLERANCE
from lopcut.run import Run

# A weight below this share of the largest counts as zero at the end.
FAINT = 1e-6


def _longest(values: Floats, change: Floats) -> float:
    return min(1.0, params.BARRIER_TO_BOUNDARY / max(float((-change / values).max()), 1e-300))


class NewtonStep(NamedTuple):
    """A direction, and how far the primal and the dual can go along it."""

    primal_length: float
    dual_length: float
    dx: Floats
    dy: Floats
    dz: Floats


class InteriorPoint:
    """An interior point of the restricted master: primal `x`, dual `y` and dual slack `z`. Slacks precede cuts."""

    def __init__(self, program: Program, cuts: Bools, run: Run) -> None:
        self.program, self.first, self.run = program, len(program.slack_costs), run
        self.cuts, self.rows = cuts, incidence(cuts).astype(float)
        self.costs = np.concatenate([program.slack_costs, program.costs(cuts)])
        mean = program.target.mean()
        self.x = np.concatenate([np.full(self.first, mean / 2), np.full(len(cuts), 2 * mean / len(cuts))])
        self.y, self.z = np.zeros(len(program.rhs)), mean / 2 * program.slack_costs[0] / self.x

    @property
    def weights(self) -> Floats:
        return self.x[self.first :]

    @property
    def barrier(self) -> float:
        return float(self.x @ self.z) / len(self.x)

    def _image(self, x: Floats) -> Floats:
        image: Floats = self.program.slack_matrix @ x[: self.first] + blas.dgemv(1.0, self.rows.T, x[self.first :])
        return image

    def _earnings(self, y: Floats) -> Floats:
        return np.concatenate([self.program.slack_rows @ y, blas.dgemv(1.0, self.rows.T, y, trans=1)])

    def _normal_factor(self, scales: Floats) -> Floats | None:
        normal = np.zeros((self.rows.shape[1],) * 2, order="F")
        add_outer_products(normal.T, 1.0, self.rows * np.sqrt(scales[self.first :, None]), self.run)
        slacks = self.program.slack_matrix
        if self.first == 1:
            normal = blas.dsyr(scales[0], slacks.toarray().ravel(), a=normal, lower=1, overwrite_a=1)
        else:  # each has a single entry
            normal[np.diag_indices(len(normal))] += slacks.power(2) @ scales[: self.first]
        normal[np.diag_indices(len(normal))] *= 1 + 1e-14
        factor, failed = lapack.dpotrf(normal, lower=1, overwrite_a=1)
        return None if failed else np.asarray(factor)

    def step(self, floor: float) -> float:
        """Take Mehrotra's step, aiming at a barrier weight of at least `floor`. Return its length."""
        x, z, barrier = self.x, self.z, self.barrier
        factor = self._normal_factor(x / z)
        if factor is None:
            return 0.0
        primal, dual = self.program.rhs - self._image(x), self.costs - self._earnings(self.y) - z

        def newton(products: Floats) -> NewtonStep:
            dy = lapack.dpotrs(factor, primal + self._image((x * dual - products) / z), lower=1)[0]
            dz = dual - self._earnings(dy)
            dx = (products - x * dz) / z
            return NewtonStep(_longest(x, dx), _longest(z, dz), dx, dy, dz)

        affine = newton(-x * z)
        reach = float((x + affine.primal_length * affine.dx) @ (z + affine.dual_length * affine.dz)) / len(x)
        aim = max(barrier * (reach / barrier) ** 3, floor) - x * z
        centred = newton(aim)
        corrected = newton(aim - centred.primal_length * centred.dual_length * centred.dx * centred.dz)
        best = max(centred, corrected, key=lambda step: step.primal_length + step.dual_length)
        if not np.isfinite(best.dx @ best.dz):
            return 0.0
        self.x = x + best.primal_length * best.dx
        self.y = self.y + best.dual_length * best.dy
        self.z = z + best.dual_length * best.dz
        return min(best.primal_length, best.dual_length)

    def exact_solution(self, real_slacks: bool) -> Floats | None:
        """Zero what only the barrier holds up, and spread what the rows then miss over the rest, if that works."""
        x = np.where(self.x > FAINT * self.weights.max(), self.x, 0.0)
        x[: self.first] *= real_slacks
        factor = self._normal_factor(x + FAINT * FAINT)
        for _ in range(0 if factor is None else 2):
            missing = lapack.dpotrs(factor, self.program.rhs - self._image(x), lower=1)[0]
            x = np.maximum(x * (1 + self._earnings(missing)), 0)
        return x if np.abs(self.program.rhs - self._image(x)).max() <= FIT_TOLERANCE / 20 else None

    def most_used(self, count: int) -> Ints:
        return np.argsort(self.z[self.first :] / self.weights)[:count]

    def exchange(self, cuts: Bools, dual_slacks: Floats, kept_share: float) -> None:
        """Drop the least used cuts, and put new ones on the path."""
        kept, barrier = np.sort(self.most_used(int(kept_share * len(self.program.target)))), self.barrier
        columns = np.concatenate([np.arange(self.first), self.first + kept])
        self.cuts = np.concatenate([self.cuts[kept], cuts])
        self.rows = np.concatenate([self.rows[kept], incidence(cuts)])
        self.costs = np.concatenate([self.costs[columns], self.program.costs(cuts)])
        self.x = np.concatenate([self.x[columns], barrier / dual_slacks])
        self.z = np.concatenate([self.z[columns], dual_slacks])


def _price(search: CutSearch, path: InteriorPoint, limit: int, turns: int) -> Bools:
    """Near ties are a problem of number partitioning, on which descents fail and sphere decoding does well."""
    duals = path.y
    cuts = search.improve(duals, 0.0, limit).cuts
    if len(cuts) < limit // 2 and search.pricer is None and search.listed is None:
        with search.timed("heuristic"):
            request = search.request(duals, 0.0, limit)._replace(exhaustive=True)
            decoded = to_the_end(sphere.search(request), request, turns).cuts
            cuts = np.concatenate([cuts, decoded[:, : search.program.points]])
    near = best_neighbours(search.program, duals, search.cuts, 0.0, limit if search.listed is None else 0)
    cuts = fresh(np.concatenate([cuts, near]), set(keys(path.cuts)))
    useful: Bools = cuts[search.profits(duals, cuts) > 0]
    return useful


def _settle(search: CutSearch, path: InteriorPoint, floor: float) -> bool:
    left = 1.0
    for step in range(params.BARRIER_MAX_STEPS):
        with search.timed("master"):
            length = path.step(floor * params.BARRIER_RETREAT ** max(0, step + 1 - params.BARRIER_EASY_STEPS))
        left *= 1 - length
        if left <= params.BARRIER_SETTLED or not length or search.run.stopped:
            break
    return left <= params.BARRIER_SETTLED


def _start(search: CutSearch, duals: Floats) -> InteriorPoint:
    """A program without slacks gets costly ones, which keep the duals within a box around a fair guess."""
    program, points, penalty = search.program, search.program.points, params.BARRIER_BOX * float(np.abs(duals).max())
    if not program.slacks:
        program = dataclasses.replace(program, slacks=(Slack("short", penalty, 1.0), Slack("over", penalty, -1.0)))
    drawn = search.run.rng.random((len(program.target), points)) < 0.5
    cuts = fresh(np.concatenate([search.cuts, dichotomies(points, 1), dichotomies(points, 2), drawn]))
    return InteriorPoint(program, cuts, search.run)


def follow_path(search: CutSearch, duals: Floats) -> None:
    """Try to finish a search. If that fails, it keeps any bound that was proven, and the cuts most in use."""
    path = _start(search, duals)
    _approach(search, path)
    if not search.finished:
        return
    for _ in range(params.BARRIER_LAST_ROUNDS):  # the last columns have left the rows a little off
        _settle(search, path, path.barrier * params.BARRIER_FAST)
    x = path.exact_solution(bool(search.program.slacks))
    search.finished = x is not None and float(path.costs @ x) - search.bound <= 0.9 * allowed_gap(search.bound)
    if x is not None:
        search.keep(path.cuts, x[path.first :])


def _approach(search: CutSearch, path: InteriorPoint) -> None:
    count = len(search.program.target)
    limit, floor = int(params.BARRIER_OFFERED * count) + 1, 0.0
    for _ in range(params.BARRIER_MAX_ROUNDS):
        if search.run.stopped or not _settle(search, path, floor):
            break
        used = path.most_used(count + count // 4)
        search.keep(path.cuts[used], path.weights[used])
        typical = path.barrier / float(np.median(path.weights[used]))
        fine_enough = params.BARRIER_CLOSED * allowed_gap(float(path.costs @ path.x)) / len(path.x)
        near_end = path.barrier < fine_enough / params.BARRIER_CLOSED
        cuts = _price(
            search, path, limit, params.BARRIER_LAST_SPHERE_TURNS if near_end else params.BARRIER_SPHERE_TURNS
        )
        if path.barrier < 5 * fine_enough and search.profits(path.y, cuts).max(initial=0.0) < search.margin(path.y):
            cuts = search.prove(path.y, limit, path.cuts)
            if search.finished:
                break
        profits = search.profits(path.y, cuts)
        deep = (profits > params.BARRIER_DEEP * typical).sum()
        yield_of_round = min(1.0, deep / (params.BARRIER_MUCH * limit))
        factor = params.BARRIER_FAST + (params.BARRIER_SLOW - params.BARRIER_FAST) * yield_of_round
        floor = max(path.barrier * factor, fine_enough)
        path.exchange(cuts, np.maximum(profits, typical), params.BARRIER_LAST_KEPT if near_end else params.BARRIER_KEPT)
        search.stats["cuts_generated"] += len(cuts)
