"""The method `charon-hudry`: the search over beginning sections of Charon and Hudry's section 4, as published.

Ties: children are tried in the order of their indices, so of two equal sections on one set the table keeps the
lexicographically smaller, as the lexicographic test does. The smallest optimal order passes both.
"""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lopcut.arrays import Array, Ints
from lopcut.kernels.jit import jit, jit_inline
from lopcut.run import SLICE
from lopmodels.bounds.dual import round_up
from lopmodels.core.insertion import ITEM, descend, loss_of
from lopmodels.core.job import Job, Steps
from lopmodels.exact.dominance import KEPT, STRICTLY_WORSE, fails_ham, fails_os_moves, try_s_moves
from lopmodels.exact.table import Table, find, new_table, toggle
from lopmodels.published import noising
from lopmodels.published.scores import is_unweighted, sigma, transitivity_index
from lopmodels.published.subgradient import Subgradient, begin, iterate, new_subgradient, relax_node

# What can cut a node, in the order in which they are tried. "value" is the section's own loss against the best order's.
PARTS = ("ham", "os_moves", "s_moves", "lex", "value", "table", "sigma", "relaxation")
HAM, OS_MOVES, S_MOVES, LEX, VALUE, TABLE, SIGMA, RELAXATION = range(8)
# The entries of Path.state.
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


class Path(NamedTuple):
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
def _dominance(net: Ints, path: Path, switches: Switches, length: int) -> int:
    if switches.ham and fails_ham(net, path.section, length, 1):
        return HAM
    if switches.os_moves and fails_os_moves(net, path.section, length, 1, path.scores[length - 1]):
        return OS_MOVES
    verdict = try_s_moves(net, path.section, length, 1, switches.s_moves, switches.lex, path.column)
    return -1 if verdict == KEPT else S_MOVES if verdict == STRICTLY_WORSE else LEX


@jit
def _complete(net: Ints, path: Path, depth: int, improve: bool) -> bool:
    """Append the items outside the section, after a descent if asked. Keep the order if it is the best."""
    trial = path.trial[: len(net) - depth]
    for place in range(len(trial)):
        trial[place] = path.outside[depth, place]
    if improve:
        descend(net, trial)
    loss = path.losses[depth] + loss_of(net, trial)
    if loss >= path.state[BEST]:
        return False
    for place in range(len(net)):
        path.best[place] = path.section[place] if place < depth else trial[place - depth]
    path.state[TARGET] -= path.state[BEST] - loss
    path.state[BEST] = loss
    return True


@jit
def _study(net: Ints, path: Path, switches: Switches, table: Table, method: Subgradient, depth: int) -> int:
    """Apply sections 4.2 to 4.5 to the node at `depth`. Return the part that cuts it, or -1."""
    outside, loss, state = path.outside[depth, : len(net) - depth], path.losses[depth], path.state
    if loss >= state[TARGET]:
        return VALUE
    slot = find(table, path.mask, True) if switches.table else -1
    if slot >= 0:
        if table.costs[slot] <= loss:
            return TABLE
        table.costs[slot] = loss
    if switches.sigma and loss + sigma(net, outside, path.column) >= state[TARGET]:
        return SIGMA
    if switches.descent:
        state[DESCENTS] += _complete(net, path, depth, True)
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
def _extend(net: Ints, path: Path, depth: int, place: int) -> None:
    item, loss = path.outside[depth, place], path.losses[depth]
    for index in range(len(net) - depth - 1):
        other = path.outside[depth + 1, index] = path.outside[depth, index + (index >= place)]
        loss += max(net[other, item], 0)
    for other in range(len(net)):
        path.scores[depth + 1, other] = path.scores[depth, other] + net[item, other]
    path.losses[depth + 1], path.cursor[depth + 1] = loss, 0
    toggle(path.mask, item)


@jit
def _advance(net: Ints, path: Path, switches: Switches, table: Table, method: Subgradient, work: int) -> None:
    size, depth = len(net), path.state[DEPTH]
    while depth >= 0 and work > 0:
        if path.cursor[depth] == size - depth:
            depth -= 1
            if depth >= 0:
                toggle(path.mask, path.section[depth])
            continue
        place = path.cursor[depth]
        path.cursor[depth], path.section[depth] = place + 1, path.outside[depth, place]
        part, work = _dominance(net, path, switches, depth + 1), work - 20 - depth * depth // 4
        if part < 0:
            _extend(net, path, depth, place)
            path.state[NODES] += 1
            work -= 20 * size * size + switches.relaxation * switches.node_iterations * (size - depth) ** 3 // 2
            if depth + 2 >= size:
                _complete(net, path, depth + 1, False)
            else:
                part = _study(net, path, switches, table, method, depth + 1)
                if part < 0:
                    depth += 1
                    continue
            toggle(path.mask, path.section[depth])
        if part >= 0:
            path.cuts[part, depth + 1] += 1
    path.state[DEPTH] = depth


def relax_root(job: Job, method: Subgradient, iterations: int, use_gain: bool) -> Steps:
    """Run the long first relaxation."""
    best, items = job.best, np.arange(len(job.best.net), dtype=ITEM)
    value, bound = begin(method, best.net, items, iterations, use_gain)
    per_slice = SLICE // len(items) ** 3 + 1
    for done in range(0, iterations + 1, per_slice):
        best.prove(round_up(method.dual, bound))
        if best.proven:
            return
        value, bound = iterate(method, items, value, best.target, min(per_slice, iterations - done))
        yield
    best.prove(round_up(method.dual, bound))


def _new_path(net: Ints, table: Table) -> Path:
    size = len(net)
    (section, best, trial), (cursor, losses, column) = np.zeros((3, size), ITEM), np.zeros((3, size + 1), np.int64)
    path = Path(
        section, np.zeros((size + 1, size), ITEM), cursor, losses, np.zeros((size + 1, size), np.int64),
        table.masks[0].copy(), np.zeros(5, np.int64), best, np.zeros((len(PARTS), size + 1), np.int64), column, trial,
    )  # fmt: skip
    path.outside[0], path.scores[0] = np.arange(size), net.sum(axis=1)
    return path


def solve(job: Job, options: Options) -> Steps:
    best, stats, net = job.best, job.stats, job.best.net
    stats["transitivity_index"] = transitivity = transitivity_index(net)
    if options.noising:
        halfway = job.run.elapsed + job.run.remaining / 2
        yield from itertools.takewhile(lambda _: job.run.elapsed < halfway, noising.solve(job, noising.Options()))
    first_loss, stats["nodes"] = best.loss, 1
    switches = Switches(*(getattr(options, name) for name in Switches._fields))
    switches = switches._replace(sigma=options.sigma and is_unweighted(net))
    table, method = new_table(len(net), options.table_megabytes), new_subgradient(net, transitivity)
    path = _new_path(net, table)
    if switches.sigma:
        best.prove(sigma(net, path.outside[0], path.column))
        path.cuts[SIGMA, 0] = best.proven
    if switches.relaxation and not best.proven:
        yield from relax_root(job, method, options.root_iterations, options.gain)
        path.cuts[RELAXATION, 0] = best.proven
    path.state[[DEPTH, BEST, TARGET]] = -best.proven, best.loss, best.target
    while True:
        _advance(net, path, switches, table, method, SLICE)
        if path.state[BEST] < best.loss:
            best.offer(path.best)
        if path.state[DEPTH] < 0:
            best.prove(best.target)
        stats.update(
            nodes=1 + int(path.state[NODES]),
            cuts=dict(zip(PARTS, path.cuts.tolist(), strict=True)),
            descent_improvements=int(path.state[DESCENTS]),
            first_order_was_best=best.loss == first_loss,
        )
        if best.proven:
            return
        yield
