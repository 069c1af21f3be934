"""Where the engine's parts meet: a slack, saved splits, equal forms, workers, SCIP giving up, and deep reductions."""

import itertools
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor

import networkx
import numpy as np
import pytest
from oracles import all_places, best_value, losses_of, random_matrix
from resumed_cases import stopped_after_tasks, tiny_tasks
from unaided import unaided
from weak_cases import all_levels, gains_of

import lopmodels
from lopcut.run import Run
from lopcut.status import StopReason
from lopmodels import Problem, generate
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.integer_model import matrix_model
from lopmodels.model.matrix import MatrixForm
from lopmodels.model.weak import WeakForm
from lopmodels.presolve.reduction import Reduction, Split, split_into
from lopmodels.problem import instance_of
from lopmodels.search import cover_model, engine
from lopmodels.search.checkpoint import Checkpoint
from lopmodels.search.checkpoint_file import load_checkpoint
from lopmodels.search.engine import Engine, Options
from lopmodels.search.job import Job
from lopmodels.search.pool import Node, NodePool
from lopmodels.search.sections import SectionTree

PLACES = all_places(6)


def near_misses(count):
    """Yield net weights, their least loss, and the second best order."""
    for seed in range(count):
        matrix = random_matrix("integers", 6, np.random.default_rng(seed))
        losses = losses_of(matrix - matrix.T, PLACES)
        second = np.where(losses > losses.min(), losses, losses.max()).argmin()
        yield matrix - matrix.T, losses.min(), np.argsort(PLACES[second])


def opened(path, net):
    """Return a checkpoint of these net weights, and what it holds of each form."""
    instance = instance_of(Problem(np.maximum(net, 0)))
    model, checkpoint = matrix_model(instance), Checkpoint(path, instance, False)
    return checkpoint, checkpoint.begin(model, model.first_incumbent(), None, Run())


@unaided()
def test_a_tree_that_ends_within_the_slack_proves_no_more_than_its_target():
    for net, least, order in near_misses(20):
        form = MatrixForm(net)
        form.slack = form.loss_of(order) - int(least)
        job = Job(Incumbent(form, order), Run(threads=1))
        job.drive(Engine(job, Options("pairs", root=False), ("Components", "Twins")).steps())
        assert job.best.proven and job.best.lower <= least


@unaided()
def test_a_resumed_split_proves_no_more_than_its_cutoff(tmp_path):
    """Only an order under the cutoff need keep the blocks, and there is none."""
    for number, (net, least, order) in enumerate(near_misses(20)):
        form = MatrixForm(net)
        form.slack = form.loss_of(order) - int(least)
        checkpoint, _ = opened(tmp_path / str(number), net)
        checkpoint.split(Incumbent(form, order), "FixedBlocks", Split(np.split(order, 6), int(least)))
        checkpoint.ended()
        job = Job(Incumbent(form, order), Run(threads=1), saved=opened(checkpoint.path, net)[1])
        job.drive(Engine(job).steps())
        assert job.best.lower == least


def test_equal_forms_are_saved_with_the_better_of_their_orders(tmp_path):
    """The nodes that one of them has closed may hold every order that beats the other's."""
    net, least, order = next(near_misses(1))
    form, (checkpoint, _) = MatrixForm(net), opened(tmp_path / "c", net)
    for start in (np.argsort(PLACES[losses_of(net, PLACES).argmin()]), order):
        checkpoint.entered(part := Incumbent(form, start))
        checkpoint.left(part)
    checkpoint.ended()
    assert form.loss_of(opened(tmp_path / "c", net)[1][form.digest].order) == least


@unaided()
@tiny_tasks()
def test_a_worker_does_not_search_one_problem_in_the_tree_of_another():
    with ThreadPoolExecutor(1) as pool:
        for seed in range(4):
            matrix = generate.median(9, seed=seed).matrix
            result = lopmodels.solve(matrix, "bnb", executor=pool, options={"search": "sections", "root": False})
            assert (result.status, result.value) == ("optimal", best_value(matrix))


def test_a_graph_that_scip_gives_up_is_not_proven(monkeypatch):
    monkeypatch.setattr(cover_model, "cover_cycles", lambda *_: StopReason.TOLERANCE)
    result = lopmodels.solve(networkx.gnm_random_graph(90, 280, 1, directed=True), threads=1)
    assert (result.stats["search"], result.status, result.stop_reason) == ("cycles", "feasible", "tolerance")


@unaided()
def test_the_tree_of_weak_orders_finds_what_is_better_by_the_least_amount():
    for seed in range(60):
        gains = np.random.default_rng(seed).integers(-2, 3, size=(5, 5)) * (1 - np.eye(5, dtype=int))
        form, levels = WeakForm(gains), all_levels(5)
        losses = form.ideal - gains_of(gains, levels)
        start = levels[np.where(losses > losses.min(), losses, losses.max()).argmin()]
        job = Job(Incumbent(form, start), Run(threads=1))
        job.drive(Engine(job, Options(root=False), ("Components", "Twins", "StrictOrder")).steps())
        assert job.best.lower == job.best.loss == losses.min()


def test_equal_forms_are_saved_with_one_tree_and_its_own_nodes(tmp_path):
    net, _, order = next(near_misses(1))
    form, (checkpoint, _) = MatrixForm(net), opened(tmp_path / "c", net)
    paths = {"pairs": ((4, 5),), "sections": ((0, 1),)}
    for tree, path in paths.items():
        checkpoint.entered(part := Incumbent(form, order))
        checkpoint.branched(part, tree, NodePool([Node(0, 0.0, path)]))
    checkpoint.ended()
    saved = opened(tmp_path / "c", net)[1][form.digest]
    assert [node.path for node in saved.nodes] == [paths[saved.tree]]


@unaided()
@tiny_tasks()
@pytest.mark.parametrize("first", [0, 1])
def test_equal_forms_in_unlike_trees_resume_soundly(first, tmp_path, monkeypatch):
    """They share one entry of the checkpoint, whose paths must be those of the tree that it names."""
    for seed, tasks in itertools.product(range(3), (2, 3, 4)):
        block, path, turns = generate.slater(14, seed=seed).matrix, tmp_path / f"{seed}-{tasks}", itertools.count(first)
        matrix = np.kron(np.eye(2, dtype=int), block)
        monkeypatch.setattr(SectionTree, "suits", lambda *_, turns=turns: next(turns) % 2)
        with stopped_after_tasks(tasks):
            lopmodels.solve(matrix, "bnb", threads=1, checkpoint=path)
        result = lopmodels.solve(matrix, "bnb", threads=1, checkpoint=path)
        assert (result.status, result.value) == ("optimal", 2 * best_value(block))


class Cancelling(Executor):
    """It stands for an executor whose owner shuts it down, and cancels what waits, as soon as it has a call."""

    is_shut = False

    def submit(self, *_):
        if self.is_shut:
            raise BrokenExecutor
        self.is_shut, future = True, Future()
        future.cancel()
        return future


@unaided()
@tiny_tasks()
def test_a_search_goes_on_at_home_when_its_task_is_cancelled():
    matrix = generate.slater(12, seed=2).matrix
    result = lopmodels.solve(matrix, "bnb", executor=Cancelling(), options={"root": False}, time_limit=20)
    assert (result.status, result.value, result.stats["lost_tasks"]) == ("optimal", best_value(matrix), 1)


def test_so_do_samples_and_a_batch_names_the_file(tmp_path):
    problem = Problem.from_rankings(["abc", "bca", "acb"])
    alone = lopmodels.stability(problem, samples=8, threads=1)
    assert lopmodels.stability(problem, samples=8, executor=Cancelling()).to_frame().equals(alone.to_frame())
    (tmp_path / "m.txt").write_text("0 1\n2 0\n")
    [row] = lopmodels.batch([tmp_path / "m.txt"], tmp_path / "rows.jsonl", executor=Cancelling())
    assert "cancelled" in str(row["error"])


@unaided()
def test_a_checkpoint_keeps_the_arc_set_that_was_made_minimal(tmp_path):
    graph = networkx.gnm_random_graph(300, 900, 1, directed=True)
    result = lopmodels.solve(graph, time_limit=0, checkpoint=tmp_path / "c")
    places = np.argsort(load_checkpoint(tmp_path / "c").order)
    assert sum(places[tail] < places[head] for tail, head in graph.edges) == result.value


def test_reductions_that_each_take_one_item_do_not_exhaust_the_stack(monkeypatch):
    class SourceFirst(Reduction):
        forms = (MatrixForm,)

        def reduce(self):
            items = np.arange(self.form.size)
            return split_into(self.best, Split([items[:1], items[1:]])) if self.form.net[0].min() >= 0 else None

    class Again(SourceFirst):
        pass

    matrix = np.triu(np.ones((400, 400), int), 1)
    matrix[-1, -3] = 3
    monkeypatch.setattr(engine, "REDUCTIONS", [SourceFirst, Again])
    result = lopmodels.solve(matrix, "bnb", threads=1)
    assert (result.status, result.value) == ("optimal", 400 * 399 // 2 + 1)
