"""The tree of weak orders. A path lists columns of their relaxation, each with the value 0 or 1."""

import numpy as np

from lopcut.run import Run
from lopmodels import params
from lopmodels.bounds.weak import WeakRelaxation, WeakSnapshot
from lopmodels.heuristics.table import heuristic_for
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.weak import WeakForm
from lopmodels.search.pool import Node
from lopmodels.search.root import Root
from lopmodels.search.tree import Tree, TreeSetup

# What a node costs outside its ascent, in Python.
NODE_OVERHEAD = 200_000


class WeakTree(Tree):
    name, is_warm = "weak", True

    def __init__(self, setup: TreeSetup, run: Run, root: Root | None = None) -> None:
        super().__init__(setup, run)
        assert isinstance(setup.form, WeakForm) and isinstance(setup.start, WeakSnapshot)
        self._form, self._start = setup.form, setup.start
        self._relaxation = WeakRelaxation(self._form, run.stream())
        self._heuristic = heuristic_for(Incumbent(self._form, np.arange(self._form.size)), run)

    @staticmethod
    def suits(root: Root, wanted: str) -> bool:
        return isinstance(root.relaxation, WeakRelaxation)

    @staticmethod
    def start_of(root: Root) -> WeakSnapshot:
        assert isinstance(root.relaxation, WeakRelaxation)
        return root.relaxation.save()

    def expand(self, node: Node, work: int) -> list[Node]:
        began, self.nodes = self._relaxation.work, self.nodes + 1
        children = self._children(node)
        self.work += self._relaxation.work - began + NODE_OVERHEAD
        return children

    def _children(self, node: Node) -> list[Node]:
        relaxation = self._relaxation
        relaxation.restore(node.start if isinstance(node.start, WeakSnapshot) else self._start)
        if not relaxation.fix_all(node.path):
            return []
        relaxation.ascend(self.target, params.NODE_CYCLES, params.NODE_ERROR_MULTIPLE, params.NODE_WORK)
        if relaxation.bound < self.target:
            improved = self._heuristic.improve(relaxation.rounded(), relaxation)
            self.offer(improved.order, improved.loss)
            relaxation.work += improved.work
        bound, value = max(node.bound, relaxation.bound), max(node.value, relaxation.value)
        if bound >= self.target or not relaxation.tighten(self.target):
            return []
        if (column := relaxation.doubtful_column()) is None:
            levels = relaxation.rounded()
            self.offer(levels, self._form.loss_of(levels))
            return []
        start, likelier = relaxation.save(), int(relaxation.dual.centre[column] > 0.5)
        return [Node(bound, value, (*node.path, (column, choice)), start) for choice in (1 - likelier, likelier)]
