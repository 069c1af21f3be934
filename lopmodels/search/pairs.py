"""The tree that branches on a pair, for problems with many items and a narrow gap, and for those with rows.

Each node closes its pairs under transitivity, fixes more by reduced cost, and starts from its parent's multipliers and
cuts. A path lists the pairs (a, b) that have a before b.
"""

import numpy as np

from lopcut.run import Run
from lopmodels import params
from lopmodels.bounds.dicycles import DicycleRelaxation
from lopmodels.bounds.storage import Snapshot
from lopmodels.heuristics.table import heuristic_for
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.matrix import MatrixForm
from lopmodels.search.branching import candidates, leaning_pairs
from lopmodels.search.pool import Node
from lopmodels.search.root import Root
from lopmodels.search.tree import Tree, TreeSetup

# A probe that raises the bound by nothing counts for this share of the gap, so that the other probe still tells.
LEAST_RISE = 0.01
NEVER_HOPELESS = 1e12


class PairTree(Tree):
    name, is_warm, is_provable = "pairs", True, False

    def __init__(self, setup: TreeSetup, run: Run, root: Root | None = None) -> None:
        super().__init__(setup, run)
        assert isinstance(setup.form, MatrixForm) and isinstance(setup.start, Snapshot)
        self.form, self._start = setup.form, setup.start
        relaxation = root.relaxation if root else DicycleRelaxation(self.form, run.stream(), self.is_provable)
        assert isinstance(relaxation, DicycleRelaxation)
        self.relaxation = relaxation
        self._heuristic = (
            root.heuristic if root else heuristic_for(Incumbent(self.form, np.arange(self.form.size)), run)
        )
        self._rng = np.random.default_rng(relaxation.stream)
        self._cut_work = self._rounding_work = self._dive_work = self._vain_dives = 0

    @staticmethod
    def suits(root: Root, wanted: str) -> bool:
        return isinstance(root.relaxation, DicycleRelaxation)

    @staticmethod
    def start_of(root: Root) -> Snapshot:
        assert isinstance(root.relaxation, DicycleRelaxation)
        return root.relaxation.save()

    def expand(self, node: Node, work: int) -> list[Node]:
        began, self.nodes = self.relaxation.work, self.nodes + 1
        children = self._children(node)
        self.work += self.relaxation.work - began
        return sorted(children, key=lambda child: (child.bound, child.value))[::-1]

    def _children(self, node: Node) -> list[Node]:
        if not self._bound(node, params.NODE_CYCLES):
            return []
        self._cut()
        self._round()
        node = self._raised(node)
        if not self._stays_open(node):
            return []
        if pairs := candidates(self.relaxation.dual, params.BRANCHING_CANDIDATES):
            return self._branch(node, pairs)
        self._take_only_order(node)
        return []

    def _bound(self, node: Node, cycles: int) -> bool:
        """Bound a node, and tell whether it stays open."""
        start, new_pairs = (
            (node.start, node.path[-1:]) if isinstance(node.start, Snapshot) else (self._start, node.path)
        )
        self.relaxation.restore(start)
        if new_pairs and not self.relaxation.fix_all(new_pairs):
            return False
        self._ascend(cycles)
        return self.relaxation.bound < self.target

    def _ascend(self, cycles: int) -> None:
        self.relaxation.ascend(self.target, cycles, params.NODE_ERROR_MULTIPLE, params.NODE_WORK)

    def _cut(self) -> None:
        relaxation, began = self.relaxation, self.relaxation.work
        added = relaxation.separate(params.NODE_CUT_WORK if self._cut_work <= params.NODE_CUT_SHARE * began else 0)
        self._cut_work += relaxation.work - began
        if added:
            self._ascend(params.NODE_CYCLES)

    def _round(self, surely: bool = False) -> None:
        relaxation = self.relaxation
        if surely or self._rounding_work <= params.NODE_ROUNDING_SHARE * relaxation.work:
            improved = self._heuristic.improve(relaxation.rounded(), relaxation)
            self.offer(improved.order, improved.loss)
            self._rounding_work += improved.work
            relaxation.work += improved.work

    def _raised(self, node: Node) -> Node:
        relaxation = self.relaxation
        return node._replace(bound=max(node.bound, relaxation.bound), value=max(node.value, relaxation.value))

    def _stays_open(self, node: Node) -> bool:
        return node.bound < self.target and self.relaxation.fix_by_cost(self.target)

    def _take_only_order(self, _node: Node) -> None:
        order = self.form.from_keys(self.relaxation.fixed().sum(axis=0))
        self.offer(order, self.form.penalised_loss(order))

    def _dive(self) -> None:
        """Fix a few pairs at a time, and round on the way down."""
        relaxation, began, loss = self.relaxation, self.relaxation.work, self.loss
        is_vain = self._vain_dives >= params.DIVE_PATIENCE and self._dive_work >= params.DIVE_SHARE * began
        if self.form.size < params.DIVE_ITEMS or is_vain:
            return
        while relaxation.bound < self.target and relaxation.work < began + params.DIVE_WORK:
            pairs = leaning_pairs(relaxation.dual, self._rng)
            if not relaxation.fix_pairs(pairs):
                break
            relaxation.ascend(self.target, params.DIVE_CYCLES, NEVER_HOPELESS)
            self._round(surely=len(pairs) < 4)
        self._round(surely=True)
        self._dive_work += relaxation.work - began
        self._vain_dives = 0 if self.loss < loss else self._vain_dives + 1

    def _branch(self, node: Node, pairs: list[list[int]]) -> list[Node]:
        """Probe a few pairs both ways, and return the children of the pair that raises both bounds most."""
        relaxation = self.relaxation
        value, start = relaxation.value, relaxation.save()
        self._dive()
        least_rise, best_merit, children = LEAST_RISE * (self.target - value), -1.0, []
        for first, second in pairs:
            merit, probed = 1.0, []
            for pair in ((first, second), (second, first)):
                child = Node(node.bound, node.value, (*node.path, pair), start)
                if self._bound(child, params.PROBE_CYCLES):
                    merit *= max(relaxation.value - value, 0) + least_rise
                    probed.append(self._raised(child))
            if len(probed) < 2:
                return probed
            if merit > params.CLEARLY_BETTER * best_merit:
                best_merit, children = merit, probed
        return children
