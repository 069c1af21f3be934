import os
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numba
import numpy as np
import pytest
import threadpoolctl
from numba.core import caching, cpu, dispatcher

import embedding
import lopmodels
from lopcut.kernels import blas, jit
from lopcut.run import Run
from lopmodels.bounds.dicycles import DicycleRelaxation
from lopmodels.bounds.triples import refresh
from lopmodels.heuristics.panels import improve, new_panels, new_workspace
from lopmodels.model.matrix import MatrixForm

CALLER = "from lopcut.callee import step\ndef total(values):\n    return step(values[0], 1) + step(values[1], 2)\n"
CALLEE = "def step(value, by):\n    return value + by * {}\n"


class Project:
    """Two kernels in two files. Each run builds them anew, as a new process would."""

    def __init__(self, root):
        self.folder = root / "lopcut"
        self.folder.mkdir()
        (self.folder / "caller.py").write_text(CALLER)
        self.set_factor(1)

    def set_factor(self, factor):
        (self.folder / "callee.py").write_text(CALLEE.format(factor))

    def _kernel(self, module, name, **names):
        path = self.folder / f"{module}.py"
        names["__name__"] = __name__
        exec(compile(path.read_text().replace("from lopcut", "# "), str(path), "exec"), names)
        return jit.jit(names[name])

    def run(self, dtype=np.int64):
        """Return 30 + 3 * factor, and whether it came from the cache."""
        forget()
        self.step = self._kernel("callee", "step")
        self.total = self._kernel("caller", "total", step=self.step)
        return self.total(np.array([10, 20], dtype)), bool(self.total.stats.cache_hits)

    def files(self, pattern):
        found = sorted(self.folder.parent.rglob(pattern))
        assert found
        return found


def forget():
    for remembered in (jit._source, jit._fingerprint, jit._known_savings):
        remembered.cache_clear()


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_ROOT", tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    yield Project(tmp_path)
    forget()


def test_a_change_in_a_callees_file_makes_the_cache_stale(project):
    assert [project.run(), project.run()] == [(33, False), (33, True)]
    project.set_factor(2)
    assert [project.run(), project.run()] == [(36, False), (36, True)]


@pytest.mark.parametrize(
    "line", ["from lopcut import callee", "from lopcut import (\n    callee,\n)", "from lopcut import step"]
)
def test_a_callee_is_followed_through_its_package(project, line):
    (project.folder / "__init__.py").write_text("from lopcut.callee import step\nfrom lopcut import caller\n")
    (caller := project.folder / "caller.py").write_text(line)
    before = jit._fingerprint(caller)
    project.set_factor(2)
    forget()
    assert jit._fingerprint(caller) != before


def flip_a_bit(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:-20], flip_a_bit], ids=["empty", "cut", "bit"])
def test_a_damaged_cache_costs_one_compilation(project, pattern, damage):
    project.run()
    for file in project.files(pattern):
        file.write_bytes(damage(file.read_bytes()))
    assert [project.run(), project.run()] == [(33, False), (33, True)]


def test_an_index_that_points_to_other_code_is_not_believed(project):
    project.run()
    [entry] = project.files("caller*.nbc")
    old = entry.read_bytes()
    project.set_factor(2)
    project.run()
    entry.write_bytes(old)
    assert project.run() == (36, False)
    project.run(np.int32)
    entry.write_bytes(project.files("caller*.nbc")[1].read_bytes())
    assert project.run() == (36, False)


def test_the_installed_numba_gives_every_saving(project):
    project.run()
    assert jit._known_savings() == jit._SAVINGS
    assert len(project.step.signatures) == 1
    assert project.step.targetoptions["_nrt"] is False
    with pytest.raises(numba.NumbaError):  # nothing can be allocated; the words depend on what was compiled before
        jit.jit(lambda: np.zeros(1))()


def hide(monkeypatch, name):
    """Make an attribute of numba's dispatchers look renamed: numba still has it, and lopcut does not."""

    def get(kernel, wanted):
        if wanted == name and sys._getframe(1).f_globals is vars(jit):
            raise AttributeError(name)
        return object.__getattribute__(kernel, wanted)

    monkeypatch.setattr(dispatcher.Dispatcher, "__getattribute__", get)


@pytest.mark.parametrize(
    ("name", "cached"),
    [
        ("_cache", False),
        ("get_call_template", True),
        ("targetdescr", True),
        ("_nrt", True),
        ("IndexDataCacheFile", False),
        ("CompileResultCacheImpl", False),
    ],
)
def test_a_name_that_numba_drops_costs_time_only(project, monkeypatch, name, cached):
    project.run()
    if name == "_nrt":
        monkeypatch.delattr(next(base for base in cpu.CPUTargetOptions.__mro__ if name in vars(base)), name)
    elif hasattr(caching, name):
        monkeypatch.delattr(caching, name)
    else:
        hide(monkeypatch, name)
    for factor in (2, 3):
        project.set_factor(factor)
        assert [project.run(), project.run()] == [(30 + 3 * factor, False), (30 + 3 * factor, cached)]


@pytest.mark.parametrize("counts_references", [False, True])
def test_a_new_process_loads_numbas_runtime_only_if_cached_code_needs_it(tmp_path, counts_references):
    (tmp_path / "script.py").write_text(f"""
import sys, numpy
from lopcut.kernels import jit
if {counts_references}:
    del jit._SAVINGS["_nrt"]
@jit.jit
def second(values):
    return values[1:][0]
print(second(numpy.arange(3)), len(second.stats.cache_hits), "numba.np.linalg" in sys.modules)
""")
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(jit._ROOT)}
    outputs = [subprocess.check_output([sys.executable, tmp_path / "script.py"], env=environment) for _ in range(2)]
    assert [output.decode().strip() for output in outputs] == ["1 0 True", f"1 1 {counts_references}"]


@pytest.mark.parametrize("name", ["triple scan", "insertion scan"])
def test_the_scans_compile_to_vectors(name):
    net = lopmodels.generate.slater(9).matrix
    net = net - net.T
    if name == "triple scan":
        relaxation = DicycleRelaxation(MatrixForm(net), np.ones(1, np.uint64))
        kernel, arguments = refresh, (relaxation.dual, relaxation._scanner)
    else:
        kernel, arguments = improve, (new_panels(net), np.arange(9, dtype=np.uint32), new_workspace(9), 10**6)
    uncached = numba.njit(kernel.py_func)
    uncached(*arguments)
    assert re.search(r"(smax\.v8i32|icmp sgt <8 x i32>)", uncached.inspect_llvm(uncached.signatures[0]))


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize(("count", "size"), [(1, 1), (1, 7), (3, 2), (6, 40)])
def test_a_product_in_pieces_equals_the_whole(threads, count, size, monkeypatch):
    monkeypatch.setattr(blas, "LEAST_PIECE", 1)
    rng = np.random.default_rng(size)
    rows, upper = rng.normal(size=(count, size)), np.triu(rng.normal(size=(size, size)))
    whole = upper + np.triu(upper, 1).T
    with Run(threads=threads) as run:
        assert blas.times_symmetric(rows, -1.0, upper, run) == pytest.approx(-rows @ whole)
        blas.add_outer_products(upper, -1.0, rows, run)
    assert upper == pytest.approx(np.triu(whole - rows.T @ rows))


def blas_threads():
    return {pool["num_threads"] for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas"}


def test_every_blas_has_one_thread_during_a_solve():
    seen = []
    embedding.check(embedding.generate.method2(8))
    with threadpoolctl.threadpool_limits(2, "blas"):
        embedding.check(embedding.generate.method2(30), threads=2, progress=lambda _: seen.append(blas_threads()))
        assert (set().union(*seen), blas_threads()) == ({1}, {2})


def in_a_living_thread(stack):
    """Return a function that makes calls in one thread, which lasts as long as the stack."""
    pool = stack.enter_context(ThreadPoolExecutor(1))
    return lambda function, *arguments: pool.submit(function, *arguments).result()


def test_a_solve_in_a_worker_thread_limits_the_blas_that_the_main_thread_set():
    seen = []
    embedding.check([1, 2, 3])
    with threadpoolctl.threadpool_limits(2, "blas"), ExitStack() as stack:
        worker = in_a_living_thread(stack)
        worker(lambda: embedding.check([1, 2, 3], progress=lambda _: seen.append(blas_threads())))
        assert (set().union(*seen), blas_threads()) == ({1}, {2})


def overlap_two_limits(threads):
    """One thread enters first, and another leaves last. Return what each sees on the way."""
    with ExitStack() as stack:
        first, second = in_a_living_thread(stack), in_a_living_thread(stack)
        earlier, later = blas.one_blas_thread(), blas.one_blas_thread()
        first(earlier.__enter__)
        second(later.__enter__)
        inside = [first(threads), second(threads)]
        first(earlier.__exit__, None, None, None)
        inside.append(second(threads))
        second(later.__exit__, None, None, None)
        return inside, [first(threads), second(threads)]


def test_overlapping_solves_give_back_the_blas_threads():
    embedding.check([1, 2, 3])
    with threadpoolctl.threadpool_limits(2, "blas"):
        assert overlap_two_limits(blas_threads) == ([{1}] * 3, [{2}] * 2)


def test_any_thread_can_set_the_blas_after_a_solve():
    def limited(count):
        with threadpoolctl.threadpool_limits(count, "blas"):
            return blas_threads()

    embedding.check([1, 2, 3])
    with ExitStack() as stack:
        worker = in_a_living_thread(stack)
        assert [worker(limited, 1), worker(limited, 2)] == [{1}, {2}]
        worker(embedding.check, [1, 2, 3])
        assert [limited(1), limited(2)] == [{1}, {2}]


class BlasWithLimitsByThread(threading.local):
    """Stands in for MKL, as threadpoolctl sets it from 3.7 on."""

    num_threads = 4

    def set_num_threads(self, count):
        self.num_threads = count


def test_a_blas_with_a_limit_for_each_thread_is_limited_in_each(monkeypatch):
    library, both_began = BlasWithLimitsByThread(), threading.Barrier(2, timeout=30)
    monkeypatch.setattr(blas, "_libraries", lambda: blas.Libraries(by_process=[], by_thread=[library]))
    assert overlap_two_limits(lambda: library.num_threads) == ([1] * 3, [4] * 2)

    def threads_in_a_piece(_piece):
        both_began.wait()
        return library.num_threads

    with Run(threads=2) as run:
        assert blas.map_pieces(threads_in_a_piece, [slice(0, 1), slice(1, 2)], run) == [1, 1]
