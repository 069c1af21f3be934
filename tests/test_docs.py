"""The examples, the docstrings and the code in the manual all run."""

import doctest
import importlib
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from public_data import ROOT

import embedding
import lopmodels
from lopcut import Config

MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES = [page for page in MANUAL if "```python" in page.read_text()]
COMMANDS = [line for page in MANUAL for line in re.findall(r"^(?:lop|l1embed) .*", page.read_text(), re.MULTILINE)]
SAMPLES = re.findall(r"```(ordering|distance) (\w+)\n(.*?)```", (ROOT / "docs" / "formats.md").read_text(), re.DOTALL)


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_example(script, capsys):
    runpy.run_path(str(script))
    assert capsys.readouterr().out


@pytest.mark.parametrize(
    "name",
    [
        "lopmodels.problem",
        "lopmodels.solving",
        "lopmodels.analysis",
        "lopmodels.feedback",
        "lopmodels.ties.finding",
        "embedding.distance",
        "embedding.solving",
        "embedding.rigid",
    ],
)
def test_docstrings(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert attempted > failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_code_in_the_manual(page, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    code = "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*  # (.*)$", code, re.MULTILINE)


@pytest.mark.parametrize("line", COMMANDS)
def test_command_in_the_manual(line, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    program, *arguments = line.split()
    done = subprocess.run([Path(sys.executable).with_name(program), *arguments], cwd=tmp_path, capture_output=True)
    assert (done.returncode, bool(done.stdout)) == (0, True)


def test_the_config_in_the_manual_loads(saved):
    (text,) = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / "solvers.md").read_text(), re.DOTALL)
    assert Config.load(saved(text)).lp_solver == "scip"


@pytest.mark.parametrize(("kind", "name", "text"), SAMPLES, ids=[f"{kind} {name}" for kind, name, _ in SAMPLES])
def test_each_sample_is_recognised_as_its_format(kind, name, text, saved):
    assert f": {name}, 3 " in (lopmodels if kind == "ordering" else embedding).read(saved(text)).source
