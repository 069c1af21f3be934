"""Results show themselves in a notebook, give tables, and hold statuses that act as strings."""

import dataclasses
import json
import pickle
import sys

import networkx
import numpy as np
import pandas
import pytest

import lopmodels
from lopcut import InputError, Status, StopReason

CYCLE = [("<b>", "a&"), ("a&", "c"), ("c", "<b>")]
SOLVERS = [lopmodels.solve, lopmodels.optima, lopmodels.feedback_arc_set]


@pytest.mark.parametrize("solve", SOLVERS)
def test_a_notebook_shows_the_status_and_labels_as_text(solve):
    page = solve(networkx.DiGraph([*CYCLE, ("<b>", "<b>")]))._repr_html_()
    assert ">optimal<" in page and ">proven<" in page
    assert "&lt;b&gt;" in page and "<b>" not in page


@pytest.mark.parametrize("solve", SOLVERS)
def test_a_notebook_shows_only_the_start_of_a_long_answer(solve):
    nodes = [f"{number}{'x' * 500}" for number in range(30)]
    graph = networkx.path_graph(nodes, networkx.DiGraph)
    graph.add_edges_from(zip(nodes, nodes, strict=True))
    page = solve(graph)._repr_html_()
    assert "and 20 more" in page and len(page) < 1500


def test_a_count_of_any_size_is_shown():
    found = lopmodels.optima(np.zeros((2, 2)))
    assert ">1.00e+5000<" in dataclasses.replace(found, count=10**5000)._repr_html_()


def test_optima_that_stopped_early_claim_no_ranks_and_no_full_count():
    found = lopmodels.optima(lopmodels.generate.slater(40), time_limit=0)
    assert "at least 0" in found._repr_html_()
    assert found.to_frame().shape == (0, 4)


@pytest.mark.parametrize("solve", SOLVERS[:2])
def test_a_frame_is_the_table_that_write_saves(solve, tmp_path):
    found = solve(networkx.DiGraph([("c", "last"), *CYCLE, ("a&", "last")]))
    lopmodels.write(found, tmp_path / "table.csv")
    pandas.testing.assert_frame_equal(found.to_frame(), pandas.read_csv(tmp_path / "table.csv"))


@pytest.mark.parametrize("solve", SOLVERS[:2])
def test_a_frame_keeps_labels_that_are_tuples(solve):
    assert solve(networkx.DiGraph([((1, 2), (0, 0))])).to_frame()["label"].tolist() == [(1, 2), (0, 0)]


@pytest.mark.parametrize("solve", SOLVERS[:2])
def test_only_a_frame_needs_pandas(solve, monkeypatch):
    found = solve(networkx.DiGraph(CYCLE))
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert found._repr_html_()
    with pytest.raises(InputError, match="pip install pandas"):
        found.to_frame()


@pytest.mark.parametrize("word", [*Status, *StopReason])
def test_a_status_or_stop_reason_acts_as_its_string(word):
    text = word.name.lower()
    assert word == text and word in {text}
    assert (str(word), repr(word), f"{word:>12}", json.dumps(word)) == (text, repr(text), f"{text:>12}", f'"{text}"')
    assert pickle.loads(pickle.dumps(word)) is word


@pytest.mark.parametrize("solve", SOLVERS)
def test_a_result_prints_and_pickles_its_stop_reason(solve):
    found = pickle.loads(pickle.dumps(solve(networkx.DiGraph(CYCLE))))
    assert found.stop_reason is StopReason.PROVEN
    assert "stop_reason='proven'" in repr(found)


def test_a_saved_result_holds_plain_strings():
    found = lopmodels.optima(networkx.DiGraph(CYCLE))
    saved = found.to_dict()
    words = [saved["stop_reason"], saved["result"]["stop_reason"], saved["result"]["status"]]
    assert found.result.status is Status.OPTIMAL
    assert (words, set(map(type, words))) == (["proven", "proven", "optimal"], {str})
