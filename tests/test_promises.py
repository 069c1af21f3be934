"""What was released keeps working: the public interface, and the files in tests/saved, which are of generated data."""

import importlib
import inspect
import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse
import typer
from public_classes import members_of
from public_data import ROOT

import embedding
import lopmodels
from lopcut import Config
from lopmodels.search.events import ProgressReports

SAVED = ROOT / "tests" / "saved"
PARTS = ("", ".generate", ".plot", ".models.pyomo", ".models.scip")
MODULES = ("lopcut", "cutgen", *(package + part for package in ("lopmodels", "embedding") for part in PARTS))


def arguments_of(function):
    """An argument that can be passed by position has that position in its name."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        position = f"{place}:" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}".replace(" ", "")
        yield position + parameter.name + default


def python_interface():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(value):
                yield path, list(arguments_of(value))
            elif inspect.isclass(value):
                members = members_of(value)
                yield path, sorted(member for member in members if not member.startswith("_"))
                if name in ("Problem", "Constraint", "Distance", "Config", "Priced"):
                    yield f"{path}()", list(arguments_of(value))
                for member, _ in inspect.getmembers(value, lambda x: inspect.isfunction(x) or inspect.ismethod(x)):
                    if member in members and not member.startswith("_"):
                        yield f"{path}.{member}", list(arguments_of(getattr(value, member)))


def shell_interface():
    for program, package in (("lop", "lopmodels"), ("l1embed", "embedding")):
        group = typer.main.get_command(importlib.import_module(f"{package}.app.cli").app)
        yield program, [flag for entry in group.params for flag in entry.opts]
        for name, command in group.commands.items():
            yield f"{program}/{name}", [flag for entry in command.params for flag in entry.opts if flag[0] == "-"]


def test_the_interface_is_the_promised_one():
    """Each new name, argument or flag is a promise too, so it must be added to the newest of the files."""
    promised = {}
    for file in SAVED.glob("interface*.txt"):
        for name, *rest in map(str.split, file.read_text().splitlines()):
            promised.setdefault(name, set()).update(rest)
    assert {name: set(rest) for name, rest in [*python_interface(), *shell_interface()]} == promised


def test_the_manual_lists_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text()
    names = [name for module in MODULES for name in importlib.import_module(module).__all__]
    assert [name for name in names if f"{name}`" not in page] == []


@pytest.mark.parametrize(
    ("package", "file", "saved", "solve"),
    [
        (lopmodels, "league.csv", "ordering-1.json", lopmodels.solve),
        (lopmodels, "league.csv", "optima-1.json", lambda problem: lopmodels.optima(problem, 3)),
        (embedding, "streets.phy", "rigid-1.json", embedding.rigidity),
        (embedding, "travel_times.csv", "additive-1.json", lambda distance: embedding.solve(distance, "additive")),
    ],
)
def test_a_saved_result_verifies_and_its_keys_live_on(package, file, saved, solve):
    data = package.read(ROOT / "examples" / file)
    verdict = package.verify(data, SAVED / saved)
    assert (verdict.failed, len(verdict.confirmed) > 4) == ([], True)
    assert json.loads((SAVED / saved).read_text()).keys() <= solve(data).to_dict().keys()


@pytest.mark.parametrize("saved", ["constrained-2.json", "weak-order-2.json", "stability-2.json"])
def test_the_further_kinds_of_result_verify(saved):
    verdict = lopmodels.verify(lopmodels.read(ROOT / "examples" / "league.csv"), SAVED / saved)
    assert (verdict.failed, len(verdict.confirmed) > 4) == ([], True)


def test_a_saved_proof_is_accepted():
    verdict = lopmodels.verify(
        lopmodels.read(SAVED / "tournament-2.txt"), SAVED / "proven-2.json", proof=SAVED / "proof-2.gz"
    )
    assert (verdict.failed, verdict.unchecked) == ([], [])


@pytest.mark.parametrize("search", ["pairs", "sections"])
def test_a_saved_checkpoint_goes_on(search, tmp_path):
    path = shutil.copy(SAVED / f"checkpoint-{search}-2.json", tmp_path)
    result = lopmodels.solve(lopmodels.read(SAVED / "tournament-2.txt"), "bnb", checkpoint=path)
    assert (result.status, result.stats["resumed"], result.stats["search"]) == ("optimal", True, search)
    assert result.value == json.loads((SAVED / "proven-2.json").read_text())["value"]


def released_problems():
    matrix = lopmodels.read(SAVED / "tournament-2.txt").matrix
    ranks = [lopmodels.Constraint.rank(1, worst=20), lopmodels.Constraint.adjacent(5, 9)]
    return {
        "blocks": (np.block([[matrix, np.ones_like(matrix)], [0 * matrix, matrix[::-1, ::-1]]]), 1134),
        "graph": (scipy.sparse.coo_array(matrix), 229),
        "proof": (lopmodels.Problem(matrix, precedences=[(0, 1)]), 229),
        "ranks": (lopmodels.Problem(matrix).with_constraints(ranks), 228),
        "rows": (lopmodels.Problem(matrix).with_constraints([lopmodels.Constraint({(0, 1): 1}, lower=1)]), 229),
    }


@pytest.mark.parametrize("kind", ["blocks", "graph", "proof", "ranks", "rows"])
def test_a_saved_checkpoint_meets_its_open_nodes_again(kind, tmp_path, monkeypatch):
    (problem, best), path = released_problems()[kind], shutil.copy(SAVED / f"checkpoint-{kind}-2.json", tmp_path / "c")
    proof = shutil.copy(SAVED / "begun-proof-2.gz", tmp_path) if kind == "proof" else None
    saved, met = {name: len(own["open"]) for name, own in json.loads(path.read_text())["searches"].items()}, {}
    monkeypatch.setattr(
        ProgressReports, "branched", lambda _, part, __, pool: met.update({part.form.digest: len(pool)})
    )
    result = lopmodels.solve(problem, "bnb", checkpoint=path, proof=proof, options={"root": False})
    assert (result.status, result.value, met) == ("optimal", best, saved)
    assert lopmodels.verify(problem, result, proof=proof)


def test_a_saved_config_and_batch_go_on(tmp_path, monkeypatch):
    config, new = Config.load(SAVED / "config-1.toml"), []
    assert config == Config("scip", "highs", mip_options={"presolve": "off"})
    monkeypatch.chdir(ROOT / "examples")
    output = shutil.copy(SAVED / "batch-1.jsonl", tmp_path)
    with ThreadPoolExecutor(1) as pool:
        rows = lopmodels.batch("league.csv", output, seeds=[0, 1], config=config, executor=pool, progress=new.append)
    assert [row["result"]["value"] for row in rows] == [90, 90]
    assert [row["settings"]["seed"] for row in new] == [1]
