"""Both packages take the same matrices, and refuse the same."""

import numpy as np
import pandas
import pytest

import embedding
import lopmodels
from lopcut import InputError
from lopmodels import Problem


def test_a_data_frame_keeps_its_labels_and_aligns_its_columns():
    frame = pandas.DataFrame([[5, 0], [0, 1]], index=["a", "b"], columns=["b", "a"])
    assert (lopmodels.solve(frame).ranking, lopmodels.solve(frame).value) == (["a", "b"], 5)
    assert embedding.check(pandas.DataFrame([[0, 1], [1, 0]], ["p", "q"], ["p", "q"])).labels == ("p", "q")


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
