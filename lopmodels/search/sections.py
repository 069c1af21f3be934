"""Depth-first search that grows an order from both ends, for problems with a wide gap.

A node has a beginning section, an ending section, and the unplaced items between them, on which the proximal dual
gives the bound. Each node extends whichever end leaves the smaller tree.

Ties: the dominance tests and the table compare *keys*, which are the net weights with a small tie-breaker added, and
discard only what is strictly worse. The order with the best key is optimal and fails no test, whatever the order of
the search. A path lists the placed items, each as its side and its number.
"""

from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.kernels.jit import jit, jit_inline
from lopcut.limits import MAX_EXACT_WEIGHT
from lopcut.run import Run
from lopmodels import params
from lopmodels.bounds.dense import (
    DenseDual,
    Layout,
    bound_of,
    changes_without,
    copy_without,
    layout_for,
    new_dense_dual,
    step,
)
from lopmodels.model.matrix import MatrixForm
from lopmodels.model.orders import ITEM
from lopmodels.search.dominance import KEPT, fails_ham, fails_os_moves, try_s_moves
from lopmodels.search.pool import Node, Path
from lopmodels.search.root import Root
from lopmodels.search.section_table import Table, find, new_table, toggle
from lopmodels.search.tree import Tree, TreeSetup

FRONT, BACK = 0, 1
# The columns of Stack.frames, of Stack.children, and the entries of Stack.state.
LOSS, KEY, FRONT_LENGTH, SIDE, PENDING = range(5)
PLACE, BOUND, CHILD_LOSS, CHILD_KEY = range(4)
DEPTH, BEST, TARGET, NODES, FACTOR, DIVISOR = range(6)
# What a call from Python costs.
CALL_WORK = 30_000


class Stack(NamedTuple):
    """The path from the root to the current node. The first index of every array before `ends` is the depth."""

    frames: Ints
    items: Array  # the unplaced items, as the dual numbers them
    masks: Array  # the same as a bit mask
    scores: Ints  # the key weight from each item to the unplaced ones
    children: Ints  # [depth, side, child], the most promising last
    ends: Array  # the two sections, each listed from its end inwards
    state: Ints
    best: Array
    column: Ints  # scratch space, as is `changes`
    changes: Array


@jit_inline
def _loss_bound(stack: Stack, bound: int) -> int:
    """Turn a bound in the dual's unit into the least whole loss that it allows."""
    return int(max(0, -(-bound // stack.state[FACTOR])) * stack.state[DIVISOR])


@jit_inline
def _length(stack: Stack, depth: int, side: int) -> int:
    front = stack.frames[depth, FRONT_LENGTH]
    return int(front if side == FRONT else depth - front)


@jit_inline
def _is_dominated(keys: Ints, stack: Stack, depth: int, side: int, item: int) -> bool:
    section, length, sign = stack.ends[side], _length(stack, depth, side) + 1, 1 - 2 * side
    section[length - 1] = item
    if fails_ham(keys, section, length, sign) or fails_os_moves(keys, section, length, sign, stack.scores[depth]):
        return True
    kept = sign * stack.scores[depth, item]
    for place in range(_length(stack, depth, 1 - side) - 1, -1, -1):  # carry the item on into the other section
        kept += sign * keys[item, stack.ends[1 - side, place]]
        if kept < 0:
            return True
    return try_s_moves(keys, section, length, sign, True, False, stack.column) != KEPT


@jit_inline
def _insert_child(children: Ints, count: int, place: int, bound: int, loss: int, key: int) -> None:
    while count > 0 and children[count - 1, BOUND] < bound:
        for column in range(4):
            children[count, column] = children[count - 1, column]
        count -= 1
    children[count, PLACE], children[count, BOUND] = place, bound
    children[count, CHILD_LOSS], children[count, CHILD_KEY] = loss, key


@jit
def _list_children(
    net: Ints, keys: Ints, stack: Stack, table: Table, depth: int, side: int, relaxed: int
) -> tuple[int, float]:
    """List the items that may come next at one end. Return their number, and a guess at the size of their trees."""
    size, frame, mask, sign = len(net) - depth, stack.frames[depth], stack.masks[depth], 1 - 2 * side
    items = stack.items[depth]
    count, effort = 0, 0.0
    for place in range(size):
        item = items[place]
        if sign * stack.scores[depth, item] < 0:
            continue
        loss, key = frame[LOSS], frame[KEY]
        for other in range(size):
            loss += max(-sign * net[item, items[other]], 0)
            key += max(-sign * keys[item, items[other]], 0)
        bound = loss + (_loss_bound(stack, relaxed + stack.changes[place]) if relaxed > 0 else 0)
        if bound >= stack.state[TARGET] or _is_dominated(keys, stack, depth, side, item):
            continue
        toggle(mask, item)
        slot = find(table, mask, False)
        toggle(mask, item)
        if slot >= 0:
            bound = max(bound, loss + table.bounds[slot])
            if table.costs[slot] < key or bound >= stack.state[TARGET]:
                continue
        _insert_child(stack.children[depth, side], count, place, bound, loss, key)
        count += 1
        effort += float(stack.state[TARGET] - bound) ** 2
    return count, effort


@jit
def _study(net: Ints, keys: Ints, stack: Stack, table: Table, dual: DenseDual, layout: Layout, depth: int) -> int:
    """Bound the node at `depth`, list its children unless that closes it, and return the work done."""
    frame, size = stack.frames[depth], len(net) - depth
    frame[PENDING] = 0
    stack.state[NODES] += 1
    target = stack.state[TARGET] - frame[LOSS]
    needed = (target - 1) // stack.state[DIVISOR] * stack.state[FACTOR]
    bound = steps = 0
    while steps < (params.SECTION_NODE_STEPS if depth else params.SECTION_ROOT_STEPS) and bound <= needed:
        for _ in range(params.STEPS_PER_BOUND):
            step(dual, layout, depth, size)
        steps += params.STEPS_PER_BOUND
        before, bound = bound, bound_of(dual, layout, depth, size, stack.changes)
        if depth and bound + params.RISE_MULTIPLE * (bound - before) <= needed:
            break
    slot = find(table, stack.masks[depth], True)
    if slot >= 0:
        table.costs[slot] = min(table.costs[slot], frame[KEY])
        table.bounds[slot] = max(table.bounds[slot], _loss_bound(stack, bound))
    if bound <= needed:
        changes_without(dual, layout, depth, size, stack.changes)
        least = np.inf
        for side in range(2):
            count, effort = _list_children(net, keys, stack, table, depth, side, bound)
            if effort < least:
                frame[SIDE], frame[PENDING], least = side, count, effort
            if count == 0:
                break
    return 1000 + (steps + 2) * size**3 // 10


@jit_inline
def _enter(keys: Ints, stack: Stack, depth: int, child: Ints) -> None:
    """Set up the frame of a child of the node at `depth`."""
    side, place = stack.frames[depth, SIDE], child[PLACE]
    item = stack.items[depth, place]
    stack.ends[side, _length(stack, depth, side)] = item
    frame = stack.frames[depth + 1]
    frame[LOSS], frame[KEY] = child[CHILD_LOSS], child[CHILD_KEY]
    frame[FRONT_LENGTH] = stack.frames[depth, FRONT_LENGTH] + (side == FRONT)
    for other in range(len(keys) - depth - 1):
        stack.items[depth + 1, other] = stack.items[depth, other + (other >= place)]
    for other in range(len(keys)):
        stack.scores[depth + 1, other] = stack.scores[depth, other] + keys[item, other]
    for word in range(stack.masks.shape[1]):
        stack.masks[depth + 1, word] = stack.masks[depth, word]
    toggle(stack.masks[depth + 1], item)


@jit_inline
def _record(stack: Stack, depth: int) -> None:
    """Keep the order at a leaf, where one item is unplaced."""
    front = stack.frames[depth, FRONT_LENGTH]
    for place in range(front):
        stack.best[place] = stack.ends[FRONT, place]
    stack.best[front] = stack.items[depth, 0]
    for place in range(depth - front):
        stack.best[depth - place] = stack.ends[BACK, place]
    stack.state[TARGET] -= stack.state[BEST] - stack.frames[depth, LOSS]
    stack.state[BEST] = stack.frames[depth, LOSS]


@jit
def _advance(net: Ints, keys: Ints, stack: Stack, table: Table, dual: DenseDual, layout: Layout, work: int) -> int:
    """Search depth first below the current node. Return the work that is left."""
    depth = stack.state[DEPTH]
    while depth >= 0 and work > 0:
        frame = stack.frames[depth]
        if frame[PENDING] == 0:
            depth -= 1
            continue
        frame[PENDING] -= 1
        child = stack.children[depth, frame[SIDE], frame[PENDING]]
        if child[BOUND] >= stack.state[TARGET]:
            continue
        _enter(keys, stack, depth, child)
        if depth + 2 == len(net):
            _record(stack, depth + 1)
            continue
        copy_without(dual, layout, depth, len(net) - depth, child[PLACE])
        depth += 1
        work -= _study(net, keys, stack, table, dual, layout, depth)
    stack.state[DEPTH] = depth
    return work


@jit
def _descend(
    net: Ints, keys: Ints, stack: Stack, table: Table, dual: DenseDual, layout: Layout, path: Ints, known: int
) -> int:
    """Go along a path, of which the stack holds so many steps already, and study its node. Return the work."""
    stack.state[DEPTH], work = -1, 0
    for depth in range(known, len(path)):
        frame, side, size = stack.frames[depth], path[depth, 0], len(net) - depth
        frame[SIDE], child = side, stack.children[depth, side, 0]
        child[CHILD_LOSS], child[CHILD_KEY] = frame[LOSS], frame[KEY]
        for place in range(size):
            child[PLACE] = place if stack.items[depth, place] == path[depth, 1] else child[PLACE]
            child[CHILD_LOSS] += max((2 * side - 1) * net[path[depth, 1], stack.items[depth, place]], 0)
            child[CHILD_KEY] += max((2 * side - 1) * keys[path[depth, 1], stack.items[depth, place]], 0)
        _enter(keys, stack, depth, child)
        if size == 2:
            if child[CHILD_LOSS] < stack.state[TARGET]:
                _record(stack, depth + 1)
            return work
        copy_without(dual, layout, depth, size, child[PLACE])
        for _ in range(params.SECTION_NODE_STEPS if depth + 1 < len(path) else 0):
            step(dual, layout, depth + 1, size - 1)
            work += size**3 // 10
    stack.state[DEPTH] = len(path)
    return work + _study(net, keys, stack, table, dual, layout, len(path))


def _keys(net: Ints) -> Ints:
    """Break ties in favour of fewer inversions, if the weights leave room for it."""
    size = len(net)
    if int(np.abs(net).sum()) * size * size > MAX_EXACT_WEIGHT:
        return net
    keys: Ints = net * (size * size) + np.sign(np.arange(size) - np.arange(size)[:, None])
    return keys


class SectionTree(Tree):
    """The stack keeps the way to the last node. So a search that takes its own nodes again loses nothing by a pause."""

    name = "sections"

    def __init__(self, setup: TreeSetup, run: Run, root: Root | None = None) -> None:
        super().__init__(setup, run)
        assert isinstance(setup.form, MatrixForm)
        net, size = setup.form.net, setup.form.size
        keys, table, layout = _keys(net), new_table(size, params.TABLE_MEGABYTES), layout_for(size)
        dual, factor, divisor = new_dense_dual(net, layout)
        self._stack = stack = Stack(
            frames=np.zeros((size, 5), np.int64),
            items=np.zeros((size, size), ITEM),
            masks=np.zeros((size, table.masks.shape[1]), np.uint64),
            scores=np.zeros((size, size), np.int64),
            children=np.zeros((size, 2, size, 4), np.int64),
            ends=np.zeros((2, size), ITEM),
            state=np.array([-1, 0, 0, 0, factor, divisor]),
            best=np.zeros(size, ITEM),
            column=np.zeros(size, np.int64),
            changes=np.zeros((size + 1) * layout.width, np.int32),
        )
        stack.items[0] = np.arange(size)
        stack.masks[0] = np.packbits(np.arange(64 * stack.masks.shape[1]) < size, bitorder="little").view("<u8")
        stack.scores[0] = keys.sum(axis=1)
        self.keys, self.table = keys, table
        self._arrays = net, keys, stack, table, dual, layout  # as every kernel takes them
        self._way: Path = ()  # the path that the stack holds

    @staticmethod
    def suits(root: Root, wanted: str) -> bool:
        form = root.best.form
        if not isinstance(form, MatrixForm) or form.has_rows or not 2 <= form.size <= params.SECTION_ITEMS:
            return False
        return wanted == "sections" or (wanted == "auto" and root.is_dense and root.gap_in_weights > params.WIDE_GAP)

    def expand(self, node: Node, work: int) -> list[Node]:
        state, path, left = self._stack.state, node.path, work
        state[BEST], state[TARGET] = self.loss, self.target
        if not (self.nodes and path):
            state[DEPTH], self._way = 0, ()
            left -= _study(*self._arrays, 0)
        if path:
            self._stack.frames[0, PENDING] = 0
            left -= _descend(*self._arrays, np.array(path), self._known_steps(path))
        left = _advance(*self._arrays, left)
        self.work, self.nodes = self.work + work - left + CALL_WORK, int(state[NODES])
        if state[BEST] < self.loss:
            self.offer(self._stack.best.copy(), int(state[BEST]))
        return self._take_pending(path)

    def _known_steps(self, path: Path) -> int:
        """Count the steps to a node's parent that the stack holds."""
        for depth, (step_taken, step_held) in enumerate(zip(path[:-1], self._way, strict=False)):
            if step_taken != step_held:
                return depth
        return min(len(path) - 1, len(self._way))

    def _take_pending(self, path: Path) -> list[Node]:
        """Empty the stack from a node down to the current one, into nodes."""
        stack, left, self._way = self._stack, list[Node](), path
        for depth in range(len(path), stack.state[DEPTH] + 1):
            side, front, pending = stack.frames[depth, [SIDE, FRONT_LENGTH, PENDING]].tolist()
            items, stack.frames[depth, PENDING] = stack.items[depth].tolist(), 0
            for child in stack.children[depth, side, :pending].tolist():
                left.append(Node(child[BOUND], child[BOUND], (*self._way, (side, items[child[PLACE]]))))
            if depth < stack.state[DEPTH]:
                self._way += ((side, int(stack.ends[side, front if side == FRONT else depth - front])),)
        return left
