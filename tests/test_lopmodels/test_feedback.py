import networkx
import numpy as np
import pytest
from oracles import best_value, obeys, random_matrix, random_precedences
from public_data import expected

import lopmodels
from lopcut import InputError
from lopmodels.heuristics import minimal_sets


def random_graph(rng, size, kind):
    graph = (networkx.MultiDiGraph if rng.random() < 0.5 else networkx.DiGraph)()
    nodes = [(node, f"n{node}", (node, None), frozenset([node]))[node % 4] for node in range(size)]
    graph.add_nodes_from(nodes)
    for tail, head in rng.integers(size, size=(int(rng.integers(4 * size)), 2)):
        weight = {"unit": {}, "whole": {"weight": int(rng.integers(4))}, "float": {"weight": rng.random()}}[kind]
        graph.add_edge(nodes[tail], nodes[head], **weight)
    return graph


def assert_minimal(graph, found):
    rest = graph.copy()
    rest.remove_edges_from(found.arcs)
    assert rest.number_of_edges() == graph.number_of_edges() - len(found.arcs)
    assert networkx.is_directed_acyclic_graph(rest)
    assert all(networkx.has_path(rest, arc[1], arc[0]) for arc in found.arcs)
    assert found.weight == pytest.approx(sum(graph.edges[arc].get("weight", 1) for arc in found.arcs))


@pytest.mark.parametrize("kind", ["unit", "whole", "float"])
def test_arc_sets_equal_brute_force(kind):
    rng = np.random.default_rng(0)
    for trial in range(60):
        graph = random_graph(rng, trial % 11 + 1, kind)
        nodes = list(graph)
        keep = [
            arc for arc in graph.edges if nodes.index(arc[0]) < nodes.index(arc[1]) and rng.random() < trial % 2 / 3
        ]
        found, matrix = lopmodels.feedback_arc_set(graph, keep=keep), networkx.to_numpy_array(graph)
        least = matrix.sum() - best_value(matrix, [(nodes.index(arc[0]), nodes.index(arc[1])) for arc in keep])
        assert_minimal(graph, found)
        assert (found.weight, found.bound, found.status) == (pytest.approx(least), pytest.approx(least), "optimal")
        assert not set(keep) & set(found.arcs)


@pytest.mark.parametrize("kind", ["sparse", "tournament", "negative", "ties", "floats", "wide"])
@pytest.mark.parametrize("dense", [False, True])
def test_the_method_sparse_equals_the_oracle(kind, dense):
    rng = np.random.default_rng(1)
    for trial in range(12):
        matrix, precedences = random_matrix(kind, trial + 1, rng), random_precedences(trial + 1, trial % 3 * 2, rng)
        result = lopmodels.solve(lopmodels.Problem(matrix, None, precedences), "sparse", options={"dense": dense})
        best, noise = best_value(matrix, precedences), 1e-9 * np.abs(matrix).sum() * (kind == "floats")
        assert result.value <= best + noise / 1000 <= result.bound + noise / 500
        assert obeys(result.order, precedences)
        if dense or kind != "wide":
            assert (result.status, result.value >= best - noise) == ("optimal", True)


@pytest.mark.parametrize("seed", range(4))
def test_covering_cycles_agrees_with_the_dense_search(seed):
    graph = networkx.gnm_random_graph(45, 200, seed, directed=True)
    results = lopmodels.compare(graph, ["sparse", "bnb"])
    assert {(result.value, result.status) for result in results.values()} == {(results["bnb"].value, "optimal")}


@pytest.mark.parametrize("time_limit", [0, 0.2])
@pytest.mark.parametrize("size", [60, 1500])
def test_an_unproven_set_is_minimal(size, time_limit):
    graph = networkx.gnm_random_graph(size, 1500 + 2 * size, 0, directed=True)
    keep = [arc for arc in graph.edges if arc[0] + size // 2 < arc[1]]
    found = lopmodels.feedback_arc_set(graph, time_limit=time_limit, keep=keep)
    assert_minimal(graph, found)
    assert 0 <= found.bound <= found.weight
    assert not set(keep) & set(found.arcs)


def test_arcs_are_restored_across_several_batches(monkeypatch):
    monkeypatch.setattr(minimal_sets, "WORDS_PER_NODE", 1)
    graph = networkx.gnm_random_graph(300, 600, 0, directed=True)
    places = np.argsort(minimal_sets.minimal(np.arange(300), *np.array(graph.edges).T))
    cut = [(tail, head) for tail, head in graph.edges if places[tail] > places[head]]
    assert all(tail > head for tail, head in cut)
    assert_minimal(graph, lopmodels.ArcSet(cut, len(cut), 0, "", "", []))


def test_a_graph_too_large_for_a_matrix_is_solved():
    size = 30_000
    arcs = [(node, node + 1) for node in range(size - 1)] + [(node + 2, node) for node in range(0, size - 2, 3)]
    problem = lopmodels.Problem.from_comparisons(arcs)
    result = lopmodels.solve(problem)
    assert (result.disagreement, result.status) == (size // 3, "optimal")
    assert lopmodels.verify(problem, result)


def test_a_warm_start_is_never_lost():
    graph = networkx.gnm_random_graph(200, 700, 0, directed=True)
    good = lopmodels.solve(graph, time_limit=0.3)
    assert lopmodels.solve(graph, time_limit=0, initial=good.order).value >= good.value


def test_empty_and_acyclic_graphs_need_no_arcs():
    for graph in (networkx.DiGraph(), networkx.empty_graph(3, networkx.MultiDiGraph), networkx.gn_graph(50, seed=0)):
        found = lopmodels.feedback_arc_set(graph)
        assert (found.arcs, found.weight, found.bound, found.status) == ([], 0, 0, "optimal")


@pytest.mark.parametrize(
    ("weight", "keep", "message"),
    [
        (-1, [], "finite number from 0"),
        (float("nan"), [], "finite number from 0"),
        ("heavy", [], r"\(0, 1\) has the weight 'heavy'"),
        (1, [(1, 2)], "not an arc"),
        (1, [(0, 1), (1, 0)], "arcs to keep contradict each other: 0 before 1 before 0"),
        (1, [(1, 1)], "contradict"),
    ],
)
def test_bad_graphs_are_refused(weight, keep, message):
    with pytest.raises(InputError, match=message):
        lopmodels.feedback_arc_set(networkx.DiGraph([(0, 1, {"weight": weight}), (1, 0), (1, 1)]), keep=keep)


@pytest.mark.parametrize(
    ("path", "row"), expected("graphs", "baharev_small", "iscas", "Imase_Itoh/Imase_Itoh_n_100_d_3")
)
def test_public_graphs_are_proven(path, row):
    result = lopmodels.solve(lopmodels.read(path))
    least = 10323 if path.name == "s382.d" else int(row["removed_weight"])  # its published 10454 is no optimum
    assert (result.disagreement, result.status) == (least, "optimal")
