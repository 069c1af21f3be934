"""Proofs, checkpoints and clusters: what they cost, and what they gain."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import DATA, RESULTS, header, instances, main, row, timed, warm_up

import lopmodels
from lopmodels import generate

LOP = (sys.executable, "-c", "from lopmodels.app.cli import main; main()")


def checked(problem, limit):
    """Return whether it is proven, the seconds of a plain solve, of one with a proof and of the check, and the MB."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof")
        plain = timed(lopmodels.solve, problem, time_limit=limit, threads=1)[1]
        result, seconds = timed(lopmodels.solve, problem, time_limit=limit, threads=1, proof=path)
        verdict, checking = timed(lopmodels.verify, problem, result, proof=path)
        assert (verdict.failed, verdict.unchecked) == ([], [])
        return result.status == "optimal", plain, seconds, checking, path.stat().st_size / 1e6


def everyday(arguments):
    warm_up()
    checked(generate.slater(26), None)
    header("set", "checked", "within 3 times, or 0.1 s", "most s to write", "most s to check", "most MB")
    for folder, name in ("lolib", "IO"), ("lolib", "SGB"), ("lolib", "MB"), ("preflib", ""):
        proven, plain, writing, checking, sizes = zip(
            *(checked(problem, arguments.limit) for _, problem, _ in instances(folder, name)), strict=True
        )
        cheap = sum(own <= max(3 * base, base + 0.1) for base, own in zip(plain, writing, strict=True))
        row(name or folder, f"{sum(proven)} of {len(proven)}", cheap, max(writing), max(checking), max(sizes))


def hard(arguments):
    warm_up()
    checked(generate.slater(26), None)
    header("instance", "checked", "plain, s", "with a proof, s", "check, s", "MB")
    row("Slater 28", *checked(generate.slater(28), arguments.limit))
    for name in "68.gr", "69.gr", "92.gr":
        row(name, *checked(lopmodels.read(DATA / "crossings" / name), arguments.limit))


def long_search(arguments):
    return lopmodels.read(arguments.file) if arguments.file else generate.slater(40, seed=arguments.seed)


def killed(arguments):
    """Whole processes on one thread. The first half ends by kill -9."""
    with tempfile.TemporaryDirectory() as folder:
        path, checkpoint = Path(folder, "matrix.npy"), Path(folder, "checkpoint")
        np.save(path, long_search(arguments).matrix)
        plain = (*LOP, "solve", path, "--method", "bnb", "--threads", "1", "--json")
        whole, seconds = timed(subprocess.check_output, plain)
        with subprocess.Popen((*plain, "--checkpoint", checkpoint)) as process:
            try:
                process.wait(seconds / 2)
            except subprocess.TimeoutExpired:
                process.kill()
        rest, more = timed(subprocess.check_output, (*plain, "--checkpoint", checkpoint))
    assert process.returncode and json.loads(rest)["bound"] == json.loads(whole)["value"]
    header("whole, without a checkpoint, s", "first half, s", "second half, s", "ratio")
    row(seconds, seconds / 2, more, 0.5 + more / seconds)


def cluster(arguments):
    import distributed

    problem, seconds = long_search(arguments), []
    for workers in 1, 2:
        local = {"n_workers": workers, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with distributed.LocalCluster(**local) as pool, distributed.Client(pool) as client:
            client.run(exec, "import lopmodels; lopmodels.solve(lopmodels.generate.slater(30), threads=1)")
            result, spent = timed(lopmodels.solve, problem, "bnb", threads=1, executor=pool.scheduler_address)
            assert result.status == "optimal"
            seconds.append(spent)
    header("one worker, s", "two, s", "ratio")
    row(*seconds, seconds[0] / seconds[1])


def resumed(arguments):
    """Give each matrix of a folder another turn. The checkpoints stay in results/, so a second call goes on."""
    header("instance", "status", "value", "bound", "s")
    for path in sorted(Path(arguments.folder).iterdir()):
        how = {"threads": arguments.threads, "checkpoint": RESULTS / f"{path.name}.checkpoint"}
        result, seconds = timed(lopmodels.solve, lopmodels.read(path), "bnb", arguments.limit, **how)
        row(path.name, result.status, result.value, result.bound, seconds)


if __name__ == "__main__":
    main(
        [everyday, hard, killed, cluster, resumed],
        __doc__,
        limit=(120.0, "seconds for each solve"),
        file=("", "the problem that is killed, or shared"),
        seed=(0, "without a file, the seed of a tournament of 40"),
        folder=("", "the matrices for `resumed`"),
        threads=(1, "its threads"),
    )
