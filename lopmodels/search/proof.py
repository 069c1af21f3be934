"""Write a proof for the checker. Its search branches on pairs, with no reduction but a numbering of the items."""

import sys
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.errors import InputError
from lopmodels.bounds.dicycles import DicycleRelaxation, row_shifts
from lopmodels.bounds.dual import GIVEN_ROWS, ROWS, TRIPLES, evaluate
from lopmodels.model.form import Form
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.integer_model import IntegerModel
from lopmodels.presolve.reduction import Split
from lopmodels.search.events import EventHandler
from lopmodels.search.pairs import PairTree
from lopmodels.search.pool import Node, NodePool, Path
from lopmodels.search.proof_file import ProofFile, RootLeaf
from lopmodels.search.root import Root
from lopmodels.search.tree import TaskResult

HEADER = "lopcut-proof 1\n"
CYCLES_PER_LINE, UNBOUNDED = 5_000, -(1 << 62)


def _line(word: str, numbers: list[int]) -> str:
    return " ".join([word, *map(str, numbers)]) + "\n"


class Leaf(NamedTuple):
    """Multipliers that show a bound for the orders of a path. Each array has a row for each of them."""

    path: Path
    bound: int = 0
    denominator: int = 1
    cycles: Ints = np.zeros((0, 4), np.int64)  # the multiplier and three items
    rows: Ints = np.zeros((0, 3), np.int64)  # the multiplier, the given row and its divisor
    ladders: Ints = np.zeros((0, 2), np.int64)  # the multiplier, the number of rungs, and their items

    def text(self) -> str:
        lines = [_line("leaf", [self.denominator, *(item for pair in self.path for item in pair)])]
        for start in range(0, len(self.cycles), CYCLES_PER_LINE):
            lines.append(_line("cycles", self.cycles[start : start + CYCLES_PER_LINE].ravel().tolist()))
        lines += [_line("row", row) for row in self.rows.tolist()]
        lines += [_line("ladder", [price, *items[: 3 * rungs]]) for price, rungs, *items in self.ladders.tolist()]
        return "".join([*lines, "end\n"])


def leaf_of(relaxation: DicycleRelaxation, path: Path, target: int) -> Leaf:
    """Show the relaxation's bound, up to the target, with as few digits as may be."""
    dual, grid = relaxation.dual, relaxation.grid
    given, row_count = dual.counts[GIVEN_ROWS], dual.counts[ROWS]
    prices = (dual.prices[:row_count] * (1.0 / dual.step[0])).astype(np.int64)
    value = evaluate(dual)
    multipliers = (dual.multipliers[: dual.counts[TRIPLES]] * (1.0 / dual.step[0])).astype(np.int64)
    bound = min(-(-value // grid), target)
    if bound <= 0:
        return Leaf(path)
    row_sizes = int(np.abs(dual.entries[: dual.starts[row_count]]).sum() + np.abs(dual.sides[:row_count]).sum())
    harm = 4 * len(multipliers) + 2 * row_sizes  # the most that dropping a unit from each multiplier costs
    spare = (value - (bound - 1) * grid - 1) // max(harm, 1)
    shift = min(max(spare, 1), grid).bit_length() - 1
    sizes, prices, triples = np.abs(multipliers) >> shift, prices >> shift, dual.triples[: len(multipliers)]
    cycles = np.column_stack([sizes, dual.ends[triples[:, 0]], dual.ends[triples[:, 1], 1]]).astype(np.int64)
    cycles[multipliers < 0, 1:] = cycles[multipliers < 0, :0:-1]  # the lower side of a triple is the reverse dicycle
    rows = np.column_stack([prices[:given], np.arange(given), 1 << row_shifts(relaxation.rows)])
    ladders = np.column_stack([prices[given:], dual.rings[given:row_count]])
    return Leaf(path, bound, grid >> shift, cycles[sizes > 0], rows[rows[:, 0] > 0], ladders[ladders[:, 0] > 0])


class ProvingTree(PairTree):
    """A node closes only by its own multipliers, and fixes pairs only by branching."""

    # A node's bound stays below any target, so that none is dropped without its leaf.
    root_bound, is_provable = UNBOUNDED, True

    def _raised(self, node: Node) -> Node:
        return node._replace(value=self.relaxation.value)

    def _stays_open(self, node: Node) -> bool:
        leaf = self._leaf_by_a_row(node.path) if self.form.has_rows else None
        if leaf is None and self.relaxation.bound >= self.target:
            leaf = leaf_of(self.relaxation, node.path, self.target)
        if leaf is None or leaf.bound < self.target:
            return True
        self.leaves.append(leaf.text())
        return False

    def _leaf_by_a_row(self, path: Path) -> Leaf | None:
        """A row that the fixed pairs break, by 1 or more, outweighs every loss at a high enough price."""
        rows = self.form.rows
        least, _ = rows.extremes(self.relaxation.fixed())
        for row in np.flatnonzero(least > rows.sides).tolist():
            price = 2 * self.form.total + max(self.target, 1)
            return Leaf(path, self.target, rows=np.array([[price, row, 1]]))
        return None

    def _bound(self, node: Node, cycles: int) -> bool:
        super()._bound(node, cycles)
        return self._stays_open(node)

    def _take_only_order(self, node: Node) -> None:
        super()._take_only_order(node)
        self.leaves.append(Leaf(node.path).text())


class ProofWriter(EventHandler):
    """Until the tree's leaves cover all orders, the proof ends with one leaf for the root, which shows less."""

    def __init__(self, file: ProofFile, model: IntegerModel[Form], best: Incumbent[Form]) -> None:
        if model.unit < sys.float_info.min:
            raise InputError("the weights are too small to be stated in a proof; multiply them")
        self.file, self._model, self._best = file, model, best
        self._root_leaf: Leaf | RootLeaf = Leaf(())  # its text is written out only when it is needed
        self._pool: NodePool | None = None

    def resume(self, root_leaf: RootLeaf | None, is_whole: bool) -> None:
        """Go on from an earlier run, which may have written every leaf."""
        self._root_leaf, self._pool = root_leaf or self._root_leaf, NodePool() if is_whole else None
        self._best.prove(self._root_leaf.bound)

    @property
    def root_leaf(self) -> RootLeaf:
        if isinstance(self._root_leaf, Leaf):
            self._root_leaf = RootLeaf(self._root_leaf.bound, self._root_leaf.text())
        return self._root_leaf

    def certify(self, root: Root) -> None:
        """Let the root record only a bound for which a leaf is at hand."""
        relaxation = root.relaxation
        assert isinstance(relaxation, DicycleRelaxation)

        def certified_bound() -> int:
            if relaxation.bound > self._root_leaf.bound:
                leaf = leaf_of(relaxation, (), root.best.target)
                self._root_leaf = leaf if leaf.bound > self._root_leaf.bound else self._root_leaf
            return self._root_leaf.bound

        root.certified_bound = certified_bound

    def _opening(self, numbering: Array) -> str:
        """The rows are in the caller's indices, and all that follows is in the places of the numbering."""
        rows, unit = self._model.form.rows, Fraction(self._model.unit)
        terms = np.split(np.column_stack([rows.first, rows.second, rows.entries]), rows.starts[1:-1])
        given = (
            _line("given", [side, *own.ravel().tolist()]) for side, own in zip(rows.sides.tolist(), terms, strict=False)
        )
        return "".join([HEADER, _line("unit", [*unit.as_integer_ratio()]), _line("order", numbering.tolist()), *given])

    def split(self, best: Incumbent[Form], reduction: str, split: Split) -> None:
        if not self.file.mark.length:
            self.file.write(self._opening(split.blocks[0]))

    def branched(self, best: Incumbent[Form], tree: str, pool: NodePool) -> None:
        self._pool = pool

    def task_ended(self, result: TaskResult) -> None:
        if result.leaves:
            self.file.write(result.leaves)

    def ended(self) -> None:
        is_whole = self._pool is not None and not self._pool
        opening = "" if self.file.mark.length else self._opening(self._best.order)
        self.file.write("" if is_whole else opening + self.root_leaf.text, is_final=False)
        self.file.sync()
        self._best.lower = min(self._best.lower, self._best.target)  # no leaf was made to show more
