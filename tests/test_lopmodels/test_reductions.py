"""Each reduction by itself, against brute force: it keeps an optimum, or it keeps every order."""

import numpy as np
import pytest
from constrained_cases import Case
from oracles import (
    all_places,
    best_order,
    keeping,
    losses_of,
    meeting,
    random_layers,
    random_matrix,
    random_precedences,
    values_of,
)
from unaided import unaided
from weak_cases import all_levels, gains_of

from lopcut.run import Run
from lopmodels import Constraint, Problem
from lopmodels.exact import layered, weak
from lopmodels.exact.sections import SectionSearch
from lopmodels.exact.table import find
from lopmodels.exact.team import ROOT
from lopmodels.model import components, layers, presolve
from lopmodels.model.graph import FOREVER
from lopmodels.model.incumbent import DenseIncumbent
from lopmodels.model.scaled import scaled_form
from lopmodels.problem import instance_of
from lopmodels.sparse.paths import pack_cycles
from lopmodels.sparse.reduction import Reduction

SIZE = 6
PLACES = all_places(SIZE)


def nets(kinds=("sparse", "ties", "clones", "integers"), count=200):
    for seed in range(count):
        matrix = random_matrix(kinds[seed % len(kinds)], SIZE, rng := np.random.default_rng(seed))
        yield matrix - matrix.T, rng


def by_brute_force(part):
    part.offer(best_order(part.net))
    part.prove(part.loss)
    yield


def test_strong_components_keep_an_optimum():
    for net, rng in nets():
        best = DenseIncumbent(net, rng.permutation(SIZE))
        list(components.by_components(best, by_brute_force))
        assert best.lower == best.loss == best.loss_of(best.order) == losses_of(net, PLACES).min()


def test_twins_keep_an_optimum():
    merged = 0
    for net, rng in nets(("clones", "clones", "ties")):
        if (classes := components.classes_of(net)) is not None:
            list(components.by_classes(best := DenseIncumbent(net, rng.permutation(SIZE)), classes, by_brute_force))
            assert best.lower == best.loss == best.loss_of(best.order) == losses_of(net, PLACES).min()
            merged += 1
    assert merged > 100


def test_heavy_precedences_keep_just_the_optima():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        matrix, pairs = random_matrix(("wide", "sparse")[seed % 2], SIZE, rng), random_precedences(SIZE, 3, rng)
        if seed % 5 == 0:  # every item stands in the way of one precedence
            matrix, pairs = np.triu(rng.integers(8, 10, size=(SIZE, SIZE)), 1), [(SIZE - 1, 0)]
        instance = instance_of(Problem(matrix, precedences=pairs))
        losses, allowed = losses_of(scaled_form(instance, matrix).net, PLACES), keeping(PLACES, instance.before())
        values = values_of(matrix, PLACES)
        assert np.array_equal(losses == losses.min(), allowed & (values == values[allowed].max()))


def rules_on_places(seed):
    """Limits on ranks and adjacent pairs, which presolve recognises in its rows."""
    rng = np.random.default_rng(seed)
    a, b, c, d = rng.permutation(SIZE)[:4].tolist()
    rules = [Constraint.adjacent(a, b), Constraint.adjacent(b, c)][: seed % 3]
    for item in rng.choice([a, b, c, d], rng.integers(1, 4)).tolist():
        rules.append(Constraint.rank(item, **{str(rng.choice(["best", "worst"])): int(rng.integers(2, SIZE))}))
    others = [item for item in range(SIZE) if item not in (c, d)]
    lead = {(other, d): 1 for other in others} | {(other, c): -1 for other in others} | {(c, d): 1, (d, c): -1}
    rules += [Constraint(lead, upper=int(rng.integers(-3, 4)))] * (seed % 2)
    return Problem(rng.integers(9, size=(SIZE, SIZE)), precedences=[(c, d)] * (seed % 4 == 1)).with_constraints(rules)


def assert_quota_holds(quota, places):
    places = places.max() - places if quota.from_last else places
    is_ahead = (places < places[:, quota.members].max(axis=1, keepdims=True)) & ~quota.members
    assert (is_ahead @ quota.sizes <= quota.room).all()


def test_presolve_keeps_just_the_orders_that_meet_the_rows():
    seen = set()
    for seed in range(500):
        problem = rules_on_places(seed // 2) if seed % 2 else Case(seed // 2, SIZE).problem
        outer = scaled_form(instance_of(problem), problem.matrix).first_incumbent(None)
        places = all_places(len(problem))
        places = places[meeting(places, outer.rows)]
        try:
            reduced = presolve.reduced(outer)
        except presolve.Infeasible:
            assert not len(places)
            continue
        inner = all_places(len(reduced.before))
        inner = inner[meeting(inner, reduced.best.rows)]
        lifted = np.array([np.argsort(reduced.expanded(np.argsort(own))) for own in inner]).reshape(-1, len(problem))
        assert sorted(lifted.tolist()) == places.tolist()
        losses = losses_of(reduced.best.net, inner)
        assert np.array_equal(losses + reduced.offset, losses_of(outer.net, lifted))
        assert keeping(inner, reduced.before).all()
        free, offset = reduced.without_rows()
        assert (losses_of(free.net, inner) + offset <= losses).all()
        for quota in reduced.quotas if len(inner) else ():
            assert_quota_holds(quota, inner)
            seen.add((quota.from_last, bool(quota.sizes.max() > 1)))
    assert len(seen) == 4


def layered_cases():
    for seed in range(300):
        edges, spared = random_layers(SIZE, rng := np.random.default_rng(seed))
        yield instance_of(Problem.from_layers(edges, range(14), range(SIZE))).layers, values_of(spared, PLACES), rng


def test_every_optimum_of_two_layers_has_the_settled_pairs():
    cycles = 0
    for given, values, _ in layered_cases():
        matrix, settled = layers.matrix_of(given, np.arange(SIZE))
        assert keeping(PLACES[values == values.max()], settled).all()
        cycles += not keeping(PLACES, matrix > matrix.T).any()
    assert cycles > 10


def test_free_nodes_in_the_same_proportions_are_twins():
    for given, _, _ in layered_cases():
        names, matrix = layered._classes(given), layers.matrix_of(given, np.arange(SIZE))[0]
        scaled = (matrix - matrix.T)[:, None] * np.maximum(given.degrees, 1)[:, None]
        assert np.array_equal(scaled[names[:, None] == names], scaled.swapaxes(0, 1)[names[:, None] == names])


def test_the_blocks_of_any_order_of_two_layers_keep_an_optimum():
    for given, values, rng in layered_cases():
        for order in (rng.permutation(SIZE), np.argsort(PLACES[np.argsort(-values)[rng.integers(9)]])):
            numbers = np.zeros(SIZE, int)
            for number, block in enumerate(layered._blocks(given, order.astype(np.uint32))):
                numbers[block] = number
            assert values[keeping(PLACES, numbers[:, None] < numbers)].max() == values.max()


def weak_gains():
    for seed in range(400):
        rng = np.random.default_rng(seed)
        kinds = rng.integers(rng.integers(2, 7), size=5)
        yield rng.integers(-2, 4, size=(6, 6))[np.ix_(kinds, kinds)] * (1 - np.eye(5, dtype=int))


def test_interchangeable_items_may_tie():
    levels = all_levels(5)
    for gains in weak_gains():
        names, values = weak.interchangeable(gains), gains_of(gains, levels)
        first, second = np.nonzero(names[:, None] == names)
        assert values[(levels[:, first] == levels[:, second]).all(axis=1)].max() == values.max()


def test_the_blocks_of_a_weak_order_keep_an_optimum():
    levels = all_levels(5)
    for gains in weak_gains():
        numbers, values = np.zeros(5, int), gains_of(gains, levels)
        for number, block in enumerate(weak.blocks_of(gains)):
            numbers[block] = number
        assert values[keeping(levels, numbers[:, None] < numbers)].max() == values.max()


def test_a_block_is_solved_as_a_strict_order_only_if_ties_cannot_help():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        forward = np.triu(rng.integers(-1, 2, (5, 5)), 1)
        gains = forward + np.tril(rng.choice([-1, 0, 0], (5, 5)), -1) - forward.T  # a tie is worth little or nothing
        with unaided():
            list((block := weak.Block(gains, 0.0)).steps(Run(threads=1), {"nodes": 0}))
        assert block.ideal - block.lower == block.ideal - block.loss == gains_of(gains, all_levels(5)).max()


def test_the_table_of_sections_discards_only_what_is_strictly_worse():
    """Each set is entered beforehand at the least cost at which any order reaches it."""
    for net, _ in nets(count=12):
        search, least = SectionSearch(net), losses_of(net, PLACES).min()
        keys = losses_of(search._keys, PLACES)
        for mask in range(1, 2**SIZE - 1):
            inside = np.array([mask >> item & 1 for item in range(SIZE)], bool)
            is_stretch = np.ptp(PLACES[:, inside], axis=1) == inside.sum() - 1
            outside = keys - losses_of(search._keys * np.outer(inside, inside), PLACES)
            search._table.costs[find(search._table, np.array([mask], np.uint64), True)] = outside[is_stretch].min()
        search.aim(least + 1, least + 1)
        search.start(ROOT)
        search.advance(10**12)
        assert search.found is not None


def graph_losses(arcs, places):
    tails, heads, weights = arcs
    cut = places[:, tails] > places[:, heads]
    return np.where(cut[:, weights == FOREVER].any(axis=1), FOREVER, cut @ (weights % FOREVER))


@pytest.mark.parametrize("kept_arcs", [0, 2])
def test_the_reductions_of_a_graph_keep_an_optimum_and_a_packing_bounds_it(kept_arcs):
    for seed in range(200):
        rng = np.random.default_rng(seed)
        ends = rng.integers(SIZE, size=(rng.integers(7, 18), 2))
        kept = np.array(random_precedences(SIZE, kept_arcs, rng), int).reshape(-1, 2)
        arcs = (
            *np.concatenate([ends, kept]).T,
            np.append(rng.integers(1, 9, len(ends)), [FOREVER] * kept_arcs).astype(int),
        )
        reduction = Reduction(SIZE, arcs, None, 0.0, Run())
        for part in reduction.parts:
            losses = graph_losses(part.graph[:3], all_places(part.size))
            part.loss = FOREVER  # so that no bound is cut down to the first order's loss
            list(pack_cycles(part))
            assert 0 <= part.lower <= losses.min()
            part.offer(np.argsort(all_places(part.size)[losses.argmin()]))
        assert graph_losses(arcs, np.argsort(reduction.order())[None]) == graph_losses(arcs, PLACES).min()
