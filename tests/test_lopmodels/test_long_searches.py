"""Searches that are stopped, killed and shared still end with the optimum."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oracles import best_value
from public_data import ROOT
from resumed_cases import stopped_after_tasks, tiny_tasks

import lopmodels
from lopcut import InputError, SolverError
from lopmodels import Constraint, Problem, generate, params
from lopmodels.search import workers


@pytest.mark.parametrize("kind", ["sections", "pairs", "rows", "proof"])
@tiny_tasks()
def test_a_search_that_is_stopped_again_and_again_ends_with_the_optimum(kind, tmp_path):
    legs = []
    for seed in range(8):
        matrix, pairs = np.random.default_rng(seed).integers(3, size=(15, 15)), [(3, 1)] * (kind == "rows" or seed % 2)
        if kind == "pairs":  # reduced costs close the others at once
            matrix = generate.slater(26, seed=seed).matrix
        problem = Problem(matrix, precedences=pairs)
        best = (
            lopmodels.solve(problem, options={"search": "sections"}).value
            if kind == "pairs"
            else best_value(matrix, pairs)
        )
        if kind == "rows":  # a row that is more than a precedence, and that every order with 3 before 1 meets
            problem = problem.with_constraints([Constraint({(3, 4): 1, (4, 5): 1, (5, 3): 1}, upper=2)])
        how = {"checkpoint": tmp_path / f"c{seed}", "proof": tmp_path / f"p{seed}" if kind == "proof" else None}
        options = {"search": "sections" if kind == "sections" else "pairs", "root": False}
        for leg in range(1000):
            with stopped_after_tasks(2):
                result = lopmodels.solve(problem, "bnb", threads=1 + leg % 3, options=options, **how)
            assert result.bound >= best and lopmodels.verify(problem, result, proof=how["proof"])
            if result.status == "optimal":
                break
        assert (result.status, result.value) == ("optimal", best)
        assert lopmodels.verify(problem, lopmodels.solve(problem, "bnb", 0, **how), proof=how["proof"])
        again = lopmodels.solve(problem, "bnb", **how)
        assert again.status == "optimal" and lopmodels.verify(problem, again, proof=how["proof"])
        legs.append(leg)
    assert max(legs) > 0


@pytest.mark.parametrize("proof", [False, True])
@tiny_tasks()
def test_failed_tasks_are_done_again(proof, tmp_path, monkeypatch):
    calls, problem, path = [], generate.slater(20, seed=1), tmp_path / "p" if proof else None
    search_remotely = workers.search_remotely

    def flaky(setup, task):
        calls.append(task)
        if len(calls) % 3 == 1:
            raise OSError
        return search_remotely(setup, task)

    monkeypatch.setattr(workers, "search_remotely", flaky)
    with ThreadPoolExecutor(3) as pool:
        result = lopmodels.solve(problem, "bnb", executor=pool, proof=path, options={"root": False})
        assert (result.status, result.value) == ("optimal", lopmodels.solve(problem).value)
        assert result.stats["lost_tasks"] and lopmodels.verify(problem, result, proof=path)
        monkeypatch.setattr(workers, "search_remotely", None)
        with pytest.raises(SolverError, match="fail at every task"):
            lopmodels.solve(problem, "bnb", executor=pool, options={"root": False})


def test_a_checkpoint_that_does_not_fit_is_refused_and_left_alone(tmp_path):
    problem, path = generate.slater(9), tmp_path / "c"
    lopmodels.solve(problem, checkpoint=path)
    text = path.read_text()
    for content, other, how, message in (
        (text, generate.slater(9, seed=1), {}, "another problem"),
        (text, problem.with_precedences([(0, 1)]), {}, "another problem"),
        (text, problem, {"proof": tmp_path / "p"}, "writes no proof"),
        (text.replace('"bound": ', '"bound": 1'), problem, {}, "damaged"),
        (text[:-9], problem, {}, "no checkpoint"),
    ):
        path.write_text(content)
        with pytest.raises(InputError, match=message):
            lopmodels.solve(other, checkpoint=path, **how)
        assert path.read_text() == content


@pytest.fixture(scope="module")
def long_search():
    problem = generate.slater(37, seed=3)
    return problem, lopmodels.solve(problem, "bnb").value


def test_a_killed_process_resumes_with_other_threads(long_search, tmp_path):
    (problem, best), path = long_search, tmp_path / "c"
    np.save(tmp_path / "m.npy", problem.matrix)
    code = "from lopmodels import params; params.SAVING_SECONDS = 0\n"
    code += "from lopmodels.app.cli import main; main()"
    command = [
        sys.executable,
        "-c",
        code,
        "solve",
        tmp_path / "m.npy",
        "--method",
        "bnb",
        "--checkpoint",
        path,
        "--json",
    ]
    with subprocess.Popen([*command, "--threads", "1"], cwd=ROOT) as process:
        while process.poll() is None and not (
            path.exists() and any(len(own["open"]) > 1 for own in json.loads(path.read_text())["searches"].values())
        ):
            time.sleep(0.01)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    result = json.loads(subprocess.run([*command, "--threads", "2"], cwd=ROOT, capture_output=True, check=True).stdout)
    assert (result["status"], result["value"], result["stats"]["resumed"]) == ("optimal", best, True)


@pytest.mark.parametrize("kind", ["dask", "processes"])
def test_a_dead_worker_costs_only_its_task(kind, long_search, monkeypatch):
    from lopcut.app.executors import Processes

    distributed, exchange, victims = pytest.importorskip("distributed"), workers.RemoteWorkers.exchange, []

    def killing(self, tasks):
        ended = exchange(self, tasks)
        if self._running and any(task.nodes for task, _ in ended) and not victims:
            victims.extend(
                [worker.pid for worker in pool.workers.values()]
                if kind == "dask"
                else [pid for own in pool._pools.values() for pid in own._processes]
            )
            for victim in victims:
                os.kill(victim, signal.SIGKILL)
        return ended

    monkeypatch.setattr(params, "SHORT_SEARCH_WORK", 0)
    monkeypatch.setattr(params, "REMOTE_TASK_WORK", params.SHORT_REMOTE_TASK_WORK)
    monkeypatch.setattr(workers.RemoteWorkers, "exchange", killing)
    local = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**local) if kind == "dask" else Processes(2) as pool:
        result = lopmodels.solve(long_search[0], "bnb", executor=pool.scheduler_address if kind == "dask" else pool)
    assert (result.status, result.value, len(victims)) == ("optimal", long_search[1], 2)


@pytest.mark.parametrize(("old", "new"), [("p", "p.gz"), ("p.gz", "p")])
@tiny_tasks()
def test_a_proof_goes_on_under_another_name(old, new, tmp_path):
    problem = generate.slater(26, seed=2)
    with stopped_after_tasks(1):
        assert lopmodels.solve(problem, checkpoint=tmp_path / "c", proof=tmp_path / old).status == "feasible"
    with pytest.raises(InputError, match="does not exist"):
        lopmodels.solve(problem, checkpoint=tmp_path / "c", proof=tmp_path / new)
    (tmp_path / old).rename(tmp_path / new)
    (pool := ThreadPoolExecutor()).shutdown()  # our own threads take over
    result = lopmodels.solve(problem, checkpoint=tmp_path / "c", proof=tmp_path / new, executor=pool)
    assert result.status == "optimal" and lopmodels.verify(problem, result, proof=tmp_path / new)


def test_a_short_resume_keeps_the_bound_that_the_proof_had(tmp_path):
    problem, how = generate.slater(45), {"checkpoint": tmp_path / "c", "proof": tmp_path / "p"}
    with tiny_tasks(), stopped_after_tasks(1):
        first = lopmodels.solve(problem, "bnb", **how)
    assert lopmodels.solve(problem, "bnb", 0, **how).bound == first.bound < lopmodels.solve(problem, "bnb", 0).bound
    assert lopmodels.verify(problem, first, proof=how["proof"])
