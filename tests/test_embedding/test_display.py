import re
import sys

import numpy as np
import pandas
import pytest
from oracles import K23, l1_distances

import embedding
from lopcut import InputError


def facts(answer):
    return dict(re.findall(r"<th>(.*?)</th><td[^>]*>(.*?)</td>", answer._repr_html_()))


def test_a_fit_shows_its_value_and_status():
    shown = facts(embedding.solve([1, 3, 1], "additive"))
    assert [shown[name] for name in ("embeddable", "objective", "value", "status")] == [
        "no",
        "additive",
        "1",
        "optimal",
    ]


def test_a_no_shows_its_certificate_with_escaped_labels():
    shown = facts(embedding.check(embedding.Distance([1, 3, 1], labels=["<a>", "b", "c"])))
    assert shown["certificate"].startswith("d(&lt;a&gt;,c) exceeds")
    assert not shown.keys() & {"value", "cuts"}


def test_a_stopped_check_shows_that_it_is_undecided():
    shown = facts(embedding.check(embedding.generate.method2(12), "lp", time_limit=0))
    assert (shown["embeddable"], shown["stop reason"]) == ("undecided", "time_limit")


@pytest.mark.parametrize(
    ("distance", "rigid", "witness"), [([1] * 3, "yes", False), ([2] * 6, "no", True), (K23, "no", False)]
)
def test_rigidity_shows_its_answer_and_any_witness(distance, rigid, witness):
    shown = facts(embedding.rigidity(distance))
    assert (shown["rigid"], "cuts of the witness" in shown) == (rigid, witness)


@pytest.mark.parametrize("labels", [list("abcde"), [(0, point) for point in range(5)]])
def test_the_frame_holds_the_coordinates_by_label(labels):
    matrix = embedding.generate.method2(5, 2)
    frame = embedding.check(embedding.Distance(matrix, labels)).to_frame()
    assert (list(frame.index), frame.index.name) == (labels, "label")
    assert np.allclose(l1_distances(frame.to_numpy()), matrix)


def test_the_frame_is_the_table_that_write_saves(tmp_path):
    result = embedding.solve(K23, "upper")
    embedding.write(result, tmp_path / "points.csv")
    pandas.testing.assert_frame_equal(result.to_frame(), pandas.read_csv(tmp_path / "points.csv", index_col="label"))


def test_editing_the_frame_leaves_the_result_alone():
    result = embedding.check([1, 3, 2])
    frame = result.to_frame()
    frame.iloc[0, 0] = 99.0
    assert result.coordinates[0, 0] != 99


def test_without_a_feasible_fit_the_frame_has_no_columns():
    assert embedding.check(K23).to_frame().shape == (5, 0)


def test_a_frame_without_pandas_names_the_cure(monkeypatch):
    result = embedding.check([1, 3, 2])
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(InputError, match="pip install pandas"):
        result.to_frame()
