"""Each reduction by itself, against brute force: it keeps an optimum, or it keeps every order."""

import contextlib

import numpy as np
import pytest
from constrained_cases import Case
from oracles import (
    all_places,
    keeping,
    losses_of,
    meeting,
    random_layers,
    random_matrix,
    random_precedences,
    values_of,
)
from unaided import nothing
from weak_cases import all_levels, gains_of

from lopcut.run import Run
from lopmodels import Constraint, Problem
from lopmodels.bounds.cycle_packing import CyclePacking
from lopmodels.bounds.dicycles import DicycleRelaxation
from lopmodels.model import layers
from lopmodels.model.graph import FOREVER, GraphForm
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.instance import Arcs
from lopmodels.model.integer_model import graph_model, layer_model, matrix_model
from lopmodels.model.matrix import MatrixForm
from lopmodels.model.weak import WeakForm
from lopmodels.presolve import layer_blocks, twins
from lopmodels.presolve.fixed_blocks import FixedBlocks
from lopmodels.presolve.numbering import without_rows
from lopmodels.presolve.propagation import Infeasible, propagated
from lopmodels.presolve.reduction import Needs, solve_parts
from lopmodels.presolve.table import REDUCTIONS
from lopmodels.problem import instance_of
from lopmodels.search.pool import Node, NodePool
from lopmodels.search.section_table import find
from lopmodels.search.sections import SectionTree
from lopmodels.search.tree import Task, TreeSetup

SIZE = 6
PLACES = all_places(SIZE)


def nets(kinds=("sparse", "ties", "clones", "integers"), count=200):
    for seed in range(count):
        matrix = random_matrix(kinds[seed % len(kinds)], SIZE, rng := np.random.default_rng(seed))
        yield matrix - matrix.T, rng


def all_orders(form):
    return all_levels(form.size) if isinstance(form, WeakForm) else np.argsort(all_places(form.size), axis=1)


def all_losses(form):
    """Value every order of a form in another way than the form does."""
    if isinstance(form, WeakForm):
        return form.ideal - gains_of(form.gains, all_levels(form.size))
    places = all_places(form.size)
    if isinstance(form, GraphForm):
        return graph_losses(form.graph[:3], places)
    if isinstance(form, MatrixForm):
        return np.where(meeting(places, form.rows), losses_of(form.net, places), form.ceiling)
    spared = layers.matrix_of(form.layers, np.arange(form.size))[0]
    return values_of(spared.T, places) - form.unavoidable


def by_brute_force(part):
    part.offer(all_orders(part.form)[all_losses(part.form).argmin()])
    part.prove(part.loss)
    yield


def forms_of_every_kind():
    yield from (MatrixForm(net) for net, _ in nets(count=120))
    yield from map(WeakForm, weak_gains())
    for seed in range(200):
        rng = np.random.default_rng(seed)
        forward = np.triu(rng.integers(-1, 2, (5, 5)), 1)
        yield WeakForm(forward + np.tril(rng.choice([-1, 0, 0], (5, 5)), -1) - forward.T)  # a tie is worth little
        yield random_graph(rng, seed % 3)
        yield layer_model(instance_of(Problem.from_layers(random_layers(SIZE, rng)[0], range(14), range(SIZE)))).form
        pairs = [Constraint({pair: 1}, lower=1) for pair in random_precedences(SIZE, 3, rng)]
        problem = (
            rules_on_places(seed) if seed % 2 else Problem(random_matrix("ties", SIZE, rng)).with_constraints(pairs)
        )
        yield (form := matrix_model(instance_of(problem)).form)
        with contextlib.suppress(Infeasible):
            yield propagated(form).form


@pytest.mark.parametrize("kind", REDUCTIONS, ids=lambda kind: kind.__name__)
def test_each_reduction_keeps_an_optimum_and_all_if_it_says_so(kind):
    """The incumbent is the second best order or any other, so a bound that is too high by any amount shows."""
    rng, applied = np.random.default_rng(0), 0
    for form in forms_of_every_kind():
        if not kind.is_allowed(form, Needs(proof=kind.allows_proof)):
            continue
        losses, orders = all_losses(form), all_orders(form)
        starts = np.flatnonzero(losses < FOREVER)
        worse = starts[losses[starts] > losses.min()]
        best = Incumbent(
            form, orders[worse[losses[worse].argmin()] if len(worse) and applied % 2 else rng.choice(starts)]
        )
        relaxation = None
        if kind.needs_root and isinstance(form, MatrixForm):
            (relaxation := DicycleRelaxation(form, Run().stream())).ascend(best.target, 20, 1e9)
            if best.proven or relaxation.bound >= best.target or not relaxation.tighten(best.target):
                continue
        reduction = kind(best, relaxation)
        list(reduction.prepare(nothing))
        if (reduced := reduction.reduce()) is None:
            assert best.lower <= losses.min()
            continue
        list(solve_parts(best, reduced, [by_brute_force(part) for part in reduced.parts]))
        assert best.lower == best.loss == form.penalised_loss(best.order) == losses.min()
        if kind.keeps_all_optima and best.feasible:
            inner = all_losses(reduced.parts[0].form)
            assert np.count_nonzero(inner == inner.min()) == np.count_nonzero(losses == losses.min())
        applied += 1
    assert applied > 20


def test_a_split_by_fixed_pairs_proves_no_more_than_its_target():
    """With a slack, the fixed pairs may cut off the optimum itself."""
    splits = 0
    for net, rng in nets(("integers",), 600):
        losses, relaxation = losses_of(net, PLACES), DicycleRelaxation(MatrixForm(net), Run().stream())
        best = Incumbent(MatrixForm(net, slack=40), np.argsort(PLACES[np.argsort(losses)[rng.integers(1, 9)]]))
        relaxation.ascend(best.target, int(rng.integers(2)), 1e9)
        if not best.proven and relaxation.tighten(best.target) and (reduced := FixedBlocks(best, relaxation).reduce()):
            list(solve_parts(best, reduced, [by_brute_force(part) for part in reduced.parts]))
            assert best.lower <= losses.min()
            splits += 1
    assert splits > 20


def test_heavy_precedences_keep_just_the_optima():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        matrix, pairs = random_matrix(("wide", "sparse")[seed % 2], SIZE, rng), random_precedences(SIZE, 3, rng)
        if seed % 5 == 0:  # every item stands in the way of one precedence
            matrix, pairs = np.triu(rng.integers(8, 10, size=(SIZE, SIZE)), 1), [(SIZE - 1, 0)]
        instance = instance_of(Problem(matrix, precedences=pairs))
        losses, allowed = losses_of(matrix_model(instance).form.net, PLACES), keeping(PLACES, instance.before())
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


def test_propagation_keeps_just_the_orders_that_meet_the_rows():
    seen = set()
    for seed in range(500):
        problem = rules_on_places(seed // 2) if seed % 2 else Case(seed // 2, SIZE).problem
        outer, places = matrix_model(instance_of(problem)).form, all_places(len(problem))
        places = places[meeting(places, outer.rows)]
        try:
            form = (chains := propagated(outer)).form
        except Infeasible:
            assert not len(places)
            continue
        inner = all_places(form.size)[meeting(all_places(form.size), form.rows)]
        lifted = np.array([np.argsort(chains.expanded(np.argsort(own))) for own in inner]).reshape(-1, len(problem))
        assert sorted(lifted.tolist()) == places.tolist()
        losses = losses_of(form.net, inner)
        assert np.array_equal(losses + chains.offset, losses_of(outer.net, lifted))
        assert form.before is None or keeping(inner, form.before).all()
        free, offset = without_rows(form)
        assert (losses_of(free.net, inner) + offset <= losses).all()
        for quota in form.quotas if len(inner) else ():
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
        names, matrix = twins.layer_twins(given), layers.matrix_of(given, np.arange(SIZE))[0]
        scaled = (matrix - matrix.T)[:, None] * np.maximum(given.degrees, 1)[:, None]
        assert np.array_equal(scaled[names[:, None] == names], scaled.swapaxes(0, 1)[names[:, None] == names])


def test_the_blocks_of_any_order_of_two_layers_keep_an_optimum():
    for given, values, rng in layered_cases():
        for order in (rng.permutation(SIZE), np.argsort(PLACES[np.argsort(-values)[rng.integers(9)]])):
            numbers = np.zeros(SIZE, int)
            for number, block in enumerate(layer_blocks.blocks_of(given, order.astype(np.uint32))):
                numbers[block] = number
            assert values[keeping(PLACES, numbers[:, None] < numbers)].max() == values.max()


def weak_gains():
    for seed in range(400):
        rng = np.random.default_rng(seed)
        kinds = rng.integers(rng.integers(2, 7), size=5)
        yield rng.integers(-2, 4, size=(6, 6))[np.ix_(kinds, kinds)] * (1 - np.eye(5, dtype=int))


def test_the_table_of_sections_discards_only_what_is_strictly_worse():
    """Each set is entered beforehand at the least cost at which any order reaches it."""
    for net, _ in nets(count=12):
        search, least = (
            SectionTree(TreeSetup(SectionTree, MatrixForm(net), None, 0, ""), Run()),
            losses_of(net, PLACES).min(),
        )
        keys = losses_of(search.keys, PLACES)
        for mask in range(1, 2**SIZE - 1):
            inside = np.array([mask >> item & 1 for item in range(SIZE)], bool)
            is_stretch = np.ptp(PLACES[:, inside], axis=1) == inside.sum() - 1
            outside = keys - losses_of(search.keys * np.outer(inside, inside), PLACES)
            search.table.costs[find(search.table, np.array([mask], np.uint64), True)] = outside[is_stretch].min()
        assert search.search(Task(NodePool([Node(0, 0, ())]), least + 1, 10**12)).order is not None


def graph_losses(arcs, places):
    tails, heads, weights = arcs
    cut = places[:, tails] > places[:, heads]
    return np.where(cut[:, weights == FOREVER].any(axis=1), FOREVER, cut @ (weights % FOREVER))


def random_graph(rng, kept_arcs):
    ends = rng.integers(SIZE, size=(2, rng.integers(7, 18)))
    problem = Problem(
        Arcs(*ends, rng.integers(1, 9, ends.shape[1])), range(SIZE), random_precedences(SIZE, kept_arcs, rng)
    )
    return graph_model(instance_of(problem)).form


def test_a_packing_of_cycles_bounds_the_loss():
    for seed in range(300):
        form = random_graph(np.random.default_rng(seed), seed % 3)
        packing = CyclePacking(Incumbent(form, form.allowed_order(np.arange(SIZE))))
        assert packing.ascend(FOREVER, 10, 1.0)
        assert 0 <= packing.bound <= all_losses(form).min()
