"""What a reduction is, and how its parts are solved and lifted."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Sequence
from typing import ClassVar, Generic, NamedTuple

import numpy as np

from lopcut.arrays import Array
from lopcut.run import Steps
from lopmodels.bounds.relaxation import Relaxation
from lopmodels.model.form import Form
from lopmodels.model.incumbent import Incumbent, SomeForm

Solve = Callable[[Incumbent[Form]], Steps]


class Split(NamedTuple):
    """Blocks of items that some optimum keeps in this sequence. With a `cutoff`, only if an order loses less."""

    blocks: list[Array]
    cutoff: int | None = None


class Reduced(NamedTuple):
    """Lifted orders of the parts lose at most `offset` more than their sum, and optimal ones give an optimum."""

    parts: list[Incumbent[Form]]
    lift: Callable[[list[Array]], Array]
    offset: int
    split: Split | None = None  # if the parts depend on the best order, and so cannot be found again from the form


class Needs(NamedTuple):
    """What a solve must keep beside one optimum."""

    proof: bool = False
    all_optima: bool = False


class Reduction(ABC, Generic[SomeForm]):
    """One try at one form. Unless it makes a `Split`, its parts must depend on that form alone."""

    forms: ClassVar[tuple[type[Form], ...]]  # the kinds that it takes
    allows_rows: ClassVar[bool] = False
    allows_proof: ClassVar[bool] = False  # whether the checker can follow it
    keeps_all_optima: ClassVar[bool] = False
    needs_root: ClassVar[bool] = False  # whether it waits for the root's order and `relaxation`

    def __init__(self, best: Incumbent[SomeForm], relaxation: Relaxation | None = None) -> None:
        self.best, self.form, self.relaxation = best, best.form, relaxation

    @classmethod
    def is_allowed(cls, form: Form, needs: Needs) -> bool:
        return (
            isinstance(form, cls.forms)
            and (cls.allows_rows or not form.has_rows)
            and (cls.allows_proof or not needs.proof)
            and (cls.keeps_all_optima or not needs.all_optima)
        )

    def prepare(self, sub_solve: Solve) -> Steps:
        """Do any long work that must come first. `sub_solve` gives another form a short solve."""
        yield from ()

    @abstractmethod
    def reduce(self) -> Reduced | None:
        """Return None if there is nothing to gain. It may also close the incumbent."""


def split_into(best: Incumbent[Form], split: Split) -> Reduced:
    """Make a part of each block, with its items numbered as they are listed."""
    form, blocks = best.form, split.blocks
    keys, parts, solved = form.keys_of(best.order), [], []
    sequence = np.empty(form.size, np.int64)  # keys that put the blocks in sequence, and each as it is listed
    sequence[np.concatenate(blocks)] = np.arange(form.size)
    offset = form.loss_of(form.from_keys(sequence))
    for block in blocks:
        if len(block) > 1 or len(blocks) == 1:
            inner = form.part(block)
            part = Incumbent(inner, listed := np.arange(len(block)))
            offset -= inner.loss_of(listed) if inner.has_rows else part.loss
            if (keys[block[1:]] <= keys[block[:-1]]).any():
                part.offer(inner.from_keys(keys[block]))
            parts.append(part)
            solved.append(block)

    def lift(orders: list[Array]) -> Array:
        lifted = sequence.copy()
        for block, part, order in zip(solved, parts, orders, strict=True):
            lifted[block] = sequence[block[0]] + part.form.keys_of(order)
        return form.from_keys(lifted)

    return Reduced(parts, lift, offset, split)


def solve_parts(best: Incumbent[Form], reduced: Reduced, searches: Sequence[Steps]) -> Steps:
    """Take a step of each part's search in turn, so that a stop neglects none, and lift what they find."""
    parts, cutoff = reduced.parts, reduced.split and reduced.split.cutoff
    if len(parts) == 1:
        parts[0].prove(best.lower - reduced.offset)
    loss = reduced.offset + sum(part.loss for part in parts)
    lower = reduced.offset + sum(part.lower for part in parts)

    def lift() -> Array:
        return reduced.lift([part.order for part in parts])

    def report() -> None:
        if not best.form.has_rows or parts[0].feasible:  # rows tie all items together, so they leave just one part
            best.offer_unlifted(loss, lift)
        elif parts[0].proven:
            best.close()
        best.prove(lower if cutoff is None else min(lower, cutoff))

    waiting = deque(zip(parts, searches, strict=True))
    try:
        report()
        while waiting and not best.proven:
            yield
            part, steps = waiting[0]
            loss, lower = loss - part.loss, lower - part.lower
            if next(steps, StopIteration) is StopIteration or part.proven:
                steps.close()
                waiting.popleft()
            else:
                waiting.rotate(-1)
            loss, lower = loss + part.loss, lower + part.lower
            report()
    finally:
        for _, steps in waiting:
            steps.close()
    best.settle()
