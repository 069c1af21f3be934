"""Write the full model as an LP or MPS file."""

import itertools
import os
from typing import Any

import highspy
import numpy as np

from lopcut.errors import InputError
from lopcut.limits import MAX_FULL_MODEL_ITEMS, require_size
from lopcut.lp.highs import checked, new_highs
from lopcut.output import replacing, suffix_of
from lopmodels.models.formulation import Formulation, of_problem
from lopmodels.problem import as_problem

SUFFIXES = (".lp", ".mps")


def highs_model(formulation: Formulation) -> Any:
    """State the full model in HiGHS. x_i_j is 1 if item i comes before item j."""
    size, pairs = len(formulation.gains), formulation.pairs()
    column = np.zeros((size, size), np.int32)
    column[np.triu_indices(size, 1)] = np.arange(len(pairs))
    i, j, k = np.fromiter(itertools.combinations(range(size), 3), np.dtype((np.int32, 3))).T
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_, lp.sense_, lp.offset_ = (
        len(pairs),
        len(i),
        highspy.ObjSense.kMaximize,
        formulation.constant,
    )
    lp.col_cost_ = formulation.gains[np.triu_indices(size, 1)]
    lp.col_lower_, lp.col_upper_ = np.array([formulation.bounds(*pair) for pair in pairs], float).T.copy()
    lp.integrality_ = [highspy.HighsVarType.kInteger] * len(pairs)
    lp.col_names_ = [f"x_{first}_{second}" for first, second in pairs]
    lp.row_lower_, lp.row_upper_ = np.zeros(len(i)), np.ones(len(i))
    lp.a_matrix_.format_, lp.a_matrix_.start_ = highspy.MatrixFormat.kRowwise, np.arange(0, 3 * len(i) + 1, 3)
    lp.a_matrix_.index_ = np.column_stack([column[i, j], column[i, k], column[j, k]]).ravel()
    lp.a_matrix_.value_ = np.tile([1.0, -1.0, 1.0], len(i))
    highs = new_highs({})
    checked(highs.passModel(lp))
    return highs


def export(problem: Any, path: str | os.PathLike[str]) -> None:
    """Write the model in the format that the path's ending names: .lp or .mps. Its objective is an order's value."""
    problem = as_problem(problem)
    suffix_of(path, SUFFIXES)
    require_size(len(problem), MAX_FULL_MODEL_ITEMS, "the number of items in the full model", "use the method bnb")
    if len(problem) < 2:
        raise InputError("a single item leaves nothing to decide, so there is no model")
    with replacing(path) as temporary:
        checked(highs_model(of_problem(problem)).writeModel(temporary))
