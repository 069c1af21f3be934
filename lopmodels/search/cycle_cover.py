"""The tree of a sparse graph. SCIP keeps its nodes, so the pool holds only the root, until that is closed."""

import queue
import threading

from lopcut.run import Run
from lopcut.status import StopReason
from lopmodels import params
from lopmodels.model.graph import GraphForm
from lopmodels.search.pool import Node
from lopmodels.search.root import Root
from lopmodels.search.tree import Tree, TreeSetup


class CycleCover(Tree):
    """SCIP cannot pause inside a node, so it runs on a thread of its own. That and the engine never run at once."""

    name, is_shared = "cycles", False

    def __init__(self, setup: TreeSetup, run: Run, root: Root | None = None) -> None:
        super().__init__(setup, run)
        assert root is not None
        self._best, self._run = root.best.of(GraphForm), run
        self._thread = threading.Thread(target=self._cover, daemon=True)
        self._to_scip: queue.SimpleQueue[bool] = queue.SimpleQueue()  # whether to go on
        self._from_scip: queue.SimpleQueue[StopReason | BaseException | None] = queue.SimpleQueue()  # None is a pause
        self._pause_due, self._is_closed = 0, False

    @staticmethod
    def suits(root: Root, wanted: str) -> bool:
        return isinstance(root.best.form, GraphForm) and root.best.form.arc_count <= params.COVERED_ARCS

    def expand(self, node: Node, work: int) -> list[Node]:
        self._pause_due = self.work + max(work, params.COVER_PAUSE)
        if self._thread.ident is None:
            self._thread.start()
        else:
            self._to_scip.put(True)
        if isinstance(news := self._from_scip.get(), BaseException):
            raise news
        if self._best.proven:
            return []
        self.ending = news
        return [node]

    def _cover(self) -> None:
        try:
            from lopmodels.search.cover_model import cover_cycles

            share = 1.0 if self._best.form.arc_count <= params.PROVABLE_ARCS else params.COVER_SHARE
            self._from_scip.put(cover_cycles(self._best, self._run, share, self._go_on))
        except BaseException as error:
            self._from_scip.put(error)

    def _go_on(self, nodes: int) -> bool:
        self.nodes, self.work = nodes, self.work + params.CALLBACK_WORK_PER_ARC * self._best.form.arc_count
        if self.work >= self._pause_due and not self._is_closed:
            self._from_scip.put(None)
            return self._to_scip.get()
        return not self._is_closed

    def close(self) -> None:
        self._is_closed = True
        if self._thread.ident is not None:
            self._to_scip.put(False)
            self._thread.join()
