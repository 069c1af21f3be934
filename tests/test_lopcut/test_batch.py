import errno
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import types
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, wait

import distributed
import pytest
from public_data import ROOT

import embedding
import lopmodels
from lopcut import Config, InputError
from lopcut.app import executors
from lopcut.app.batch import run_batch
from lopcut.system import locks


@pytest.fixture
def files(tmp_path):
    """Three matrices whose values are 5, 6 and 7, and a file that is none."""
    folder = tmp_path / "inputs"
    folder.mkdir()
    for value in (5, 6, 7):
        (folder / f"m{value}.txt").write_text(f"2\n0 1\n{value} 0\n")
    (folder / "m6b.txt").write_text("3\n0 1\n")
    return folder


@pytest.fixture
def threads():
    with ThreadPoolExecutor(2) as executor:
        yield executor


def values(rows):
    return [row["result"] and row["result"]["value"] for row in rows]


def saved_rows(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def test_a_bad_file_costs_its_own_row_and_a_rerun_skips_the_rest(files, tmp_path, threads):
    output, new = tmp_path / "rows.jsonl", []
    rows = lopmodels.batch([files, tmp_path / "absent"], output, ["auto", "ils"], executor=threads, config=Config())
    assert values(rows) == [5, 5, 6, 6, None, None, 7, 7, None, None]
    assert "m6b.txt" in rows[4]["error"]
    assert lopmodels.verify(lopmodels.read(rows[0]["file"]), rows[0]["result"])
    before = output.read_text()
    assert (
        lopmodels.batch([files, tmp_path / "absent"], output, ["auto", "ils"], executor=threads, config=Config())
        == rows
    )
    assert output.read_text() == before
    (files / "m5.txt").write_text("2\n0 1\n9 0\n")
    assert values(lopmodels.batch(files, output, executor=threads, config=Config(), progress=new.append)) == [
        9,
        6,
        None,
        7,
    ]
    assert sorted(os.path.basename(row["file"]) for row in new) == ["m5.txt", "m6b.txt"]


@pytest.mark.parametrize("cut", [1, 30])
def test_a_row_cut_short_by_a_crash_is_made_good(files, tmp_path, threads, cut):
    output = tmp_path / "rows.jsonl"
    lopmodels.batch(files / "m5.txt", output, seeds=[0, 1], executor=threads)
    output.write_bytes(output.read_bytes()[:-cut])
    lopmodels.batch(files / "m5.txt", output, seeds=[0, 1, 2], executor=threads)
    assert sorted(row["settings"]["seed"] for row in saved_rows(output)) == [0, 1, 2]


@pytest.mark.parametrize("text", ["my notes", '{"a": 1}\n', "[1]\n", '{"format_version": 2}\n'])
def test_another_file_is_left_alone(files, saved, threads, text):
    output = saved(text, "rows.jsonl")
    with pytest.raises(InputError, match="line 1"):
        lopmodels.batch(files, output, executor=threads)
    assert output.read_text() == text


def test_distances_run_in_batches(tmp_path, threads):
    times = ROOT / "examples" / "travel_times.csv"
    rows = embedding.batch(times, tmp_path / "rows.jsonl", ["check", "additive"], ["auto", "lp"], executor=threads)
    assert values(rows) == [None, None, pytest.approx(31), pytest.approx(31)]
    assert [row["result"]["embeddable"] for row in rows] == [False] * 4


def deadly(file, settings):
    if file.name.endswith("m6.txt"):
        os.kill(os.getpid(), signal.SIGKILL)
    return {"value": len(file.data)}


@pytest.mark.parametrize("standard", [False, True])
def test_a_dead_local_worker_costs_its_own_row(files, tmp_path, standard):
    executor = ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) if standard else 2
    rows = run_batch(deadly, files, [{}], tmp_path / "rows.jsonl", executor, None)
    assert values(rows) == [10, None, 6, 10]
    assert "the worker died" in rows[1]["error"]


def test_a_cluster_that_loses_a_worker_loses_no_row(tmp_path, monkeypatch):
    """The workers start in another folder, so the file's relative name means nothing to them."""
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path / "dask")}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        monkeypatch.chdir(tmp_path)
        (tmp_path / "hard.txt").write_text(
            "\n".join(" ".join(map(str, row)) for row in lopmodels.generate.slater(60).matrix)
        )
        victims = [cluster.workers[0].pid]

        def kill_one(_row):
            if victims:
                assert all(worker.processing for worker in cluster.scheduler.workers.values())
                os.kill(victims.pop(), signal.SIGKILL)

        rows = lopmodels.batch(
            "hard.txt", "rows.jsonl", "heuristic", range(12), time_limit=0.2,
            executor=cluster.scheduler_address, progress=kill_one,
        )  # fmt: skip
    assert not victims
    assert [row["error"] for row in rows] == [None] * 12
    assert sorted(row["result"]["stats"]["seed"] for row in saved_rows(tmp_path / "rows.jsonl")) == list(range(12))


def test_a_dask_client_serves_and_stays_open(files, tmp_path):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path / "dask")}
    with distributed.Client(n_workers=1, processes=False, protocol="tcp", set_as_default=False, **local) as client:
        assert values(lopmodels.batch(files, tmp_path / "rows.jsonl", executor=client)) == [5, 6, None, 7]
        assert client.submit(abs, -1).result() == 1
    with pytest.raises(InputError, match="client is closed"):
        lopmodels.batch(files, tmp_path / "rows.jsonl", executor=client)


def length(file, settings):
    return {"value": len(file.data)}


@pytest.fixture(params=["posix", "windows"])
def system(request, monkeypatch):
    """For Windows, a stand-in for msvcrt that locks by position, as the real one does."""
    owners = {}

    def locking(descriptor, mode, _size):
        place = os.fstat(descriptor).st_ino, os.lseek(descriptor, 0, os.SEEK_CUR)
        assert place[1] > os.fstat(descriptor).st_size
        if owners.setdefault(place, descriptor) != descriptor:
            raise OSError(errno.EACCES, "Permission denied")
        if mode == "unlock":
            del owners[place]

    if request.param == "windows":
        msvcrt = types.SimpleNamespace(locking=locking, LK_NBLCK="lock", LK_UNLCK="unlock")
        monkeypatch.setattr(locks, "sys", types.SimpleNamespace(platform="win32"))
        monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    yield
    assert not owners


def test_a_second_batch_on_one_file_is_refused(files, tmp_path, threads, system):
    output = tmp_path / "rows.jsonl"

    def intrude(_row):
        before = output.read_bytes()
        with pytest.raises(InputError, match=r"rows\.jsonl: another batch is writing"):
            run_batch(length, files, [{}], output, threads, None)
        assert output.read_bytes() == before

    rows = run_batch(length, files, [{}], output, threads, intrude)
    assert run_batch(length, files, [{}], output, threads, None) == rows
    assert len(saved_rows(output)) == 4
    assert sorted(tmp_path.iterdir()) == [files, output]


def test_the_lock_dies_with_its_process_though_a_forked_child_lives(files, tmp_path, threads):
    output = tmp_path / "rows.jsonl"
    code = """
import os, sys
from concurrent.futures import ThreadPoolExecutor
from lopcut.app.batch import run_batch
def hold(row):
    if os.fork() == 0:
        print(flush=True)
    sys.stdin.read()
    os._exit(0)
run_batch(lambda *_: {"value": 1}, sys.argv[1], [{}], sys.argv[2], ThreadPoolExecutor(1), hold)
"""
    command = [sys.executable, "-c", code, files, output]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        first.stdout.readline()
        with pytest.raises(InputError, match="another batch"):
            run_batch(length, files, [{}], output, threads, None)
        first.kill()
        first.wait()
        assert len(run_batch(length, files, [{}], output, threads, None)) == len(saved_rows(output)) == 4


def test_a_file_system_without_locks_still_serves(files, tmp_path, threads, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    assert values(run_batch(length, files, [{}], tmp_path / "rows.jsonl", threads, None)) == [10, 10, 6, 10]


def test_ctrl_c_is_heard_where_it_cannot_break_into_a_wait(files, tmp_path, threads, monkeypatch):
    """As on Windows, the interrupt comes only once the wait has ended."""
    release = threading.Event()

    def deaf_wait(futures, timeout=None, return_when=None):
        assert timeout is not None and timeout < 1
        assert not wait(futures, 0).done
        raise KeyboardInterrupt

    monkeypatch.setattr(executors, "wait", deaf_wait)
    try:
        with pytest.raises(KeyboardInterrupt):
            run_batch(lambda *_: release.wait(), files, [{}], tmp_path / "rows.jsonl", threads, None)
    finally:
        release.set()
