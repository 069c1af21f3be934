"""A SCIP model of either package refuses a copy or a file that would lack its lazy rows or its cuts."""

import itertools

import numpy as np
import pyscipopt
import pytest
from oracles import K23, best_value

from embedding.models import scip as cone_scip
from lopcut import InputError
from lopmodels import generate
from lopmodels.models import scip

SIZE, EDITS = 6, 6
PAIRS = list(itertools.combinations(range(SIZE), 2))
refuses_in_a_callback = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")


def two_orders():
    model, matrices = pyscipopt.Model(), [generate.median(SIZE, seed=seed).matrix for seed in (1, 2)]
    model.hideOutput()
    for matrix in matrices:
        x = {pair: model.addVar(vtype="B", obj=matrix[pair] - matrix.T[pair]) for pair in PAIRS}
        for attach in (scip.add_dicycles, scip.add_dicycles, scip.add_heuristic, scip.add_relaxator):
            attach(model, x)
    model.setMaximize()
    return model, sum(best_value(matrix) - np.tril(matrix).sum() for matrix in matrices)


@refuses_in_a_callback
@pytest.mark.parametrize("state", ["stated", "stopped", "solved"])
@pytest.mark.parametrize("original", [False, True])
def test_a_copy_that_would_lack_rows_or_cuts_is_refused(state, original):
    for model in (scip.build_model(generate.slater(17, 1)), cone_scip.build_model(K23, "upper")):
        model.setParam("limits/nodes", 0 if state == "stopped" else -1)
        if state != "stated":
            model.optimize()
        with pytest.raises(Exception, match="SCIP"):
            pyscipopt.Model(sourceModel=model, origcopy=original, enablepricing=False)


@refuses_in_a_callback
@pytest.mark.parametrize("suffix", [".lp", ".cip"])
def test_a_file_that_would_lack_rows_or_cuts_is_refused(suffix, tmp_path):
    with pytest.raises(Exception, match="SCIP"):
        two_orders()[0].writeProblem(str(tmp_path / f"model{suffix}"))
    with pytest.raises(InputError, match="would lack the cuts"):
        cone_scip.build_model(K23).writeProblem(str(tmp_path / f"model{suffix}"))
