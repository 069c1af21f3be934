"""What a way of branching is, and one worker's search of a share of its nodes."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from lopcut.arrays import Array
from lopcut.run import Run
from lopcut.status import StopReason
from lopmodels.model.form import Form
from lopmodels.search.pool import Node, NodePool, WarmStart
from lopmodels.search.root import Root


class TreeSetup(NamedTuple):
    """All that a worker needs to know of one search."""

    tree: "type[Tree]"
    form: Form
    start: WarmStart | None  # the root's relaxation
    seed: int
    key: str  # by which a remote worker knows the search again


class Task(NamedTuple):
    nodes: NodePool
    loss: int  # of the best known order
    work: int


class TaskResult(NamedTuple):
    left: NodePool
    order: Array | None  # if it is better
    nodes: int  # how many were expanded
    leaves: str  # of a proof
    ending: StopReason | None  # why the tree can go no further, though nodes are left


class Tree(ABC):
    """Each worker has one. It keeps no open node between tasks, so whatever is lost is only done again."""

    name: ClassVar[str]
    root_bound: ClassVar[int] = 0
    is_shared: ClassVar[bool] = True  # whether several workers can search it
    is_warm: ClassVar[bool] = False  # whether its nodes have warm starts, and so may be taken in any order

    def __init__(self, setup: TreeSetup, run: Run, root: Root | None = None) -> None:
        """The first worker at home is given the root, to use its relaxation and heuristic rather than build its own."""
        self.loss = self.work = self.nodes = 0
        self.leaves: list[str] = []
        self.ending: StopReason | None = None
        self._slack = setup.form.slack
        self._found: Array | None = None

    @staticmethod
    @abstractmethod
    def suits(root: Root, wanted: str) -> bool:
        """`wanted` is the name that the caller asked for, or "auto"."""

    @staticmethod
    def start_of(root: Root) -> WarmStart | None:
        return None

    @abstractmethod
    def expand(self, node: Node, work: int) -> list[Node]:
        """Search a node for at most about this much work. Return the nodes that are left of it, the best last."""

    def close(self) -> None:  # noqa: B027
        """Free what the tree holds outside Python."""

    @property
    def target(self) -> int:
        """A node is closed by this bound."""
        return self.loss - self._slack

    def offer(self, order: Array, loss: int) -> None:
        if loss < self.loss:
            self._found, self.loss = order, loss

    def search(self, task: Task) -> TaskResult:
        pool, first_nodes, end = task.nodes.copy(), self.nodes, self.work + task.work
        self.loss, self.leaves, self._found = task.loss, [], None
        while pool.waiting and self.work < end and self.ending is None:
            if (node := pool.pop()).bound < self.target:
                pool.add(self.expand(node, end - self.work))
        return TaskResult(pool, self._found, self.nodes - first_nodes, "".join(self.leaves), self.ending)
