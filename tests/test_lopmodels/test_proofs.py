"""The checker accepts every proof that we write, and no false claim."""

import ast
import itertools
import json
import sys
from pathlib import Path

import numpy as np
import pytest
from oracles import MATRIX_KINDS, best_value, random_matrix, random_precedences

import lopmodels
from lopcut import InputError
from lopmodels import Constraint, Problem, generate
from lopmodels.certify import checker


def proven(problem, path, **how):
    result = lopmodels.solve(problem, "bnb", proof=path, **how)
    verdict = lopmodels.verify(problem, json.loads(json.dumps(result.to_dict())), proof=path)
    assert (verdict.failed, verdict.unchecked) == ([], [])
    return result


def bound_of(matrix, path, rows=()):
    with open(path, "rb") as file:
        return checker.check(
            len(matrix), [(a, b, int(own)) for (a, b), own in np.ndenumerate(matrix)], rows, file
        ).bound


@pytest.mark.parametrize("kind", MATRIX_KINDS)
def test_every_proof_is_accepted(kind, tmp_path):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        matrix, pairs = random_matrix(kind, size := 1 + seed, rng), random_precedences(size, seed % 3, rng)
        path, options = tmp_path / ("p.gz" if seed % 2 else "p"), {"root": seed % 4 < 2}
        result = proven(Problem(matrix, precedences=pairs), path, threads=1 + seed % 2, options=options)
        assert (result.status, result.value) == ("optimal", pytest.approx(best_value(matrix, pairs), abs=0, rel=1e-9))


def test_proofs_cover_constraints_and_infeasibility(tmp_path):
    statuses = set()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        a, b, c, d = rng.permutation(7)[:4].tolist()
        pool = [
            Constraint.rank(a, int(rng.integers(1, 4)), 4),
            Constraint.adjacent(a, b),
            Constraint.share([b, c], 0.55, 0.7),
            Constraint({(a, b): 3**0.5, (b, c): 1, (c, d): -(2**0.5)}, 0.2, 1.3),
            Constraint({(a, b): 2, (b, c): 2, (c, d): 2}, 3, 3),
            Constraint({(a, c): 1, (c, d): 1, (d, a): 1}, 2 + seed % 2),
        ]
        matrix = rng.integers(9, size=(7, 7)) * [1, np.pi][seed % 5 == 0]
        problem = Problem(matrix).with_constraints(pool[at] for at in rng.choice(6, 1 + seed % 3, replace=False))
        result, plain = proven(problem, tmp_path / "p", options={"root": seed % 4 > 0}), lopmodels.solve(problem, "mip")
        assert (result.status, result.value) == (plain.status, plain.value and pytest.approx(plain.value))
        assert lopmodels.verify(matrix, result, proof=tmp_path / "p")  # the result brings its constraints
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    """A tournament whose proof branches and has ladders."""
    path, matrix = tmp_path_factory.mktemp("proof") / "p", generate.slater(26, seed=3).matrix
    result = proven(Problem(matrix), path, threads=1)
    text = path.read_text()
    assert text.count("leaf") > 2 and "ladder" in text
    return matrix, result, path


def test_a_stopped_run_proves_its_bound(tmp_path):
    problem = generate.slater(45, seed=0)
    gaps = [(result := proven(problem, tmp_path / "p", time_limit=limit)).bound - result.value for limit in (0, 1)]
    assert gaps[0] > gaps[1] > 0
    assert not lopmodels.verify(
        problem, result.to_dict() | {"bound": result.value, "status": "optimal", "gap": 0}, proof=tmp_path / "p"
    )


def test_a_worse_order_is_rejected(hard):
    matrix, result, path = hard
    worse = lopmodels.solve(Problem(matrix, precedences=[(result.order[-1], result.order[0])])).to_dict()
    assert worse["value"] < result.value and lopmodels.verify(matrix, worse | {"precedences": []})
    assert "no order beats the bound" in lopmodels.verify(matrix, worse | {"precedences": []}, proof=path).failed[0]


def test_a_dropped_leaf_is_rejected(hard, tmp_path):
    matrix, _, path = hard
    head, *leaves = path.read_text().split("leaf")
    for dropped in range(len(leaves)):
        (tmp_path / "p").write_text("leaf".join([head, *leaves[:dropped], *leaves[dropped + 1 :]]))
        with pytest.raises(checker.Rejected, match="do not cover"):
            bound_of(matrix, tmp_path / "p")


@pytest.mark.parametrize("seed", range(10))
def test_no_change_to_the_proof_or_the_weights_gives_a_false_bound(seed, tmp_path):
    rng, path = np.random.default_rng(seed), tmp_path / "p"
    matrix = generate.median(11, seed=seed).matrix
    proven(Problem(matrix), path, options={"root": seed % 2 == 0})
    lines, best, rejected = [line.split() for line in path.read_text().splitlines()], best_value(matrix), 0
    for _ in range(5):
        changed = matrix + rng.integers(-3, 4, matrix.shape) * (rng.random(matrix.shape) < 0.05)
        assert bound_of(changed, path) >= best_value(changed)
    for _ in range(150):
        forged = [list(line) for line in lines]
        for line in (forged[at] for at in rng.integers(len(lines), size=2)):
            place = rng.integers(len(line))
            line[place] = rng.choice([str(rng.integers(-2, 12)), f"-{line[place]}", f"{line[place]}0", ""])
        path.write_text("".join(" ".join(line) + "\n" for line in forged))
        try:
            assert bound_of(matrix, path) >= best
        except checker.Rejected:
            rejected += 1
    assert rejected


def test_any_ladder_is_valid():
    rng, orders = np.random.default_rng(0), np.array(list(itertools.permutations(range(5))))
    for _ in range(200):
        cut = checker.Inequality(5)
        cut.add_ladder(1, [item for _ in range(rng.integers(1, 7)) for item in rng.permutation(5)[:3].tolist()])
        assert max(sum(own * (orders[:, a] < orders[:, b]) for (a, b), own in cut.terms.items())) <= cut.side


START = "lopcut-proof 1\nunit 1 1\norder 0 1 2\n"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (START + "given 0 0 1 1\nleaf 1\nrow 9 0 1\nend\n", "not among the input's constraints"),
        (START + "leaf 1\nrow 9 0 1\nend\n", "no such given row"),
        (START + "leaf 1\ncycles -1 0 1 2\nend\n", "negative"),
        (START + "leaf 1\ncycles 1 0 1 1\nend\n", "not two of the items"),
        (START + "leaf 1\nladder -1 0 1 2\nend\n", "negative"),
        (START + "leaf -1\nend\n", "not positive"),
        (START + "leaf 1 0 1\nend\nleaf 1 2 0\nend\n", "do not cover"),
        (START + "leaf 1 0 0\nend\nleaf 1 0 0\nend\n", "not two of the items"),
        (START + "leaf 1 0 1\nend\n" * 2, "covered already"),
        (START + "leaf 1\ncycles 1 0 1 2\n", "cut off"),
        (START + "leaf " + "1" * 5_000_000, "too long"),
        (START.replace("1", "2", 1), "version 1"),
        ("", "no lopcut proof"),
    ],
    ids=range(13),
)
def test_an_invalid_proof_is_refused(text, complaint, saved):
    matrix = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    assert bound_of(np.array(matrix), saved(START + "leaf 1\ncycles 1 0 1 2\nend\n")) == 2
    assert complaint in lopmodels.verify(matrix, lopmodels.solve(matrix), proof=saved(text)).failed[0]


def test_the_checker_imports_only_the_standard_library():
    nodes = [
        node
        for node in ast.walk(ast.parse(Path(checker.__file__).read_text()))
        if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    assert {
        (getattr(node, "module", None) or node.names[0].name).split(".")[0] for node in nodes
    } <= sys.stdlib_module_names


def test_the_commands_write_and_check_a_proof(run, saved, tmp_path):
    files = "--proof", tmp_path / "p"
    for path in (saved("0,1.5,0\n0,0,1.25\n1,0,0\n"), saved("p ocr 3 2 4\n2 4\n3 4\n1 5\n3 5\n", "a.gr")):
        assert run("lop", "solve", path, *files, "--output", tmp_path / "r.json")[0] == 0
        status, out, _ = run("lop", "verify", path, tmp_path / "r.json", *files)
        assert (status, "not checked" in out, "whole multiples of 0.25" in out) == (0, False, path.suffix == ".csv")
    with pytest.raises(InputError, match="only the methods auto and bnb"):
        lopmodels.solve([[0, 1], [0, 0]], "mip", proof=tmp_path / "p")


@pytest.mark.parametrize("offset", [1e13, 1e13 + 0.5, 10**15])
def test_an_offset_hides_no_worse_order(offset, tmp_path):
    matrix = (np.triu(np.ones((3, 3), int)) + offset) * (1 - np.eye(3, dtype=int))
    best = proven(Problem(matrix), tmp_path / "p").to_dict()
    worst = lopmodels.solve(Problem(matrix, precedences=[(2, 1), (1, 0)])).to_dict() | {"precedences": []}
    for forged in worst, worst | {"value": best["value"], "bound": best["bound"]}:
        assert "it shows only" in lopmodels.verify(matrix, forged, proof=tmp_path / "p").failed[-1]


@pytest.mark.parametrize("heavy", [1, 1e7, 1e12])
def test_a_float_result_claims_no_more_than_its_proof(heavy, tmp_path):
    for seed in range(20):
        matrix = np.random.default_rng(seed).random((5, 5))
        matrix[1, 0] = heavy * np.pi
        for problem in Problem(matrix), Problem(matrix, precedences=[(0, 1)]), Problem(matrix.round(2) + heavy):
            assert proven(problem, tmp_path / "p").status == "optimal"
    with pytest.raises(InputError, match="too small"):
        lopmodels.solve(matrix / heavy * 1e-300, proof=tmp_path / "p")


@pytest.mark.parametrize("weight", [np.uint8(100), np.int32(10**9), np.int64(4 * 10**18), np.float32(0.5)])
def test_the_checker_takes_numpy_numbers_exactly(weight, tmp_path):
    (tmp_path / "p").write_bytes(b"lopcut-proof 1\r\nunit 1 2\r\norder 0 1 2\r\nleaf 1\r\nend\r\n")
    with open(tmp_path / "p", "rb") as file:
        assert checker.check(3, [(0, 1, weight), (1, 2, weight), (0, 2, weight)], [], file).bound == 3 * weight.item()
