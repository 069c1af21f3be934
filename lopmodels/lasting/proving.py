"""Write a proof for the checker: the search on pairs without reductions, and the text of its leaves."""

from fractions import Fraction

import numpy as np

from lopcut.arrays import Array
from lopmodels.bounds.dual import GIVEN_ROWS, ROWS, TRIPLES, evaluate
from lopmodels.bounds.relaxation import Relaxation, row_shifts
from lopmodels.exact.pairs import Node, PairSearch
from lopmodels.exact.team import Path
from lopmodels.model.rows import Rows

HEADER = "lopcut-proof 1\n"
CYCLES_PER_LINE, UNBOUNDED = 5_000, -(1 << 62)


def _line(word: str, numbers: list[int]) -> str:
    return " ".join([word, *map(str, numbers)]) + "\n"


def opening(unit: Fraction, order: Array, rows: Rows) -> str:
    """The rows are in the caller's indices, and all that follows is in the places of the order."""
    terms = np.split(np.column_stack([rows.first, rows.second, rows.entries]), rows.starts[1:-1])
    given = (
        _line("given", [side, *own.ravel().tolist()]) for side, own in zip(rows.sides.tolist(), terms, strict=False)
    )
    return "".join([HEADER, _line("unit", [*unit.as_integer_ratio()]), _line("order", order.tolist()), *given])


def bare_leaf(path: Path, *lines: str, denominator: int = 1) -> str:
    return "".join([_line("leaf", [denominator, *(item for pair in path for item in pair)]), *lines, "end\n"])


def leaf(relaxation: Relaxation, path: Path, target: int | None = None) -> tuple[int, str]:
    """Return the bound on the loss, up to the target, and a leaf that shows it with as few digits as may be."""
    dual, given, rows = relaxation.dual, relaxation.dual.counts[GIVEN_ROWS], relaxation.dual.counts[ROWS]
    prices = (dual.prices[:rows] * (1.0 / dual.step[0])).astype(np.int64)
    value = evaluate(dual)
    multipliers = (dual.multipliers[: dual.counts[TRIPLES]] * (1.0 / dual.step[0])).astype(np.int64)
    bound = -(-value // relaxation.grid)
    bound = bound if target is None else min(bound, target)
    if bound <= 0:
        return 0, bare_leaf(path)
    # Dropping a unit from each multiplier costs at most this.
    harm = 4 * len(multipliers) + 2 * int(
        np.abs(dual.entries[: dual.starts[rows]]).sum() + np.abs(dual.sides[:rows]).sum()
    )
    spare = (value - (bound - 1) * relaxation.grid - 1) // max(harm, 1)
    shift = min(max(spare, 1), relaxation.grid).bit_length() - 1
    sizes, prices, triples = np.abs(multipliers) >> shift, prices >> shift, dual.triples[: len(multipliers)]
    cycles = np.column_stack([sizes, dual.ends[triples[:, 0]], dual.ends[triples[:, 1], 1]]).astype(np.int64)
    cycles[multipliers < 0, 1:] = cycles[multipliers < 0, :0:-1]
    cycles, divisors = cycles[sizes > 0], 1 << row_shifts(relaxation.rows)
    lines = [
        _line("cycles", cycles[at : at + CYCLES_PER_LINE].ravel().tolist())
        for at in range(0, len(cycles), CYCLES_PER_LINE)
    ]
    for row in np.flatnonzero(prices > 0).tolist():
        if row < given:
            lines.append(_line("row", [prices[row], row, divisors[row]]))
        else:
            lines.append(_line("ladder", [prices[row], *dual.rings[row, 1 : 1 + 3 * dual.rings[row, 0]].tolist()]))
    return bound, bare_leaf(path, *lines, denominator=relaxation.grid >> shift)


class ProvingSearch(PairSearch):
    """A node closes only by its own multipliers, and fixes pairs only by branching. `leaves` collects the text."""

    leaves: list[str]

    @property
    def _ceiling(self) -> int:
        """A row that is broken by 1 or more outweighs every loss at this price."""
        return int(np.abs(self._relaxation.dual.net).sum()) + max(self._target, 1)

    def _raised(self, node: Node) -> Node:
        """The bound stays below any target, so that no node is dropped without its leaf."""
        return node._replace(bound=UNBOUNDED, value=self._relaxation.value)

    def _stays_open(self, node: Node) -> bool:
        relaxation = self._relaxation
        if len(relaxation.rows.sides):
            for row in np.flatnonzero(relaxation.rows.extremes(relaxation.fixed())[0] > relaxation.rows.sides).tolist():
                self.leaves.append(bare_leaf(node.path, _line("row", [self._ceiling, row, 1])))
                return False
        if relaxation.bound < self._target:
            return True
        bound, text = leaf(relaxation, node.path, self._target)
        self.leaves += [text] * (bound >= self._target)
        return bound < self._target

    def _solve(self, node: Node, cycles: int) -> bool:
        super()._solve(node, cycles)
        return self._stays_open(node)

    def _take_only_order(self, node: Node) -> None:
        super()._take_only_order(node)
        self.leaves.append(bare_leaf(node.path))
