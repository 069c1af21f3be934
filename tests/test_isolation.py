"""Solves leave their surroundings alone, and refuse what is too large before they allocate it."""

import os
import random
import shutil
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import networkx
import numpy as np
import pytest
from public_data import ROOT

import embedding
import lopmodels

MEMORY_CAP = 1 << 30


def python(code, **settings):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_solves_in_threads_equal_those_in_turn():
    matrix, distance = lopmodels.generate.median(13).matrix.copy(), embedding.generate.method3(9)
    graph = networkx.gnm_random_graph(45, 200, 0, directed=True)
    methods = ("bnb", "charon-hudry", "mip", "scip", "ils", "noising")
    calls = [lambda method=method: lopmodels.solve(matrix, method, seed=3, threads=2).order for method in methods]
    calls += [lambda: lopmodels.feedback_arc_set(graph).arcs, lambda: lopmodels.optima(matrix).orders]
    for engine in ("auto", "lp", "paper", "projection"):
        calls.append(lambda engine=engine: embedding.solve(distance, "upper", engine).weights.tolist())

    def surroundings():
        numpy_state = np.random.get_state()[1].tolist()  # noqa: NPY002
        return matrix.tolist(), distance.tolist(), list(graph.edges(data=True)), random.getstate(), numpy_state

    before, in_turn = surroundings(), [call() for call in calls]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda call: call(), calls * 2)) == in_turn * 2
    assert surroundings() == before


def test_an_installation_with_nowhere_to_write_works(tmp_path):
    """A file stands where each cache folder would go, which stops even the superuser."""
    for package in ("lopcut", "lopmodels"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    for marker in list(tmp_path.rglob("__init__.py")):
        marker.with_name("__pycache__").touch()
    (home := tmp_path / "home").touch()
    files, environment = sorted(tmp_path.rglob("*")), {"PATH": os.environ["PATH"], "HOME": str(home)}
    code = "import lopmodels as m; print(m.__file__, m.solve([[0, 1, 4], [3, 0, 2], [0, 1, 0]]).value)"
    assert python(code, cwd=tmp_path, env=environment).split() == [str(tmp_path / "lopmodels" / "__init__.py"), "9"]
    assert sorted(tmp_path.rglob("*")) == files


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_what_is_too_large_is_refused_under_a_memory_cap(tmp_path):
    headers = {
        "lolib": "1000000000\n0 1\n1 0\n",
        "preflib": "# NUMBER ALTERNATIVES: 1000000000\n1: 1,2\n",
        "dimacs": "p name 1000000000 1\na 1 2 1\n",
        "phylip": "1000000000\nA 0 1\nB 1 0\n",
        "nexus": "#NEXUS\nBEGIN DISTANCES; DIMENSIONS NTAX=1000000000; MATRIX A 0; END;",
        "tsplib": "DIMENSION: 1000000000\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n1\n",
    }
    for name, text in headers.items():
        (tmp_path / name).write_text(text)
    with open(tmp_path / "npy", "wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (10**9, 10**9)})
    with zipfile.ZipFile(tmp_path / "workbook", "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "<worksheet/>")
        archive.infolist()[0].file_size = 2_000_000_000  # what the archive's directory will say
    calls = [f"lopmodels.read({name!r})" for name in ("lolib", "preflib", "dimacs", "npy", "workbook")]
    calls += [f"embedding.read({name!r})" for name in ("phylip", "nexus", "tsplib", "npy", "workbook")]
    calls += ["lopmodels.solve(np.ones((2000, 2000)), 'mip')", "ordering.build_model(np.ones((2000, 2000)))"]
    calls += ["cone.build_model(1 - np.eye(40), 'size')"]
    code = f"""
import resource, numpy as np, lopcut, lopmodels, embedding
import lopmodels.models.pyomo as ordering, embedding.models.pyomo as cone
used = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + {MEMORY_CAP},) * 2)
for call in {calls!r}:
    try:
        eval(call)
    except lopcut.InputError as error:
        print(error)
"""
    messages = python(code, cwd=tmp_path).splitlines()
    assert [" is limited to " in message and "; " in message for message in messages] == [True] * len(calls)


def test_a_figure_shows_itself_to_a_notebook_without_pyplot():
    code = """
import pickle, sys, matplotlib.figure, lopmodels, lopmodels.plot
settings = dict(dict.items(matplotlib.rcParams))
figure = lopmodels.plot.progress(lopmodels.solve([[0, 1], [2, 0]]))
copy = pickle.loads(pickle.dumps(figure))
copy.suptitle("another")
assert type(figure) is type(copy) is matplotlib.figure.Figure
assert figure._repr_png_()[1:4] == copy._repr_png_()[1:4] == b"PNG"
assert figure._repr_png_() != copy._repr_png_()
assert "matplotlib.pyplot" not in sys.modules and not hasattr(matplotlib.figure.Figure, "_repr_png_")
assert settings == dict(dict.items(matplotlib.rcParams))
"""
    python(code)
