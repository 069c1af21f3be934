"""The engine takes plug-ins, and neither a listener nor the clock changes its steps."""

import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import networkx
import numpy as np
import pytest
from oracles import best_value
from resumed_cases import stopped_after, stopped_after_tasks, tiny_tasks
from toy_plugins import Fences, WinnerFirst
from unaided import unaided

import lopmodels
from lopcut import SolverError
from lopcut.run import CompileClock, Run
from lopmodels import Constraint, Problem, generate, params
from lopmodels.bounds import dicycles
from lopmodels.model.matrix import MatrixForm
from lopmodels.presolve.reduction import Needs
from lopmodels.presolve.table import REDUCTIONS
from lopmodels.search import engine
from lopmodels.search.pool import Node, NodePool

FENCE = np.block([[np.zeros((3, 3), int), np.eye(3, dtype=int)], [1 - np.eye(3, dtype=int), np.zeros((3, 3), int)]])


def test_a_reduction_is_one_file_and_one_line(monkeypatch, tmp_path):
    monkeypatch.setattr(engine, "REDUCTIONS", [WinnerFirst, *REDUCTIONS])
    reduce, splits = WinnerFirst.reduce, []
    monkeypatch.setattr(WinnerFirst, "reduce", lambda self: splits.append(reduce(self)) or splits[-1])
    matrix = generate.median(9, seed=2).matrix.copy()
    matrix[4] = 99
    assert lopmodels.solve(matrix).value == best_value(matrix)
    assert [part.form.size for part in splits[0].parts] == [8]
    result = lopmodels.solve(Problem(matrix).with_constraints([Constraint.rank(4, best=3)]))
    assert (result.status, result.order.index(4)) == ("optimal", 2)  # it has not said that it allows rows
    assert lopmodels.verify(matrix, lopmodels.solve(matrix, proof=tmp_path / "p"), proof=tmp_path / "p")


def test_a_reduction_serves_only_what_it_declares():
    form = MatrixForm(FENCE - FENCE.T)
    allowed = {kind.__name__ for kind in [*REDUCTIONS, WinnerFirst] if kind.is_allowed(form, Needs(all_optima=True))}
    assert "WinnerFirst" in allowed and not allowed & {"Components", "Twins", "FixedBlocks"}
    assert [kind.__name__ for kind in REDUCTIONS if kind.is_allowed(form, Needs(proof=True))] == ["ProofNumbering"]


def test_a_reduction_that_promises_too_much_is_found_out(monkeypatch):
    class Boastful(WinnerFirst):
        def reduce(self):
            reduced = super().reduce()
            return reduced and reduced._replace(offset=reduced.offset - 1)

    monkeypatch.setattr(engine, "REDUCTIONS", [Boastful])
    with pytest.raises(SolverError, match="loses more"):
        lopmodels.solve(np.pad(FENCE, (1, 0)) + (np.arange(7) == 0)[:, None])


@pytest.mark.parametrize(("separators", "bound"), [([], 1.5), ([Fences], 2)])
def test_so_is_a_separator(separators, bound, monkeypatch, tmp_path):
    monkeypatch.setattr(dicycles, "SEPARATORS", separators)
    relaxation = dicycles.DicycleRelaxation(MatrixForm(FENCE - FENCE.T), Run().stream())
    for _ in range(5):
        relaxation.ascend(9, 100, 1e9)
        relaxation.separate(1)
    assert relaxation.value == pytest.approx(bound, abs=0.02)
    assert lopmodels.solve(10 * FENCE, options={"search": "pairs"}).value == 70
    assert lopmodels.verify(10 * FENCE, lopmodels.solve(10 * FENCE, proof=tmp_path / "p"), proof=tmp_path / "p")


def layers_around(dice, count):
    """Free nodes that cross little, with some hard ones to the left of them all."""
    edges = [(int(place), -1 - node) for node, places in enumerate(dice) for place in places]
    edges += [(1000 + node + step, node) for node in range(count) for step in (0, 2)]
    return Problem.from_layers(edges, range(1002 + count))


def odd_dice():
    rng = np.random.default_rng(5)
    return [
        np.append(half, 999 - rng.permutation(half) + rng.integers(-90, 1, 4)).clip(0)
        for half in rng.integers(500, size=(40, 4))
    ]


def problems():
    return {
        "sections": generate.slater(30, seed=2),
        "pairs": Problem(generate.median(70, seed=1).matrix * (np.random.default_rng(0).random((70, 70)) < 0.26)),
        "rows": generate.median(22, seed=1).with_constraints(
            [Constraint.rank(3, worst=4), Constraint.share([1, 5], 0.6)]
        ),
        "graph": networkx.gnm_random_graph(90, 280, 1, directed=True),
        "layers": layers_around(odd_dice(), 50),
    }


@pytest.mark.parametrize("kind", problems())
@pytest.mark.parametrize("threads", [1, 2])
def test_a_checkpoint_changes_no_step(kind, threads, tmp_path, monkeypatch):
    monkeypatch.setattr(params, "SAVING_SECONDS", 0)
    problem = problems()[kind]
    plain, saved = (lopmodels.solve(problem, threads=threads, checkpoint=path) for path in (None, tmp_path / "c"))
    assert (saved.status, saved.order, saved.stats["nodes"]) == ("optimal", plain.order, plain.stats["nodes"])
    assert plain.stats["nodes"] > (kind != "layers")


@pytest.mark.parametrize("kind", problems())
def test_a_stalling_clock_changes_no_step(kind, monkeypatch):
    """Each of the first readings jumps by a fifth of the time that is left, as under a heavy load."""
    problem, readings = problems()[kind], itertools.count()
    calm = lopmodels.solve(problem, time_limit=10_000, threads=2)
    monkeypatch.setattr(CompileClock, "now", lambda: time.perf_counter() + 9_900 * (1 - 0.8 ** next(readings)))
    loaded = lopmodels.solve(problem, time_limit=10_000, threads=2)
    assert (loaded.status, loaded.order, loaded.stats["nodes"]) == ("optimal", calm.order, calm.stats["nodes"])


@pytest.mark.parametrize("kind", ["layers", "graph"])
@tiny_tasks()
def test_more_items_than_a_matrix_holds_take_a_checkpoint_and_an_executor(kind, tmp_path):
    problem = layers_around(odd_dice()[:14], 15_000)
    if kind == "graph":
        hard = zip(*(part.tolist() for part in generate.slater(22, seed=1).arcs()), strict=True)
        problem = Problem.from_comparisons([*hard, *((node, node + 1) for node in range(15_000))])
    best = lopmodels.solve(problem).value
    with ThreadPoolExecutor(2) as pool, unaided():
        with stopped_after_tasks(1):
            first = lopmodels.solve(problem, checkpoint=tmp_path / "c", executor=pool)
        result = lopmodels.solve(problem, checkpoint=tmp_path / "c", executor=pool)
    assert (result.status, result.value, result.stats["resumed"]) == ("optimal", best, True)
    assert first.stop_reason == "interrupted" or kind == "layers"


def test_a_resumed_search_does_not_begin_again(tmp_path):
    """The first order is bad, so the resumed run would number the items in another way."""
    problem, nodes = generate.slater(24, seed=3), 0
    with unaided(), tiny_tasks():
        whole = lopmodels.solve(problem, "bnb", threads=1, options={"search": "pairs"})
        for _ in range(whole.stats["nodes"]):
            with stopped_after_tasks(whole.stats["nodes"] // 4):
                result = lopmodels.solve(
                    problem, "bnb", threads=1, options={"search": "pairs"}, checkpoint=tmp_path / "c"
                )
            nodes += result.stats["nodes"]
            if result.status == "optimal":
                break
    assert (result.status, result.value) == ("optimal", whole.value)
    assert 20 < nodes < 3 * whole.stats["nodes"]


def test_a_stop_leaves_no_thread_of_scips_behind(monkeypatch):
    monkeypatch.setattr(params, "COVER_PAUSE", 0)
    threads, problem = threading.active_count(), problems()["graph"]
    with tiny_tasks(), stopped_after_tasks(3):
        result = lopmodels.solve(problem, threads=1)
    assert (result.stats["search"], result.stop_reason, threading.active_count()) == ("cycles", "interrupted", threads)
    assert result.bound >= lopmodels.solve(problem).value


def test_a_stop_at_any_step_has_an_order_and_a_valid_bound():
    for seed in range(6):
        kinds = np.random.default_rng(seed).integers(9, size=12)
        matrix = generate.median(9, seed=seed).matrix[np.ix_(kinds, kinds)] * np.triu(np.ones((12, 12), int), -7)
        for steps in range(1, 12):
            with unaided(), tiny_tasks(), stopped_after(steps):
                result = lopmodels.solve(matrix, "bnb")
            assert result.value <= best_value(matrix) <= result.bound


def test_the_pool_loses_no_node_however_it_is_dealt():
    rng, numbers = np.random.default_rng(0), itertools.count()

    def new_nodes(count):
        return [Node(int(rng.integers(99)), 0.0, ((0, next(numbers)),)) for _ in range(count)]

    first = new_nodes(9)
    pool, known, shares = NodePool(first[:4], first[4:], 10**6), set(first), []
    for _ in range(300):
        shares += pool.deal(int(rng.integers(1, 4)), int(rng.integers(1, 4)))
        while shares and rng.random() < 0.7:
            left = (share := shares.pop(rng.integers(len(shares)))).copy(warm=bool(rng.random() < 0.5))
            if left:
                known.remove(left.pop())
                left.add(children := new_nodes(int(rng.integers(1, 3))))
                known.update(children)
            pool.take_back(share, left)
        assert sorted(pool.nodes()) == sorted(known) and len(pool) == len(known)
        assert min(pool.bounds()) == min(known).bound
