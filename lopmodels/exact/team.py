"""One tree search on several threads.

The threads work in rounds of equal work, and share orders and open nodes only between rounds. So the search does not
depend on timing.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from lopcut.arrays import Array
from lopcut.run import SLICE, Run
from lopmodels.model.incumbent import DenseIncumbent
from lopmodels.model.job import Steps

FIRST_ROUND = SLICE // 64
# The heuristic runs after this many rounds, and each time that they have tripled, for a share of the work to come.
FIRST_CHECKPOINT, HEURISTIC_SHARE = 8, 0.04


Path = tuple[tuple[int, int], ...]


class Subproblem(NamedTuple):
    """An open node, told by its way from the root: pairs (a, b) with a before b, or for sections (side, item)."""

    bound: int
    path: Path


ROOT = Subproblem(0, ())


class TreeSearch(Protocol):
    found: Array | None  # a better order, if the last `advance` met one

    @property
    def nodes(self) -> int: ...

    @property
    def idle(self) -> bool: ...

    def aim(self, loss: int, target: int) -> None:
        """Learn the best known loss, and the bound that closes a node."""

    def start(self, subproblem: Subproblem) -> None: ...

    def give_up(self) -> list[Subproblem]:
        """Return what is left to search, with the next to be taken last, and fall idle."""

    def advance(self, work: int) -> None: ...

    def open_bounds(self) -> list[int]:
        """Return bounds whose least holds for all that is left to search."""

    def give(self, other: Any) -> bool: ...


def search_together(
    best: DenseIncumbent,
    team: Sequence[TreeSearch],
    run: Run,
    stats: dict[str, Any],
    heuristic: Callable[[float], Iterator[None]] | None,
) -> Steps:
    """TreeSearch to the end. A long search earns a better order, from a heuristic that is given an amount of work."""
    team[0].aim(best.loss, best.target)
    team[0].start(ROOT)
    work, counted, checkpoint = FIRST_ROUND, 0, FIRST_CHECKPOINT
    for rounds in itertools.count():
        busy = [search for search in team if not search.idle]
        for search in team:
            search.aim(best.loss, best.target)
            if search.idle and any(donor.give(search) for donor in busy):
                busy.append(search)
        run.map(lambda search, work=work: search.advance(work), busy)  # type: ignore[misc]
        for search in busy:
            if search.found is not None:
                best.offer(search.found)
        best.prove(min([best.target, *(bound for search in team for bound in search.open_bounds())]))
        nodes = sum(search.nodes for search in team)
        stats["nodes"] += nodes - counted
        work, counted = min(2 * work, SLICE), nodes
        if best.proven:
            return
        yield
        if rounds == checkpoint and heuristic:
            checkpoint *= 3
            yield from heuristic(HEURISTIC_SHARE * checkpoint * SLICE)
