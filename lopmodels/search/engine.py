"""The engine, which is the method `bnb`. It takes a form through these steps, and each part of it through them again.

1. Reduce: if a reduction applies, solve its parts in turn, lift their orders and bounds, and check them.
2. Root: find an order and a bound, fix pairs, and try to reduce. Add cuts, and try once more.
3. Tree: branch until the bound meets the order. If no tree can do that, the heuristic gets the time that is left.
"""

import math
import secrets
from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lopcut.errors import InputError, choose
from lopcut.run import Steps
from lopcut.status import StopReason
from lopmodels import params
from lopmodels.heuristics.table import heuristic_for
from lopmodels.model.form import Form
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.matrix import MatrixForm
from lopmodels.presolve.reduction import Needs, Reduced, solve_parts, split_into
from lopmodels.presolve.table import REDUCTIONS
from lopmodels.search.cycle_cover import CycleCover
from lopmodels.search.events import SavedPart
from lopmodels.search.job import Job
from lopmodels.search.pairs import PairTree
from lopmodels.search.pool import Node, NodePool
from lopmodels.search.proof import ProvingTree
from lopmodels.search.root import Root, relaxation_for
from lopmodels.search.scheduler import Scheduler
from lopmodels.search.sections import SectionTree
from lopmodels.search.tree import Tree, TreeSetup
from lopmodels.search.weak import WeakTree

# The first that suits a root searches it.
TREES: list[type[Tree]] = [CycleCover, WeakTree, SectionTree, PairTree]
# Each takes three frames of Python's stack. A form that lies deeper is searched as it is.
MOST_NESTED_REDUCTIONS = 100


@dataclass(frozen=True)
class Options:
    search: str = "auto"  # or "pairs" or "sections"
    root: bool = True  # bound, round, improve and fix before the search
    decompose: bool = True  # and merge equal items

    def __post_init__(self) -> None:
        choose("search", self.search, dict.fromkeys(("auto", "pairs", "sections")))


def solve(job: Job, options: Options) -> Steps:
    if options.search == "sections" and job.proof:
        raise InputError("the search over sections rests on dominance, which a proof cannot show; use the search pairs")
    if options.search == "sections" and job.best.form.has_rows:
        raise InputError("the search over sections rests on dominance, which constraints undo; use the search pairs")
    skipped = () if options.decompose else ("Components", "Twins", "FixedBlocks")
    return Engine(job, options, skipped).steps()


class Applied(NamedTuple):
    reduction: str
    reduced: Reduced


# Steps that may end with a reduction.
Reducing = Generator[None, None, Applied | None]


@dataclass(frozen=True)
class Engine:
    job: Job
    options: Options = Options()
    skipped: tuple[str, ...] = ()  # the names of reductions
    is_short: bool = False  # whether it only guides another solve, and so gives up a long search
    depth: int = 0  # how many reductions lie between the whole and the forms that it solves

    def steps(self) -> Steps:
        return self.solve(self.job.best, self.job.run.budget)

    def solve(self, best: Incumbent[Form], budget: float, made_by: str | None = None) -> Steps:
        """`budget` is this form's share of the time limit, and `made_by` the reduction of which it is a part."""
        saved = self._resume(best)
        for handler in self.job.handlers:
            handler.entered(best)
        try:
            applied = yield from self._reduce(best, saved, made_by)
            if applied is None and not best.proven:
                applied = yield from self._root_and_tree(best, saved, budget)
            if applied is not None:
                yield from self._solve_parts(best, applied, budget)
        finally:
            for handler in self.job.handlers:
                handler.left(best)

    def _resume(self, best: Incumbent[Form]) -> SavedPart:
        saved = self.job.saved.get(best.form.digest, SavedPart()) if self.job.saved else SavedPart()
        if saved.order is not None:
            best.offer(saved.order)
        if not self.job.proof:  # a proof must show each bound again
            best.prove(saved.bound)
        return saved

    # Reduce

    def _reduce(self, best: Incumbent[Form], saved: SavedPart, made_by: str | None) -> Reducing:
        """A resumed solve takes the way that it took before, so that it meets its open nodes again."""
        if best.proven or saved.tree:
            return None
        # A form that was split into one block, and in its own order, has the digest of its part.
        if saved.reduction and saved.split and (saved.reduction != made_by or len(saved.split.blocks) > 1):
            return Applied(saved.reduction, split_into(best, saved.split))
        return (yield from self._try_reductions(best, None, made_by))

    def _try_reductions(self, best: Incumbent[Form], root: Root | None, made_by: str | None = None) -> Reducing:
        if self.depth >= MOST_NESTED_REDUCTIONS:
            return None
        needs = Needs(proof=self.job.proof is not None)
        for kind in REDUCTIONS:
            if kind.needs_root != (root is not None) or kind.__name__ in (made_by, *self.skipped):
                continue
            if kind.is_allowed(best.form, needs) and not best.proven:
                reduction = kind(best, root.relaxation if root else None)
                yield from reduction.prepare(self.sub_solve)
                if not best.proven and (reduced := reduction.reduce()) is not None:
                    return Applied(kind.__name__, reduced)
        return None

    def sub_solve(self, best: Incumbent[Form]) -> Steps:
        """Give a form a short solve, to which nobody listens."""
        job = Job(best, self.job.run, stats=self.job.stats)
        return replace(self, job=job, is_short=True).solve(best, self.job.run.budget / 2)

    def _solve_parts(self, best: Incumbent[Form], applied: Applied, budget: float) -> Steps:
        name, reduced = applied
        for handler in self.job.handlers:
            if reduced.split:
                handler.split(best, name, reduced.split)
        efforts = [part.form.size**3 for part in reduced.parts]
        unit = budget / max(sum(efforts), 1)
        inner = replace(self, depth=self.depth + 1)
        searches = [inner.solve(part, unit * effort, name) for part, effort in zip(reduced.parts, efforts, strict=True)]
        yield from solve_parts(best, reduced, searches)

    # Root

    def _root_and_tree(self, best: Incumbent[Form], saved: SavedPart, budget: float) -> Reducing:
        """The root ends with this call, so its memory is free before any parts are solved."""
        job = self.job
        if (relaxation := relaxation_for(best, job.run, provable=job.proof is not None)) is None:
            return None
        root = Root(best, relaxation, heuristic_for(best, job.run), budget)
        if job.proof:
            job.proof.certify(root)
        job.stats["nodes"] += 1
        if self.options.root:
            yield from root.heuristic.start(params.ASCENT_SHARE * budget)
        if not (best.feasible or best.proven or job.proof or saved.tree) and best.form.total:
            yield from self._search_for_an_order(best, budget)
        if self.options.root:
            if applied := (yield from self._bound(root, may_reduce=saved.tree is None)):
                return applied
            if self._is_hopeless(root):
                yield from self._last_heuristic(root)
                return None
        if not best.proven:
            yield from self.branch(root, saved)
        return None

    def _search_for_an_order(self, best: Incumbent[Form], budget: float) -> Steps:
        """Search without the weights. Any positive bound then shows that a node holds no order."""
        form = best.form
        assert isinstance(form, MatrixForm)
        bare = Incumbent(MatrixForm(np.zeros_like(form.net), 0, form.rows, form.before, form.quotas), best.order)
        yield from self.solve(bare, budget, made_by="FreeNumbering")
        if bare.feasible:
            best.offer(bare.order)
        elif bare.proven:
            best.close()

    def _bound(self, root: Root, may_reduce: bool) -> Reducing:
        yield from root.ascend()
        if root.best.proven:
            return None
        if not root.is_narrow:
            yield from root.heuristic.search(root.heuristic.root_work)
        if applied := (yield from self._tighten(root, may_reduce)):
            return applied
        if not root.is_narrow:
            yield from root.cut()
        if self._is_hopeless(root):
            yield from root.ascend(error_multiple=params.FULL_ERROR_MULTIPLE, share=params.FULL_ASCENT_SHARE)
            yield from root.heuristic.search(params.SECOND_TRY_SHARE * root.budget)
        return (yield from self._tighten(root, may_reduce))

    def _tighten(self, root: Root, may_reduce: bool) -> Reducing:
        if self.job.proof or self._is_hopeless(root):
            return None
        root.tighten()
        return (yield from self._try_reductions(root.best, root)) if may_reduce else None

    def _is_hopeless(self, root: Root) -> bool:
        """Without a time limit, a search is the only way to end."""
        hopeless_gap = root.heuristic.hopeless_gap
        return math.isfinite(root.budget * hopeless_gap) and not root.best.proven and root.gap_in_weights > hopeless_gap

    # Tree

    def branch(self, root: Root, saved: SavedPart = SavedPart()) -> Steps:  # noqa: B008
        """Search from the root's relaxation as it stands, or from the open nodes of an earlier run."""
        job, best, tree = self.job, root.best, self._tree_for(root, saved.tree)
        if tree is None:
            yield from self._last_heuristic(root)
            return
        nodes = [Node(tree.root_bound, 0.0, ())] if saved.nodes is None else saved.nodes
        pool = NodePool(heap=nodes, memory=params.NODE_MEMORY) if tree.is_warm else NodePool(stack=nodes)
        job.stats["search"] = tree.name
        for name in ("tasks", "lost_tasks"):
            job.stats.setdefault(name, 0)
        for handler in job.handlers:
            handler.branched(best, tree.name, pool)
        setup = TreeSetup(tree, best.form, tree.start_of(root), job.run.seed, secrets.token_hex(8))
        scheduler = Scheduler(job, root, setup, pool)
        yield from scheduler.steps(self.options.root, params.SHORT_SEARCH_WORK if self.is_short else math.inf)
        job.ending = scheduler.ending or job.ending
        if scheduler.ending == StopReason.TIME_LIMIT:  # its share of the time is over
            yield from self._last_heuristic(root)

    def _tree_for(self, root: Root, saved: str | None) -> type[Tree] | None:
        if self.job.proof:
            return ProvingTree
        if saved:
            return next(tree for tree in TREES if tree.name == saved)
        return next((tree for tree in TREES if tree.suits(root, self.options.search)), None)

    def _last_heuristic(self, root: Root) -> Steps:
        """It alone is paced by the clock, so that it ends as the time does."""
        run = self.job.run
        if self.is_short:
            return
        yield from root.heuristic.search(seconds=params.LAST_HEURISTIC_SHARE * run.remaining)
        yield from root.ascend()
        if math.isfinite(run.remaining):
            yield from root.heuristic.search(seconds=run.remaining)
            self.job.ending = StopReason.TIME_LIMIT
