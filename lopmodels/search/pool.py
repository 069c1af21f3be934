"""The open nodes of one search.

A worker dives: it goes on from the most promising child of its last node, which lies on top of its *stack*. Then it
takes the node of least bound from the heap, so that the bound of a stopped search rises. Once the heap's warm starts
fill their memory, all children go on the stack, and the search is depth first.
"""

import heapq
import itertools
from collections.abc import Iterable
from typing import NamedTuple

from lopmodels.bounds.storage import Snapshot
from lopmodels.bounds.weak import WeakSnapshot

Path = tuple[tuple[int, int], ...]
WarmStart = Snapshot | WeakSnapshot


class Node(NamedTuple):
    """The path alone says which orders it holds, so it can be saved, sent, and named in a proof."""

    bound: int
    value: float  # the bound before it is rounded up
    path: Path  # each branching from the root down, in the tree's own terms
    start: WarmStart | None = None  # its parent's relaxation; without one, it starts from the root's

    @property
    def bytes(self) -> int:
        return 0 if self.start is None else self.start.bytes


class NodePool:
    """A worker gets a share, which is a pool of its own. That counts as open here until it comes back."""

    def __init__(self, stack: Iterable[Node] = (), heap: Iterable[Node] = (), memory: int = 0) -> None:
        self._stacks, self._heap = [list(stack)], sorted(heap)
        self._memory = memory  # the bytes that further warm starts on the heap may take
        self._shares: list[NodePool] = []

    def __len__(self) -> int:
        return len(self._heap) + sum(map(len, self._stacks)) + sum(map(len, self._shares))

    @property
    def waiting(self) -> int:
        """How many nodes are in no share."""
        return len(self._heap) + sum(map(len, self._stacks))

    def nodes(self) -> list[Node]:
        """Return all open nodes, with the next to be taken last."""
        shared = (node for share in self._shares for node in share.nodes())
        return [*sorted(self._heap, reverse=True), *itertools.chain(*self._stacks), *shared]

    def bounds(self) -> list[int]:
        """Return bounds whose least holds for all open nodes."""
        own = [node.bound for node in itertools.chain(self._heap[:1], *self._stacks)]
        return own + [bound for share in self._shares for bound in share.bounds()]

    def copy(self, warm: bool = True) -> "NodePool":
        """Copy a share. Without its warm starts it is small enough to send, and is searched depth first."""
        if warm:
            return NodePool(self._stacks[0], self._heap, self._memory)
        return NodePool(node._replace(start=None) for node in self.nodes())

    # One worker's use of its share

    def pop(self) -> Node:
        return self._stacks[0].pop() if self._stacks[0] else self._pop_best()

    def add(self, children: list[Node]) -> None:
        """The last child is to be taken first."""
        for child in children[:-1]:
            if 0 < child.bytes < self._memory:
                self._push(child)
            else:
                self._stacks[0].append(child)
        self._stacks[0] += children[-1:]

    def _pop_best(self) -> Node:
        node = heapq.heappop(self._heap)
        self._memory += node.bytes
        return node

    def _push(self, node: Node) -> None:
        self._memory -= node.bytes
        heapq.heappush(self._heap, node)

    # The scheduler's use of the whole

    def deal(self, count: int, most: int) -> list["NodePool"]:
        """Return so many shares, some perhaps empty, each with a stack and at most `most` of the best other nodes.

        If they come back in this order, each worker gets its own stack again, of which it remembers the way.
        """
        while len(self._stacks) > count and [] in self._stacks:
            self._stacks.remove([])
        self._stacks += [[] for _ in range(count - len(self._stacks))]
        stacks, memory = self._stacks[:count], self._memory // count
        heaps: list[list[Node]] = [[] for _ in stacks]
        takers = sorted(range(count), key=lambda worker: bool(stacks[worker]))
        for worker in (takers * most)[: len(self._heap)]:
            heaps[worker].append(self._pop_best())
        for stack, heap in zip(stacks, heaps, strict=True):
            if not (stack or heap):  # every other node of the longest stack, so that both have large and small ones
                donor = max(self._stacks, key=len)
                stack += reversed(donor[-2::-2])
                del donor[-2::-2]
        shares = [NodePool(stack, heap, memory) for stack, heap in zip(stacks, heaps, strict=True)]
        self._stacks, self._shares = self._stacks[count:], self._shares + shares
        return shares

    def take_back(self, share: "NodePool", left: "NodePool") -> None:
        """Put what is left of a share in its place."""
        self._stacks.append(left._stacks[0])
        for node in left._heap:
            self._push(node)
        self._shares.remove(share)
