"""The method `charon-hudry`: the search over beginning sections of Charon and Hudry's section 4, as published.

Ties: children are tried in the order of their indices, so of two equal sections on one set the table keeps the
lexicographically smaller, as the lexicographic test does. The smallest optimal order passes both.
"""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.kernels.jit import jit, jit_inline
from lopcut.run import SLICE, Steps
from lopmodels.model.insertion import descend
from lopmodels.model.orders import ITEM, loss_of
from lopmodels.published import noising
from lopmodels.published.dual import round_up
from lopmodels.published.scores import is_unweighted, sigma, transitivity_index
from lopmodels.published.subgradient import Subgradient, begin, iterate, new_subgradient, relax_node
from lopmodels.search.dominance import KEPT, STRICTLY_WORSE, fails_ham, fails_os_moves, try_s_moves
from lopmodels.search.job import Job
from lopmodels.search.section_table import Table, find, new_table, toggle

# What can cut a node, in the order in which they are tried. "value" is the section's own loss against the best order's.
PARTS = ("ham", "os_moves", "s_moves", "lex", "value", "table", "sigma", "relaxation")
HAM, OS_MOVES, S_MOVES, LEX, VALUE, TABLE, SIGMA, RELAXATION = range(8)
# The entries of BeginningStack.state.
DEPTH, BEST, TARGET, NODES, DESCENTS = range(5)


class Switches(NamedTuple):
    ham: bool
    os_moves: bool
    s_moves: bool
    lex: bool
    table: bool
    sigma: bool
    descent: bool
    relaxation: bool
    gain: bool
    node_iterations: int


@dataclass(frozen=True)
class Options:
    noising: bool = True
    ham: bool = True
    os_moves: bool = True
    s_moves: bool = True
    lex: bool = True
    table: bool = True
    sigma: bool = True
    descent: bool = True
    relaxation: bool = True
    gain: bool = True
    root_iterations: int = 1000
    node_iterations: int = 20
    table_megabytes: float = 128.0


class BeginningStack(NamedTuple):
    section: Array
    outside: Array  # [depth]: the items out of the section, in rising order
    cursor: Ints  # [depth]: how many of them have been tried
    losses: Ints
    scores: Ints  # [depth]: the net weight from each item to those outside
    mask: Array  # the section as a set
    state: Ints
    best: Array
    cuts: Ints  # [part, depth]
    column: Ints  # scratch, as is `trial`
    trial: Array


@jit_inline
def _dominance(net: Ints, stack: BeginningStack, switches: Switches, length: int) -> int:
    if switches.ham and fails_ham(net, stack.section, length, 1):
        return HAM
    if switches.os_moves and fails_os_moves(net, stack.section, length, 1, stack.scores[length - 1]):
        return OS_MOVES
    verdict = try_s_moves(net, stack.section, length, 1, switches.s_moves, switches.lex, stack.column)
    return -1 if verdict == KEPT else S_MOVES if verdict == STRICTLY_WORSE else LEX


@jit
def _complete(net: Ints, stack: BeginningStack, depth: int, improve: bool) -> bool:
    """Append the items outside the section, after a descent if asked. Keep the order if it is the best."""
    trial = stack.trial[: len(net) - depth]
    for place in range(len(trial)):
        trial[place] = stack.outside[depth, place]
    if improve:
        descend(net, trial)
    loss = stack.losses[depth] + loss_of(net, trial)
    if loss >= stack.state[BEST]:
        return False
    for place in range(len(net)):
        stack.best[place] = stack.section[place] if place < depth else trial[place - depth]
    stack.state[TARGET] -= stack.state[BEST] - loss
    stack.state[BEST] = loss
    return True


@jit
def _study(net: Ints, stack: BeginningStack, switches: Switches, table: Table, method: Subgradient, depth: int) -> int:
    """Apply sections 4.2 to 4.5 to the node at `depth`. Return the part that cuts it, or -1."""
    outside, loss, state = stack.outside[depth, : len(net) - depth], stack.losses[depth], stack.state
    if loss >= state[TARGET]:
        return VALUE
    slot = find(table, stack.mask, True) if switches.table else -1
    if slot >= 0:
        if table.costs[slot] <= loss:
            return TABLE
        table.costs[slot] = loss
    if switches.sigma and loss + sigma(net, outside, stack.column) >= state[TARGET]:
        return SIGMA
    if switches.descent:
        state[DESCENTS] += _complete(net, stack, depth, True)
    if switches.relaxation:
        bound = table.bounds[slot] if slot >= 0 else 0
        if loss + bound < state[TARGET]:
            found = relax_node(method, net, outside, state[TARGET] - loss, switches.node_iterations, switches.gain)
            bound = max(bound, round_up(method.dual, found))
        if slot >= 0:
            table.bounds[slot] = bound
        if loss + bound >= state[TARGET]:
            return RELAXATION
    return -1


@jit_inline
def _extend(net: Ints, stack: BeginningStack, depth: int, place: int) -> None:
    item, loss = stack.outside[depth, place], stack.losses[depth]
    for index in range(len(net) - depth - 1):
        other = stack.outside[depth + 1, index] = stack.outside[depth, index + (index >= place)]
        loss += max(net[other, item], 0)
    for other in range(len(net)):
        stack.scores[depth + 1, other] = stack.scores[depth, other] + net[item, other]
    stack.losses[depth + 1], stack.cursor[depth + 1] = loss, 0
    toggle(stack.mask, item)


@jit
def _advance(
    net: Ints, stack: BeginningStack, switches: Switches, table: Table, method: Subgradient, work: int
) -> None:
    size, depth = len(net), stack.state[DEPTH]
    while depth >= 0 and work > 0:
        if stack.cursor[depth] == size - depth:
            depth -= 1
            if depth >= 0:
                toggle(stack.mask, stack.section[depth])
            continue
        place = stack.cursor[depth]
        stack.cursor[depth], stack.section[depth] = place + 1, stack.outside[depth, place]
        part, work = _dominance(net, stack, switches, depth + 1), work - 20 - depth * depth // 4
        if part < 0:
            _extend(net, stack, depth, place)
            stack.state[NODES] += 1
            work -= 20 * size * size + switches.relaxation * switches.node_iterations * (size - depth) ** 3 // 2
            if depth + 2 >= size:
                _complete(net, stack, depth + 1, False)
            else:
                part = _study(net, stack, switches, table, method, depth + 1)
                if part < 0:
                    depth += 1
                    continue
            toggle(stack.mask, stack.section[depth])
        if part >= 0:
            stack.cuts[part, depth + 1] += 1
    stack.state[DEPTH] = depth


def relax_root(job: Job, method: Subgradient, iterations: int, use_gain: bool) -> Steps:
    """Run the long first relaxation."""
    best, items = job.best, np.arange(len(job.net), dtype=ITEM)
    value, bound = begin(method, job.net, items, iterations, use_gain)
    per_slice = SLICE // len(items) ** 3 + 1
    for done in range(0, iterations + 1, per_slice):
        best.prove(round_up(method.dual, bound))
        if best.proven:
            return
        value, bound = iterate(method, items, value, best.target, min(per_slice, iterations - done))
        yield
    best.prove(round_up(method.dual, bound))


def _new_stack(net: Ints, table: Table) -> BeginningStack:
    size = len(net)
    (section, best, trial), (cursor, losses, column) = np.zeros((3, size), ITEM), np.zeros((3, size + 1), np.int64)
    stack = BeginningStack(
        section, np.zeros((size + 1, size), ITEM), cursor, losses, np.zeros((size + 1, size), np.int64),
        table.masks[0].copy(), np.zeros(5, np.int64), best, np.zeros((len(PARTS), size + 1), np.int64), column, trial,
    )  # fmt: skip
    stack.outside[0], stack.scores[0] = np.arange(size), net.sum(axis=1)
    return stack


def solve(job: Job, options: Options) -> Steps:
    best, stats, net = job.best, job.stats, job.net
    stats["transitivity_index"] = transitivity = transitivity_index(net)
    if options.noising:
        most_steps = math.ceil(job.run.budget / 2 / SLICE) if math.isfinite(job.run.budget) else None
        yield from itertools.islice(noising.solve(job, noising.Options()), most_steps)
    first_loss, stats["nodes"] = best.loss, 1
    switches = Switches(*(getattr(options, name) for name in Switches._fields))
    switches = switches._replace(sigma=options.sigma and is_unweighted(net))
    table, method = new_table(len(net), options.table_megabytes), new_subgradient(net, transitivity)
    stack = _new_stack(net, table)
    if switches.sigma:
        best.prove(sigma(net, stack.outside[0], stack.column))
        stack.cuts[SIGMA, 0] = best.proven
    if switches.relaxation and not best.proven:
        yield from relax_root(job, method, options.root_iterations, options.gain)
        stack.cuts[RELAXATION, 0] = best.proven
    stack.state[[DEPTH, BEST, TARGET]] = -best.proven, best.loss, best.target
    while True:
        _advance(net, stack, switches, table, method, SLICE)
        if stack.state[BEST] < best.loss:
            best.offer(stack.best)
        if stack.state[DEPTH] < 0:
            best.close()
        stats.update(
            nodes=1 + int(stack.state[NODES]),
            cuts=dict(zip(PARTS, stack.cuts.tolist(), strict=True)),
            descent_improvements=int(stack.state[DESCENTS]),
            first_order_was_best=best.loss == first_loss,
        )
        if best.proven:
            return
        yield
