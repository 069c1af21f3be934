"""The examples, the docstrings and the code in the manual all run."""

import doctest
import enum
import importlib
import inspect
import re
import runpy
import shutil
import subprocess
import sys
import typing
from pathlib import Path

import pytest
from public_classes import members_of
from public_data import ROOT

import embedding
import lopmodels
from lopcut import Config

PARTS = ("", ".generate", ".plot", ".models.pyomo", ".models.scip")
PUBLIC_MODULES = ("lopcut", "cutgen", *(package + part for package in ("lopmodels", "embedding") for part in PARTS))
MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES = [page for page in MANUAL if "```python" in page.read_text()]
COMMANDS = [
    lines for page in MANUAL for lines in re.findall(r"(?:^(?:lop|l1embed) .*\n)+", page.read_text(), re.MULTILINE)
]
SAMPLES = re.findall(r"```(ordering|distance) (\w+)\n(.*?)```", (ROOT / "docs" / "formats.md").read_text(), re.DOTALL)


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_example(script, capsys):
    runpy.run_path(str(script))
    assert capsys.readouterr().out


def public_names():
    """Yield the path and the object of each public function and class, and of each class's public methods."""
    for module in map(importlib.import_module, PUBLIC_MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if not inspect.ismodule(value):
                yield path, value
            for member in sorted(members_of(value)) if inspect.isclass(value) else ():
                method = None if member.startswith("_") else getattr(value, member, None)
                if inspect.isfunction(method) or inspect.ismethod(method):
                    yield f"{path}.{member}", method


PUBLIC = dict(public_names())


def sections_of(value):
    """Return the sections of an object's own numpydoc docstring, by title."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(value.__doc__ or ""), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries_of(section):
    """Return the names that a section describes. `a, b : int` above an indented text describes two."""
    heads = re.findall(r"^(\S[^:\n]*).*\n +\S", section, re.MULTILINE)
    return {name.strip("\\* ") for head in heads for name in head.split(",")}


def parameters_of(value):
    """Return a function's parameters, a record's fields, an enumeration's members, or a constructor's parameters."""
    if inspect.isclass(value):
        if issubclass(value, enum.Enum):
            return set(value.__members__)
        if not (hasattr(value, "_fields") or "__init__" in vars(value)):
            return set()
    return {name for name in inspect.signature(value).parameters if name != "self" and not name.startswith("_")}


@pytest.mark.parametrize("path", PUBLIC)
def test_help_describes_each_parameter(path):
    value = PUBLIC[path]
    sections = sections_of(value)
    described = entries_of(sections.get("Parameters", ""))
    if inspect.isclass(value):
        assert parameters_of(value) <= described | entries_of(sections.get("Attributes", ""))
    else:
        assert parameters_of(value) == {name for name in described if not name.startswith("_")}


@pytest.mark.parametrize("path", PUBLIC)
def test_help_has_its_sections(path):
    """A function says what it returns, unless that is nothing, and what it raises, if it takes any input."""
    value, needed = PUBLIC[path], {"Examples"}
    if not inspect.isclass(value):
        if inspect.signature(value).return_annotation not in (None, "None", typing.NoReturn):
            needed.add("Returns")
        if parameters_of(value):
            needed.add("Raises")
    assert needed <= sections_of(value).keys()


@pytest.mark.parametrize("path", PUBLIC)
def test_the_example_in_help_runs(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    value, report = PUBLIC[path], []
    names = dict(vars(inspect.getmodule(value)))
    example = doctest.DocTestParser().get_doctest(value.__doc__ or "", names, path, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert attempted > failed == 0, "".join(report)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_code_in_the_manual(page, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    code = "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*  # (.*)$", code, re.MULTILINE)


@pytest.mark.parametrize("lines", COMMANDS)
def test_commands_in_the_manual(lines, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for program, *arguments in map(str.split, lines.splitlines()):
        done = subprocess.run([Path(sys.executable).with_name(program), *arguments], cwd=tmp_path, capture_output=True)
        assert (done.returncode, bool(done.stdout)) == (0, True)


def test_the_config_in_the_manual_loads(saved):
    (text,) = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / "solvers.md").read_text(), re.DOTALL)
    assert Config.load(saved(text)).lp_solver == "scip"


@pytest.mark.parametrize(("kind", "name", "text"), SAMPLES, ids=[f"{kind} {name}" for kind, name, _ in SAMPLES])
def test_each_sample_is_recognised_as_its_format(kind, name, text, saved):
    assert f": {name}, 3 " in (lopmodels if kind == "ordering" else embedding).read(saved(text)).source
