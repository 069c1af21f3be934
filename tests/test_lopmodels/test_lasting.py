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

import lopmodels
from lopcut import InputError, SolverError
from lopmodels import Constraint, Problem, generate
from lopmodels.lasting import ledger, search, tasks


@pytest.fixture
def tiny_tasks(monkeypatch):
    """The search over subproblems does all the work, a few nodes at a time, from a poor order."""
    monkeypatch.setattr(search.LastingSearch, "_as_usual", lambda _: iter(()))
    monkeypatch.setattr(tasks, "STRIDE", 4)
    for name in ("SHORT_WORK", "LOCAL_WORK", "REMOTE_WORK"):
        monkeypatch.setattr(ledger, name, 8)


@pytest.mark.parametrize("kind", ["sections", "pairs", "rows", "proof"])
def test_a_search_that_is_stopped_again_and_again_ends_with_the_optimum(kind, tiny_tasks, tmp_path, monkeypatch):
    take, legs = ledger.Ledger._take, []

    def stopping(self, outcomes):
        take(self, outcomes)
        if self.stats["tasks"] >= 2 and "stopped" not in self.stats:
            self.stats["stopped"] = True
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(ledger.Ledger, "_take", stopping)
    for seed in range(8):
        matrix, pairs = np.random.default_rng(seed).integers(3, size=(15, 15)), [(3, 1)] * (kind == "rows" or seed % 2)
        if kind == "pairs":  # reduced costs close the others at once
            matrix = generate.slater(26, seed=seed).matrix
        problem = (
            Problem(matrix).with_constraints([Constraint({(3, 1): 1}, 1)])
            if kind == "rows"
            else Problem(matrix, precedences=pairs)
        )
        how = {"checkpoint": tmp_path / f"c{seed}", "proof": tmp_path / f"p{seed}" if kind == "proof" else None}
        options, best = (
            {"search": "sections" if kind == "sections" else "pairs", "root": False},
            lopmodels.solve(problem, options={"search": "sections"}).value
            if kind == "pairs"
            else best_value(matrix, pairs),
        )
        for leg in range(1000):
            result = lopmodels.solve(problem, "bnb", threads=1 + leg % 3, options=options, **how)
            assert result.bound >= best and lopmodels.verify(problem, result, proof=how["proof"])
            if result.status == "optimal":
                break
        assert (result.status, result.value) == ("optimal", best)
        again = lopmodels.solve(problem, "bnb", **how)
        assert again.status == "optimal" and lopmodels.verify(problem, again, proof=how["proof"])
        legs.append(leg)
    assert max(legs) > 0


@pytest.mark.parametrize("proof", [False, True])
def test_failed_tasks_are_done_again(proof, tiny_tasks, tmp_path, monkeypatch):
    calls, problem, path = [], generate.slater(20, seed=1), tmp_path / "p" if proof else None

    def flaky(plan, task):
        calls.append(task)
        if len(calls) % 3 == 1:
            raise OSError
        return tasks.do_task(plan, task)

    monkeypatch.setattr(ledger, "do_task", flaky)
    with ThreadPoolExecutor(3) as pool:
        result = lopmodels.solve(problem, "bnb", executor=pool, proof=path, options={"root": False})
        assert (result.status, result.value) == ("optimal", lopmodels.solve(problem).value)
        assert result.stats["lost_tasks"] and lopmodels.verify(problem, result, proof=path)
        monkeypatch.setattr(ledger, "do_task", None)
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
    code = "from lopmodels.lasting import search; search.FIRST_STEPS, search.SAVING_SECONDS = 1, 0\n"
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

    distributed, take, victims = pytest.importorskip("distributed"), ledger.Ledger._take, []

    def killing(self, outcomes):
        take(self, outcomes)
        if self.running and not victims:
            victims.extend(
                [worker.pid for worker in pool.workers.values()]
                if kind == "dask"
                else [pid for own in pool._pools.values() for pid in own._processes]
            )
            for victim in victims:
                os.kill(victim, signal.SIGKILL)

    monkeypatch.setattr(search, "FIRST_STEPS", 1)
    monkeypatch.setattr(ledger, "REMOTE_WORK", ledger.SHORT_WORK)
    monkeypatch.setattr(ledger.Ledger, "_take", killing)
    local = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**local) if kind == "dask" else Processes(2) as pool:
        result = lopmodels.solve(long_search[0], "bnb", executor=pool.scheduler_address if kind == "dask" else pool)
    assert (result.status, result.value, len(victims)) == ("optimal", long_search[1], 2)


@pytest.mark.parametrize(("old", "new"), [("p", "p.gz"), ("p.gz", "p")])
def test_a_proof_goes_on_under_another_name(old, new, tiny_tasks, tmp_path, monkeypatch):
    problem, take = generate.slater(26, seed=2), ledger.Ledger._take
    with monkeypatch.context() as patch:
        patch.setattr(ledger.Ledger, "_take", lambda *both: (take(*both), signal.raise_signal(signal.SIGINT)))
        assert lopmodels.solve(problem, checkpoint=tmp_path / "c", proof=tmp_path / old).status == "feasible"
    with pytest.raises(InputError, match="does not exist"):
        lopmodels.solve(problem, checkpoint=tmp_path / "c", proof=tmp_path / new)
    (tmp_path / old).rename(tmp_path / new)
    (pool := ThreadPoolExecutor()).shutdown()  # our own threads take over
    result = lopmodels.solve(problem, checkpoint=tmp_path / "c", proof=tmp_path / new, executor=pool)
    assert result.status == "optimal" and lopmodels.verify(problem, result, proof=tmp_path / new)
