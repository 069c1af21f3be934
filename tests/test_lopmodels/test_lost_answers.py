"""A long search loses nothing to a dead scheduler, a power cut, a second run or a worker of another release."""

import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from public_data import ROOT

import lopmodels
from lopcut import InputError
from lopcut.app import cluster, executors
from lopmodels import Constraint, Problem, generate, params

SAVED = ROOT / "tests" / "saved"
LOCAL_SCHEDULER = """
import asyncio, distributed

async def serve():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(serve())
"""


@pytest.fixture
def scheduler():
    """A Dask scheduler without workers, in a process of its own."""
    pytest.importorskip("distributed")
    command = [sys.executable, "-c", LOCAL_SCHEDULER]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        process.address = process.stdout.readline().strip()
        yield process
        process.kill()


def strike_after_the_first_task(process, blow, monkeypatch):
    submit = cluster.Cluster.submit

    def striking(*arguments):
        future = submit(*arguments)
        process.send_signal(blow)
        return future

    monkeypatch.setattr(cluster.Cluster, "submit", striking)


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP])
def test_a_search_goes_on_at_home_without_its_scheduler(blow, scheduler, monkeypatch):
    problem, options = generate.slater(24, seed=1), {"root": False}
    monkeypatch.setattr(params, "SHORT_SEARCH_WORK", 0)
    monkeypatch.setattr(cluster, "SILENT_SECONDS", 1.0 if blow == signal.SIGSTOP else 1e9)
    strike_after_the_first_task(scheduler, blow, monkeypatch)
    result = lopmodels.solve(problem, "bnb", 60, executor=scheduler.address, options=options)
    assert (result.status, result.value) == ("optimal", lopmodels.solve(problem).value)
    assert result.stats["lost_tasks"]


def test_a_silent_scheduler_does_not_hold_up_a_stop(scheduler, monkeypatch):
    monkeypatch.setattr(params, "SHORT_SEARCH_WORK", 0)
    monkeypatch.setattr(cluster, "SILENT_SECONDS", 1e9)
    strike_after_the_first_task(scheduler, signal.SIGSTOP, monkeypatch)
    result = lopmodels.solve(generate.slater(24, seed=1), "bnb", 1, executor=scheduler.address, options={"root": False})
    assert (result.status, result.stop_reason) == ("feasible", "time_limit")


def test_so_do_the_samples_of_a_bootstrap(scheduler, monkeypatch):
    problem = Problem.from_rankings(["abcd", "badc", "acbd"], counts=[4, 3, 2])
    strike_after_the_first_task(scheduler, signal.SIGKILL, monkeypatch)
    found = lopmodels.stability(problem, 20, executor=scheduler.address)
    assert found.before.tolist() == lopmodels.stability(problem, 20).before.tolist()


class OtherRelease(ThreadPoolExecutor):
    def submit(self, function, _release, *arguments):
        return super().submit(function, "0.0.1", *arguments)


def test_a_worker_of_another_release_is_noticed(monkeypatch, saved, tmp_path):
    monkeypatch.setattr(params, "SHORT_SEARCH_WORK", 0)
    message = f"a worker runs lopcut {executors.RELEASE}, and this is 0.0.1"
    with OtherRelease(1) as pool:
        with pytest.raises(InputError, match=message):
            lopmodels.solve(generate.slater(24, seed=1), executor=pool, options={"root": False})
        with pytest.raises(InputError, match=message):
            lopmodels.stability([[0, 2], [1, 0]], executor=pool)
        assert message in lopmodels.batch(saved("0,1\n2,0\n"), tmp_path / "rows.jsonl", executor=pool)[0]["error"]


def test_the_release_is_that_of_the_package():
    assert f'\nversion = "{executors.RELEASE}"\n' in (ROOT / "pyproject.toml").read_text()


@pytest.mark.parametrize("file", ["checkpoint", "proof"])
def test_a_second_search_keeps_out_of_the_files_of_the_first(file, tmp_path):
    problem, refusals = generate.slater(12), []

    def second_search(_progress):
        if not refusals:
            with pytest.raises(InputError, match="another search is writing") as refusal:
                lopmodels.solve(problem, **{file: tmp_path / "file"})
            refusals.append(refusal)

    assert lopmodels.solve(problem, progress=second_search, **{file: tmp_path / "file"}).status == "optimal"
    assert (len(refusals), os.listdir(tmp_path)) == (1, ["file"])
    assert lopmodels.solve(problem, **{file: tmp_path / "file"}).status == "optimal"


def test_a_checkpoint_and_its_proof_are_on_the_disk_before_it_takes_the_name(tmp_path, monkeypatch):
    synced, renames, replace = {}, [], os.replace

    def sync(descriptor):
        synced[os.fstat(descriptor).st_ino] = os.fstat(descriptor).st_size

    def checked_replace(source, target):
        assert synced.pop(os.stat(source).st_ino) == os.path.getsize(source)
        with open(source) as file:
            length = json.load(file)["proof"][0]
        assert length == 0 or synced[os.stat(tmp_path / "p").st_ino] >= length
        synced.pop(os.stat(tmp_path).st_ino, None)
        renames.append(length)
        replace(source, target)

    lopmodels.solve(generate.slater(12), proof=tmp_path / "compiled")
    monkeypatch.setattr(os, "fsync", sync)
    monkeypatch.setattr(os, "replace", checked_replace)
    lopmodels.solve(generate.slater(12), checkpoint=tmp_path / "c", proof=tmp_path / "p")
    assert max(renames) > 0 and os.stat(tmp_path).st_ino in synced
    assert synced[os.stat(tmp_path / "p").st_ino] == os.path.getsize(tmp_path / "p")


def row_and_precedence():
    """One problem in two forms, whose losses differ by the weight of the pair that must be reversed."""
    matrix = lopmodels.read(SAVED / "tournament-2.txt").matrix.copy()
    matrix[1, 0] = 50
    return Problem(matrix).with_constraints([Constraint({(0, 1): 1}, lower=1)]), Problem(matrix, precedences=[(0, 1)])


@pytest.mark.parametrize("form", [0, 1])
def test_a_released_checkpoint_of_a_row_resumes_soundly_in_either_form(form, tmp_path):
    path = shutil.copy(SAVED / "checkpoint-row-2.json", tmp_path)
    result = lopmodels.solve(row_and_precedence()[form], checkpoint=path)
    assert (result.status, result.value, result.stats["resumed"]) == ("optimal", 229, True)


@pytest.mark.parametrize("form", [0, 1])
def test_the_bound_of_one_form_proves_nothing_of_the_other(form, tmp_path):
    forms = row_and_precedence()
    lopmodels.solve(forms[form], checkpoint=tmp_path / "c")
    assert lopmodels.solve(forms[form], time_limit=0, checkpoint=tmp_path / "c").status == "optimal"
    assert lopmodels.solve(forms[1 - form], time_limit=0, checkpoint=tmp_path / "c").bound > 229
