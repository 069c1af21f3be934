import networkx
import numpy as np
import pandas
import pytest

import embedding
import lopmodels
from lopcut import Config, InputError
from lopcut.app.output import replacing
from lopmodels import Problem


def test_a_data_frame_keeps_its_labels_and_aligns_its_columns():
    frame = pandas.DataFrame([[5, 0], [0, 1]], index=["a", "b"], columns=["b", "a"])
    assert (lopmodels.solve(frame).ranking, lopmodels.solve(frame).value) == (["a", "b"], 5)
    assert embedding.check(pandas.DataFrame([[0, 1], [1, 0]], ["p", "q"], ["p", "q"])).labels == ("p", "q")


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


@pytest.mark.parametrize("build", [Problem, embedding.Distance])
@pytest.mark.parametrize(
    "matrix",
    [
        [[0, 1]],
        [[0, 1], [1]],
        [[0, "a"], ["a", 0]],
        [[0, np.nan], [np.nan, 0]],
        [[0, 1j], [1j, 0]],
        [[0, 2**70], [2**70, 0]],
        [[]],
        None,
    ],
)
def test_a_bad_matrix_is_refused(build, matrix):
    with pytest.raises(InputError):
        build(matrix)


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


def test_config_errors_list_what_is_valid(saved):
    assert Config.load(saved('lp_solver = "scip"\n[mip_options]\npresolve = "off"')) == Config(
        "scip", None, {}, {"presolve": "off"}
    )
    with pytest.raises(InputError, match=r"'solver'.*lp_solver, mip_solver"):
        Config.load(saved('solver = "scip"'))
    for damaged in ("format_version = " + "9" * 5000, "lp_options = " + "[" * 5000):
        with pytest.raises(InputError, match=r"input\.csv"):
            Config.load(saved(damaged))
    with pytest.raises(InputError, match=r"'absent'.*highs, scip"):
        embedding.check([1, 1, 1], config=Config(lp_solver="absent"))


def test_a_failed_write_leaves_the_old_file(saved, tmp_path):
    path = saved("old")
    with pytest.raises(ZeroDivisionError), replacing(path) as temporary, open(temporary, "w") as file:
        print("half", file=file, flush=True)
        file.write(str(1 / 0))
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
