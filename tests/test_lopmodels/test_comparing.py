"""Many problems, methods and configs side by side."""

import csv
import json

import pytest

import lopmodels
from lopcut import Config


@pytest.fixture
def files(saved):
    matrices = (lopmodels.generate.median(7, seed=seed).matrix.tolist() for seed in range(2))
    return [saved("\n".join(",".join(map(str, row)) for row in rows), f"{at}.csv") for at, rows in enumerate(matrices)]


def test_the_command_takes_files_and_configs(run, saved, files, tmp_path):
    configs = [f"--config={saved(f'mip_solver = {name!r}', f'{name}.toml')}" for name in ("highs", "scip")]
    outputs = "--output", tmp_path / "table.csv", "--plot", tmp_path / "profile.svg"
    status, out, _ = run("lop", "compare", *files, "--methods", "mip,bnb", "--rank", "0=1", *configs, *outputs)
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    first = lopmodels.read(files[0]).with_constraints([lopmodels.Constraint.rank(0, worst=1)])
    assert (status, out.count("2 of 2")) == (0, 3)
    assert [row["solver"] for row in rows] == ["mip (highs)", "mip (scip)", "bnb"] * 2
    assert {row["value"] for row in rows[:3]} == {str(lopmodels.solve(first).value)}
    assert "Performance profile" in (tmp_path / "profile.svg").read_text()


def test_a_failed_solve_costs_only_its_row():
    problem = lopmodels.generate.median(5).with_constraints([lopmodels.Constraint.rank(0, worst=1)])
    found = lopmodels.compare_all({"ruled": problem, "lost": "missing.csv"}, ["ils", "bnb"])
    assert [row["status"] for row in found.rows] == ["error", "optimal", "error", "error"]
    assert "cannot keep to side constraints" in found.rows[0]["error"]


def test_the_profile_counts_proofs_only(files):
    found = lopmodels.compare_all(files, ["bnb", "sifting"])
    for row, (seconds, status) in zip(
        found.rows, [(1, "optimal"), (4, "optimal"), (2, "optimal"), (1, "feasible")], strict=True
    ):
        row.update(seconds=seconds, status=status)
    ours, theirs = lopmodels.plot.comparison(found).axes[0].lines
    assert ours.get_xydata().tolist() == [[1, 0], [1, 0.5], [1, 1], [8, 1]]
    assert theirs.get_xydata().tolist() == [[1, 0], [4, 0.5], [8, 0.5]]


def test_a_batch_is_compared_and_a_forged_value_is_caught(run, files, tmp_path):
    batch = tmp_path / "rows.jsonl"
    for name in ("highs", "scip"):
        rows = lopmodels.batch(files, batch, "mip", config=Config(mip_solver=name), executor=1)
    status, out, _ = run("lop", "compare", batch, "--json")
    assert status == 0
    assert {row["solver"] for row in json.loads(out)["rows"]} == {"mip (mip_solver=highs)", "mip (mip_solver=scip)"}
    rows[0]["result"]["value"] += 1
    batch.write_text(batch.read_text() + json.dumps(rows[0]) + "\n")
    status, _, err = run("lop", "compare", batch)
    assert (status, "the methods disagree" in err) == (1, True)
