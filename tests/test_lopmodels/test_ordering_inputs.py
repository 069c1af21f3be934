"""A problem is built from the caller's data, precedences and warm start."""

import networkx
import numpy as np
import pytest

import lopmodels
from lopcut import InputError
from lopmodels import Problem


def test_comparisons_and_graphs_add_up_repeats():
    graph = networkx.MultiDiGraph([("a", "b"), ("a", "b"), ("b", "a", {"weight": 1.5}), ("b", "b")])
    for problem in (Problem.from_graph(graph), Problem.from_comparisons([("a", "b", 2), ("b", "a", 1.5), ("b", "b")])):
        result = lopmodels.solve(problem)
        assert (result.ranking, result.value, result.disagreement, result.remoteness) == (["a", "b"], 2, 1.5, 0)


def test_the_callers_array_is_copied():
    matrix = np.array([[0, 1], [2, 0]])
    problem = Problem(matrix)
    matrix[0, 1] = 9
    assert lopmodels.solve(problem).order == [1, 0]


def test_contradictory_precedences_show_their_cycle():
    with pytest.raises(InputError, match="a before b before c before a"):
        Problem(np.zeros((3, 3)), "abc", [("a", "b"), ("b", "c"), ("c", "a")])


def test_a_warm_start_holds_as_indices_and_as_labels_that_look_like_them():
    labels = np.random.default_rng(0).permutation(30).tolist()
    problem = lopmodels.Problem(lopmodels.generate.median(30).matrix, labels)
    good = lopmodels.solve(problem, "heuristic")
    assert lopmodels.solve(problem, "bnb", 0).value < good.value
    for start in (good.order, good.ranking):
        for case in (problem, problem.with_precedences(zip(good.ranking[:10], good.ranking[1:11], strict=True))):
            assert lopmodels.solve(case, "bnb", 0, initial=start).value >= good.value
    with pytest.raises(InputError, match="'b' is missing"):
        lopmodels.solve(lopmodels.Problem(np.eye(2), "ab"), initial="aa")
