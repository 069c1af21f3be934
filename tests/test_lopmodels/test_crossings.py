"""Two layers, equal items and ladders, against brute force."""

import itertools

import numpy as np
import pytest
from oracles import all_places, best_value

import lopmodels
from lopcut import InputError
from lopmodels import params
from lopmodels.bounds.dicycles import DicycleRelaxation
from lopmodels.bounds.dual import ROWS
from lopmodels.model.matrix import MatrixForm


def random_layers(seed, free):
    """Return a problem with parallel edges, equal nodes and bare ones, and the matrix of its crossings."""
    rng = np.random.default_rng(seed)
    fixed, spread = int(rng.integers(1, 25)), int(rng.choice([2, 6, 30]))
    ends = [((rng.integers(fixed) + rng.integers(spread, size=rng.integers(5))) % fixed).tolist() for _ in range(free)]
    ends[-1] = ends[0] * int(rng.integers(1, 3))
    spared = [[sum(p < q for p in own for q in other) * (own is not other) for other in ends] for own in ends]
    edges = [(place, node) for node, places in enumerate(ends) for place in places]
    return lopmodels.Problem.from_layers(edges, range(fixed), range(free)), np.array(spared)


@pytest.mark.parametrize("sifted", [0, 100])
@pytest.mark.parametrize("seed", range(40))
def test_the_fewest_crossings_equal_brute_force(seed, sifted, monkeypatch):
    monkeypatch.setattr(params, "SIFTED_ITEMS", sifted)
    problem, matrix = random_layers(seed, 2 + seed % 11)
    result, plain = lopmodels.solve(problem, initial=range(len(problem))), lopmodels.solve(matrix)
    assert np.array_equal(problem.matrix, matrix)
    assert (result.status, result.value) == ("optimal", best_value(matrix))
    assert (result.disagreement, result.remoteness) == (plain.disagreement, plain.remoteness)
    assert lopmodels.verify(problem, result)
    assert not lopmodels.verify(problem, result.to_dict() | {"disagreement": result.disagreement + 1})


def test_layers_take_constraints_and_count_all_optima():
    problem = lopmodels.Problem.from_layers([(1, "a"), (1, "b"), (2, "c")], [1, 2])
    assert lopmodels.optima(problem).count == 2
    assert lopmodels.solve(problem.with_constraints([lopmodels.Constraint.rank("c", 2, 2)])).disagreement == 1
    assert lopmodels.solve(problem.with_precedences([("c", "a"), ("c", "b")])).disagreement == 2


def test_more_free_nodes_than_a_matrix_holds():
    edges = [(node + step, -node) for node in range(12_000) for step in (0, 2)]
    result = lopmodels.solve(lopmodels.Problem.from_layers(edges[::-1], range(12_002)))
    assert (result.status, result.disagreement) == ("optimal", 11_999)


@pytest.mark.parametrize("seed", range(20))
def test_equal_items_merge_without_loss(seed):
    rng = np.random.default_rng(seed)
    kinds = rng.integers(6, size=12)
    matrix = rng.integers(9, size=(6, 6))[np.ix_(kinds, kinds)]
    precedences = [(0, 1), (5, 2)][: seed % 3]
    result = lopmodels.solve(lopmodels.Problem(matrix, precedences=precedences))
    assert (result.status, result.value) == ("optimal", best_value(matrix, precedences))


@pytest.mark.parametrize("seed", range(12))
def test_every_order_meets_every_ladder(seed):
    """Any fractional point must give valid cuts, so most of these are drawn at random."""
    rng, places, count = np.random.default_rng(seed), all_places(8), 0
    for turn in range(6):
        relaxation = DicycleRelaxation(
            MatrixForm(np.tri(8, k=-1, dtype=int) - np.tri(8, k=-1, dtype=int).T), np.ones(1, np.uint64)
        )
        relaxation.centre[:] = rng.choice([0, 1 / 3, 0.5, 0.5, 2 / 3, 1], len(relaxation.centre))
        fixed = [rng.choice(8, 2, replace=False).tolist()] * (turn % 2)
        relaxation.fix_pairs(fixed)
        relaxation.separate(10**9)
        dual, kept = (
            relaxation.dual,
            places[np.all([places[:, a] < places[:, b] for a, b in fixed] or [places[:, 0] >= 0], axis=0)],
        )
        for row in range(dual.counts[ROWS]):
            span, count = slice(*dual.starts[row : row + 2]), count + 1
            first, second = dual.ends[dual.members[span]].T
            assert ((kept[:, first] < kept[:, second]) @ dual.entries[span]).max() <= dual.sides[row]
    assert count


def ladder(rungs):
    """Return a Moebius ladder of 4-dicycles. Its 3-dicycle bound is half its rungs, and its optimum a half more."""
    matrix = np.zeros((2 * rungs, 2 * rungs), int)
    for rung, step in itertools.product(range(rungs), (-1, 1)):
        matrix[rung, rungs + rung] = matrix[rungs + rung, (rung + step) % rungs] = 1
    return matrix


@pytest.mark.parametrize("rungs", [3, 5, 7])
def test_ladders_on_up_to_14_items_are_cut(rungs):
    relaxation = DicycleRelaxation(MatrixForm(ladder(rungs) - ladder(rungs).T), np.ones(1, np.uint64))
    relaxation.ascend(99, 200, 1e12)
    assert relaxation.value == pytest.approx(rungs / 2, abs=0.01)
    for _ in range(30):
        relaxation.separate(10**9)
        relaxation.ascend(99, 30, 1e12)
    assert relaxation.value == pytest.approx((rungs + 1) / 2, abs=0.1)


GRAPH = "c made up\np ocr 3 2 4\n2 4\n3 4\n1 5\n3 5\n"


@pytest.mark.parametrize("text", [GRAPH, GRAPH.replace("2 4\n", "2 4 2\n1\n5\n2\n4\n3\n", 1)])
def test_the_command_reports_crossings_and_writes_the_challenges_file(run, saved, tmp_path, text):
    files = "--output", tmp_path / "a.sol", "--plot", tmp_path / "a.svg"
    status, out, _ = run("lop", "solve", saved(text, "a.gr"), *files)
    assert (status, (tmp_path / "a.sol").read_text()) == (0, "5\n4\n")
    assert "crossings: 1\nbound: at least 1\nstatus: optimal" in out
    assert "As given: 2 crossings" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(("text", "message"), [(GRAPH[:-4], "cut off"), (GRAPH.replace("1 5", "1 2"), "line 5")])
def test_a_damaged_file_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        lopmodels.read(saved(text, "a.gr"))


def test_the_ascent_gets_off_a_plateau():
    """While the target is far, a flat dual lets the step grow. Cuts must still move the bound afterwards."""
    relaxation = DicycleRelaxation(MatrixForm(ladder(3) - ladder(3).T), np.ones(1, np.uint64))
    for _ in range(100):
        relaxation.centre[:] = np.random.default_rng(0).random(len(relaxation.centre))
        relaxation.ascend(99, 6, 1e12)
    assert relaxation.dual.step[0] * relaxation.grid < 10
    for _ in range(30):
        relaxation.separate(10**9)
        relaxation.ascend(99, 30, 1e12)
    assert relaxation.value == pytest.approx(2, abs=0.1)
