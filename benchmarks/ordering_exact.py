"""The exact ordering solver against its peers."""

import functools
import sys
import tempfile
from pathlib import Path

import numpy as np
import peers
from harness import DATA, header, instances, limited, main, mean, row, timed, warm_up, whole_process

import lopmodels
from lopmodels import generate

FAMILIES = {"Slater32": (generate.slater, 32), "Median39": (generate.median, 39), "Judges100": (generate.judges, 100)}


def ours(problem, value=None, method="auto", threads=1, time_limit=None):
    result, seconds = timed(lopmodels.solve, problem, method, time_limit, threads=threads)
    assert value is None or result.value <= value <= result.bound
    return result, seconds


def peer(solver, problem, value, limit):
    found, seconds = limited(functools.partial(solver, problem), limit)
    assert found in (None, value), f"{solver.__name__} found {found}, not {value}"
    return seconds


def lolib(arguments):
    warm_up()
    header(
        "set",
        "proven",
        "auto",
        "HiGHS",
        "SCIP",
        "igraph",
        "HiGHS / auto",
        "faster MIP / auto",
        "least igraph / auto",
        "peer runs at the limit",
    )
    for name in ("IO", "SGB"):
        rows, proven = [], 0
        for _, problem, value in instances("lolib", name):
            result, seconds = ours(problem, value)
            proven += result.status == "optimal"
            solvers = peers.full_highs, peers.full_scip, peers.exact_igraph
            rows.append((seconds, *(peer(solver, problem, value, arguments.limit) for solver in solvers)))
        ratios = mean(r[1] / r[0] for r in rows), mean(min(r[1:3]) / r[0] for r in rows), min(r[3] / r[0] for r in rows)
        stopped = sum(seconds == arguments.limit for r in rows for seconds in r)
        row(name, f"{proven} of {len(rows)}", *map(mean, zip(*rows, strict=True)), *ratios, stopped)


def plugins(arguments):
    """The method `scip`, with the building of its model, against SCIP on the full model of IO, already built."""
    warm_up("scip")
    header("set", "proven by the method scip", "mean seconds", "most seconds", "SCIP on the full model / scip")
    for name in ("IO", "SGB"):
        runs, ratios = [], []
        for _, problem, value in instances("lolib", name):
            runs.append(ours(problem, value, "scip", time_limit=arguments.limit))
            if name == "IO":
                ratios.append(limited(functools.partial(peers.full_scip, problem), arguments.limit)[1] / runs[-1][1])
        proven, seconds = sum(result.status == "optimal" for result, _ in runs), [seconds for _, seconds in runs]
        row(name, f"{proven} of {len(runs)}", mean(seconds), max(seconds), mean(ratios) if ratios else "")


def proofs(arguments):
    warm_up()
    sets = {name: instances("lolib", name) for name in ("MB", "RandA2", "Spec/N-econ", "RandB/N-p40", "RandB/N-p44")}
    sets["preflib"] = instances("preflib")
    sets["Slater40"] = ((seed, generate.slater(40, seed), None) for seed in range(arguments.seeds))
    header("set", "proven in 60 s", "mean seconds", "most seconds")
    for name, problems in sets.items():
        runs = [ours(problem, value, threads=None) for _, problem, value in problems]
        seconds = [seconds for _, seconds in runs]
        row(
            name, f"{sum(result.status == 'optimal' for result, _ in runs)} of {len(runs)}", mean(seconds), max(seconds)
        )


def generated(arguments):
    """Each peer gets a little more than the target ratio times our time, so its ratio is a lower bound."""
    warm_up("charon-hudry")
    header("family", "seed", "auto", "HiGHS / auto", "charon-hudry / auto")
    for name, (make, size) in FAMILIES.items():
        for seed in range(arguments.seeds):
            problem = make(size, seed=seed)
            result, seconds = ours(problem, time_limit=600)
            assert result.status == "optimal"
            highs = peer(peers.full_highs, problem, result.value, 52 * seconds)
            published, slower = ours(problem, result.value, "charon-hudry", time_limit=6 * seconds)
            row(
                name,
                seed,
                seconds,
                "> " * (highs == 52 * seconds) + f"{highs / seconds:.3g}",
                "> " * (published.status != "optimal") + f"{slower / seconds:.3g}",
            )


def threads(_):
    warm_up()
    header("instance", "search", "one thread", "two threads", "ratio")
    cases = {
        "Slater40, seed 0": (generate.slater(40, 0), "sections"),
        "N-p44-05": (lopmodels.read(DATA / "lolib/RandB/N-p44-05"), "pairs"),
        "92.gr": (lopmodels.read(DATA / "crossings/92.gr"), "pairs"),
    }
    for name, (problem, search) in cases.items():
        (result, one), (other, two) = (
            timed(lopmodels.solve, problem, "bnb", threads=count, options={"search": search}) for count in (1, 2)
        )
        assert result.value == other.value
        row(name, search, one, two, one / two)


def hard(arguments):
    warm_up()
    header("instance", "best known", "value", "bound", "status", "seconds")
    for name, problem, value in instances("lolib", "RandB/N-p50", "Spec/N-EX", "Spec/N-atp"):
        if arguments.only not in name:
            continue
        result, seconds = ours(problem, threads=None, time_limit=arguments.limit)
        row(name, value, result.value, result.bound, result.status, seconds)


def seasons(arguments):
    warm_up()
    header("file", "upsets", "bound", "status", "seconds")
    for path in sorted((DATA / "seasons").glob(f"*{arguments.only}*.edges")):
        result, seconds = ours(lopmodels.read(path), threads=None, time_limit=arguments.limit)
        row(path.name, result.disagreement, result.disagreement + result.value - result.bound, result.status, seconds)


def crowd(arguments):
    """Kemeny's problem on 5,000 items: 21 ballots, each the true order with Gaussian noise of 30 places."""
    warm_up()
    rng = np.random.default_rng(0)
    places = rng.permutation(5_000) + rng.normal(0, 30, (21, 5_000))
    problem = lopmodels.Problem(sum((ballot[:, None] < ballot).astype(np.int8) for ballot in places))
    result, seconds = ours(problem, threads=None, time_limit=arguments.limit)
    header("remoteness", "gap", "gap, %", "seconds")
    row(result.remoteness, gap := result.bound - result.value, 100 * gap / result.remoteness, seconds)


def process(_):
    lop, file = Path(sys.executable).with_name("lop"), DATA / "lolib/IO/N-be75eec"
    header("command", "seconds", "peak MB")
    with tempfile.TemporaryDirectory() as folder:
        row("`lop solve`, first run", *whole_process(lop, "solve", file, NUMBA_CACHE_DIR=folder))
        row(
            "`lop solve`, later runs",
            *sorted(whole_process(lop, "solve", file, NUMBA_CACHE_DIR=folder) for _ in range(5))[2],
        )
        row("`lop --help`", *sorted(whole_process(lop, "--help") for _ in range(5))[2])
        for size, method in ((1000, "auto"), (5000, "heuristic")):
            large = f"{folder}/large"
            whole_process(lop, "generate", "resample", str(size), "--source", file, "--output", large)
            row(
                f"`lop solve`, {size} items, `{method}`, 10 s limit",
                *whole_process(lop, "solve", large, "--method", method, "--time-limit", "10"),
            )


if __name__ == "__main__":
    main(
        [lolib, plugins, proofs, generated, threads, hard, seasons, crowd, process],
        __doc__,
        limit=(5.0, "seconds for each peer, or for each hard instance"),
        only=("", "run the hard instances and seasons whose names hold this text"),
        seeds=(5, "generated instances of each family"),
    )
