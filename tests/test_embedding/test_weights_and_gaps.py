"""Pair weights, missing distances and generated models, against the LP over all cuts."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from oracles import K23, cone_value, random_distance

import embedding
from embedding import Distance, params
from embedding.model.objectives import OBJECTIVES
from embedding.model.pair_weights import WEIGHTED
from embedding.models import pyomo, scip
from lopcut import InputError

LINEAR = [name for name in OBJECTIVES if name != "least-squares"]
PROGRAMS = [
    pair
    for pair in itertools.product(OBJECTIVES, ("auto", "projection", "lp", "paper"))
    if pair not in {("least-squares", "lp"), ("least-squares", "paper"), ("distortion", "projection")}
]


def symmetric(values):
    return np.triu(values, 1) + np.triu(values, 1).T


def drawn(seed, gaps):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 9))
    matrix = 7 * random_distance(["random", "l1", "metric"][seed % 3], size, rng)
    return np.where(symmetric(rng.random((size, size)) < gaps), np.nan, matrix), rng


def assert_best(matrix, result, objective, weights=None):
    wanted = cone_value(matrix, objective, weights)
    assert result.status == ("infeasible" if wanted is None else "optimal")
    assert wanted is None or result.value == pytest.approx(wanted, rel=1e-5, abs=1e-4)
    assert embedding.verify(Distance(matrix, missing="allow"), json.loads(json.dumps(result.to_dict())))


@pytest.mark.parametrize(("objective", "engine"), [pair for pair in PROGRAMS if pair[0] in WEIGHTED])
def test_weighted_fits_are_optimal(objective, engine, monkeypatch):
    for seed in range(12):
        monkeypatch.setattr(params, "HARD_POINTS", 3 if seed % 4 == 3 else 48)
        matrix, rng = drawn(seed, 0.2 * (seed > 7))
        weights = symmetric(rng.choice([0.0] * (seed % 2) + [0.03, 1, 2, 40], matrix.shape))
        result = embedding.solve(Distance(matrix, missing="allow"), objective, engine, pair_weights=weights)
        assert_best(matrix, result, objective, weights)


@pytest.mark.parametrize(("objective", "engine"), PROGRAMS)
def test_missing_distances_are_left_out(objective, engine):
    for seed in range(8):
        matrix, _ = drawn(seed, [0.15, 0.6][seed % 2])
        assert_best(matrix, embedding.solve(Distance(matrix, missing="allow"), objective, engine), objective)


@pytest.mark.parametrize("engine", ["auto", "lp"])
def test_check_decides_whether_the_gaps_can_be_filled(engine):
    answers = set()
    for seed in range(30):
        matrix, _ = drawn(seed, 0.3)
        result = embedding.check(distance := Distance(matrix, missing="allow"), engine)
        assert result.embeddable == (cone_value(matrix, "lower") < 1e-7)
        assert embedding.verify(distance, result)
        answers.add(result.embeddable)
    assert answers == {False, True}


def test_a_chain_of_zeros_around_gaps_has_no_distortion():
    chain = Distance([0, np.nan, 1, 0, np.nan, 0], missing="allow")
    assert str(embedding.solve(chain, "distortion").certificate) == "d(0,3) exceeds d(0,1) + d(1,2) + d(2,3) by 1"


def test_a_pair_without_weight_does_not_make_the_input_embeddable():
    result = embedding.solve([1, 3, 1], "lower-upper", pair_weights=[1, 0, 1])
    assert (result.status, result.embeddable, result.value) == ("optimal", None, pytest.approx(0, abs=1e-7))


def test_verify_honours_the_saved_weights():
    saved = embedding.solve(K23, "lower-upper", pair_weights="1/d").to_dict()
    assert saved["pair_weights"][0] == np.divide(1, K23[0], where=K23[0] > 0, out=np.zeros(5)).tolist()
    assert not embedding.verify(K23, saved | {"pair_weights": (3 * np.array(saved["pair_weights"])).tolist()})


def test_weights_are_matched_by_label_and_checked():
    distance = Distance([1, 3, 1], labels="abc")
    weights = pd.DataFrame([[0, 5, 2], [5, 0, 7], [2, 7, 0]], index=list("cab"), columns=list("cab"))
    assert embedding.solve(distance, "upper", pair_weights=weights).value == pytest.approx(2)
    for bad, message in (([1, -1, 1], "not negative"), ([1], "has 2 points"), ("d", "1/d"), ([1, np.nan, 1], "nan")):
        with pytest.raises(InputError, match=message):
            embedding.solve(distance, "upper", pair_weights=bad)
    with pytest.raises(InputError, match="not to additive"):
        embedding.solve(distance, "additive", pair_weights="1/d")


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C\nA,0,1,NA\nB,1,0,2\nC,NA,2,0\n",
        ",A,B,C\nA,0,1,\nB,1,0,2\nC,,2,0\n",
        ",A,B,C\nA,0\nB,1,0\nC,NA,2,0\n",
        "from,to,distance\nA,B,1\nB,C,2\n",
        "from,to,distance\nA,B,1\nA,C,NA\nB,C,2\n",
        "3\nA\nB 1\nC NA 2\n",
        "#NEXUS\nBEGIN DISTANCES; DIMENSIONS NTAX=3; MATRIX\nA 0\nB 1 0\nC ? 2 0\n; END;",
    ],
)
def test_files_have_gaps_only_behind_the_option(text, saved, run):
    path = saved(text)
    status, _, message = run("l1embed", "check", path)
    assert (status, "--missing allow" in message) == (2, True)
    np.testing.assert_equal(embedding.read(path, missing="allow").matrix[0], [0, 1, np.nan])
    assert (
        "filled in (other values may fit as well): d(A,C) = " in run("l1embed", "check", path, "--missing", "allow")[1]
    )


def test_the_command_takes_weights(saved, run):
    path = saved(",A,B,C\nA,0,1,3\nB,1,0,1\nC,3,1,0\n")
    for weights, value in (("1/d^2", 1 / 9), (saved("C,A,5\nC,B,2\nA,B,7\n", "w.csv"), 2)):
        out = run("l1embed", "solve", path, "--objective", "lower-upper", "--pair-weights", weights, "--json")[1]
        assert json.loads(out)["value"] == pytest.approx(value)


@pytest.mark.parametrize("objective", LINEAR)
def test_generated_models_state_every_linear_objective(objective):
    for seed in range(6):
        matrix, _ = drawn(seed, 0.2 * (seed > 2))
        distance, wanted = Distance(matrix, missing="allow"), cone_value(matrix, objective)
        (priced := scip.build_model(distance, objective)).optimize()
        for value in (pyomo.solve_model(pyomo.build_model(distance, objective, "generated")), priced.value()):
            assert value == (None if wanted is None else pytest.approx(wanted, abs=1e-5))


@pytest.mark.parametrize("seed", range(10))
def test_the_scip_model_takes_rows_on_its_named_variables(seed):
    matrix = random_distance("random", 6, np.random.default_rng(seed))
    ours, theirs = scip.build_model(matrix, "lower-upper"), pyomo.build_model(matrix, "lower-upper")
    ours.addCons(ours.distance[0, 1] >= 2 * ours.distance[2, 3] + ours.slack["alpha"][0, 2])
    ours.addCons(ours.size <= 3)
    ours.setObjective(ours.getObjective() + (seed - 5) * ours.size)
    theirs.side = pyomo.pyo.Constraint(expr=theirs.fitted[0, 1] >= 2 * theirs.fitted[2, 3] + theirs.alpha[0, 2])
    theirs.cap = pyomo.pyo.Constraint(expr=sum(theirs.weight.values()) <= 3)
    theirs.objective.expr += (seed - 5) * sum(theirs.weight.values())
    ours.optimize()
    assert ours.value() == pytest.approx(pyomo.solve_model(theirs), abs=1e-6)
