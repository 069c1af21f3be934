"""Column generation along the central path of a primal-dual interior-point method.

The additive constant has its optimum a hair outside the cone of negative type, where thousands of cuts nearly tie and
the optimal face is very thin. The simplex method and the projection crawl there. Newton's method does not mind the
shape, and its central duals price well. It ends inside the optimal face, so its fit has up to three times the
cuts of a vertex.
"""

import numpy as np
from scipy.linalg import blas, lapack

from cutgen.cuts import dichotomies, fresh, incidence, keys
from cutgen.neighbours import best_neighbours
from cutgen.pricing import sphere
from cutgen.pricing.tree import to_the_end
from cutgen.program import Program
from cutgen.search import Search, allowed_gap
from lopcut.arrays import Bools, Floats, Ints

# For each row: the columns that are kept, and those that a round of pricing may add.
KEPT, OFFERED = 3.5, 0.5
# The barrier's weight shrinks by the first factor when pricing finds little, and by the second when it finds much.
FAST, SLOW = 0.4, 0.8
# A cut is deep if it earns this many times the dual slack of a cut in use. A tenth of a round's cuts is much.
DEEP, MUCH = 3.0, 0.1
# Pricing waits until the steps have removed all but this share of the last columns' disturbance.
SETTLED = 0.3
# The share of the allowed gap at which to try the proof.
CLOSED = 0.05
# If that takes more steps than this, the barrier fell too fast, and each further step raises it by this factor.
EASY_STEPS, RETREAT = 3, 1.5
TO_BOUNDARY = 0.98
MAX_ROUNDS, MAX_STEPS_PER_ROUND = 400, 25
SPHERE_TURNS = 2
# A weight below this share of the largest counts as zero at the end.
FAINT = 1e-6


def _longest(values: Floats, change: Floats) -> float:
    return min(1.0, TO_BOUNDARY / max(float((-change / values).max()), 1e-300))


class Path:
    """An interior point of the restricted master: primal `x`, dual `y` and dual slack `z`. Slacks precede cuts."""

    def __init__(self, program: Program, cuts: Bools) -> None:
        self.program, self.first = program, len(program.slack_costs)
        self.cuts, self.rows = cuts, np.concatenate([program.slack_rows.toarray(), incidence(cuts)])
        self.costs = np.concatenate([program.slack_costs, program.costs(cuts)])
        mean = program.target.mean()
        self.x = np.concatenate([np.full(self.first, mean / 2), np.full(len(cuts), 2 * mean / len(cuts))])
        self.y, self.z = np.zeros(len(program.rhs)), mean / 2 / self.x

    @property
    def weights(self) -> Floats:
        return self.x[self.first :]

    @property
    def barrier(self) -> float:
        return float(self.x @ self.z) / len(self.x)

    def _image(self, x: Floats) -> Floats:
        return np.asarray(blas.dgemv(1.0, self.rows.T, x))

    def _earnings(self, y: Floats) -> Floats:
        return np.asarray(blas.dgemv(1.0, self.rows.T, y, trans=1))

    def _normal_factor(self, scales: Floats) -> Floats | None:
        normal = blas.dsyrk(1.0, (self.rows * np.sqrt(scales[:, None])).T, lower=1)
        normal[np.diag_indices(len(normal))] *= 1 + 1e-14
        factor, failed = lapack.dpotrf(normal, lower=1, overwrite_a=1)
        return None if failed else np.asarray(factor)

    def step(self, floor: float) -> float:
        """Take Mehrotra's step, aiming at a barrier weight of at least `floor`. Return its primal length."""
        x, z, barrier = self.x, self.z, self.barrier
        factor = self._normal_factor(x / z)
        if factor is None:
            return 0.0
        primal, dual = self.program.rhs - self._image(x), self.costs - self._earnings(self.y) - z

        def newton(products: Floats) -> tuple[float, float, Floats, Floats, Floats]:
            dy = lapack.dpotrs(factor, primal + self._image((x * dual - products) / z), lower=1)[0]
            dz = dual - self._earnings(dy)
            dx = (products - x * dz) / z
            return _longest(x, dx), _longest(z, dz), dx, dy, dz

        along, across, dx, _, dz = newton(-x * z)
        reach = float((x + along * dx) @ (z + across * dz)) / len(x)
        aim = max(barrier * (reach / barrier) ** 3, floor) - x * z
        along, across, dx, _, dz = plain = newton(aim)
        along, across, dx, dy, dz = max(plain, newton(aim - along * across * dx * dz), key=lambda way: way[0] + way[1])
        if not np.isfinite(dx @ dz):
            return 0.0
        self.x, self.y, self.z = x + along * dx, self.y + across * dy, z + across * dz
        return along

    def exact_weights(self) -> Floats:
        """Zero the cuts that only the barrier holds up, and spread what the rows then miss over the others."""
        x = np.where(self.x > FAINT * self.x[self.first :].max(), self.x, 0.0)
        factor = self._normal_factor(x + FAINT * FAINT)
        for _ in range(0 if factor is None else 2):
            missing = lapack.dpotrs(factor, self.program.rhs - self._image(x), lower=1)[0]
            x = np.maximum(x * (1 + self._earnings(missing)), 0)
        return x[self.first :]

    def most_used(self, count: int) -> Ints:
        return np.argsort(self.z[self.first :] / self.weights)[:count]

    def exchange(self, cuts: Bools, dual_slacks: Floats) -> None:
        """Drop the least used cuts, and put new ones on the path."""
        kept, barrier = np.sort(self.most_used(int(KEPT * len(self.program.target)))), self.barrier
        columns = np.concatenate([np.arange(self.first), self.first + kept])
        self.cuts = np.concatenate([self.cuts[kept], cuts])
        self.rows = np.concatenate([self.rows[columns], incidence(cuts)])
        self.costs = np.concatenate([self.costs[columns], self.program.costs(cuts)])
        self.x = np.concatenate([self.x[columns], barrier / dual_slacks])
        self.z = np.concatenate([self.z[columns], dual_slacks])


def _price(search: Search, path: Path, limit: int) -> Bools:
    """Near ties are a problem of number partitioning, on which descents fail and sphere decoding does well."""
    duals = path.y
    cuts = search.improve(duals, 0.0, limit).cuts
    if len(cuts) < limit // 2 and search.pricer is None:
        with search.timed("heuristic"):
            request = search.request(duals, 0.0, limit)._replace(exhaustive=True)
            cuts = np.concatenate([cuts, to_the_end(sphere.search(request), request, SPHERE_TURNS).cuts])
    near = best_neighbours(search.program, duals, search.cuts, 0.0, limit)
    cuts = fresh(np.concatenate([cuts, near]), set(keys(path.cuts)))
    useful: Bools = cuts[search.profits(duals, cuts) > 0]
    return useful


def _settle(search: Search, path: Path, floor: float) -> bool:
    left = 1.0
    for step in range(MAX_STEPS_PER_ROUND):
        with search.timed("master"):
            length = path.step(floor * RETREAT ** max(0, step + 1 - EASY_STEPS))
        left *= 1 - length
        if left <= SETTLED or not length or search.run.stopped:
            break
    return left <= SETTLED


def follow_path(search: Search) -> None:
    """Leave in the search the cuts of a nearly optimal fit and, if all went well, a bound that is just as near."""
    program, points, count = search.program, search.program.points, len(search.program.target)
    first = [dichotomies(points, 1), dichotomies(points, 2), search.run.rng.random((count, points)) < 0.5]
    path, limit, floor = Path(program, fresh(np.concatenate(first))), int(OFFERED * count) + 1, 0.0
    for _ in range(MAX_ROUNDS):
        if search.run.stopped or not _settle(search, path, floor):
            break
        used = path.most_used(count + count // 4)
        search.keep(path.cuts[used], path.weights[used])
        cuts, typical = _price(search, path, limit), path.barrier / float(np.median(path.weights[used]))
        gap = path.barrier * len(path.x) / allowed_gap(float(path.costs @ path.x))
        if gap < CLOSED**3:  # the duals have left the path, and will not return
            break
        if gap < CLOSED and search.profits(path.y, cuts).max(initial=0.0) < search.margin(path.y):
            cuts = search.prove(path.y, limit, path.cuts)
            if search.finished:
                break
        profits = search.profits(path.y, cuts)
        floor = path.barrier * (FAST + (SLOW - FAST) * min(1.0, (profits > DEEP * typical).sum() / (MUCH * limit)))
        path.exchange(cuts, np.maximum(profits, typical))
        search.stats["cuts_generated"] += len(cuts)
    search.keep(path.cuts, path.exact_weights())
