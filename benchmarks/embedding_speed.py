"""The engines `auto` and `lp` against `paper`, and `auto` beyond the paper's sizes."""

import csv
import functools
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import DATA, header, limited, main, mean, row, timed, whole_process

import embedding
from cutgen.pricing import EXACT, Request, load
from embedding import generate
from lopcut.run import Run, available_cores


def method2(dimensions):
    return functools.partial(generate.method2, dimensions=dimensions)


# The name, the objective, the generator, the size, and how many times faster than `paper` we mean to be.
CASES = [
    ("method 2, m = 5", None, method2(5), 30, 100),
    ("method 2, m = 10", None, method2(10), 35, 100),
    ("method 2, m = 20", None, method2(20), 40, 100),
    ("method 1", "size", generate.method1, 25, 10),
    ("method 2, m = 10", "size", method2(10), 30, 10),
    ("method 3", "additive", generate.method3, 30, 10),
    ("method 3", "lower", generate.method3, 70, 5),
    ("method 3", "upper", generate.method3, 35, 5),
    ("method 3", "lower-upper", generate.method3, 40, 5),
    ("method 2, m = 10", "median", method2(10), 30, 30),
    ("method 3", None, generate.method3, 85, 1),
    ("pentagonal", None, generate.pentagonal, 85, 1),
    ("heptagonal", None, generate.heptagonal, 85, 1),
    ("method 1", None, generate.method1, 60, 100),
    ("method 1", None, generate.method1, 85, 100),
    ("method 1", "median", generate.method1, 55, 30),
    ("method 1", None, generate.method1, 30, 1),
]


def solved(matrix, objective, engine="auto", limit=None, threads=None):
    if objective is None:
        return timed(embedding.check, matrix, engine, limit, threads=threads)
    return timed(embedding.solve, matrix, objective, engine, limit, threads=threads)


def warm_up():
    solved(generate.method2(12), None)
    solved(generate.method3(29), "upper")
    solved(generate.method3(8), "upper", "paper")


def shown(result, seconds):
    return seconds if result.stop_reason == "proven" else f"over {seconds:.3g}"


def ratios(arguments):
    """With --enough, `paper` stops once it has taken a tenth more than both targets need."""
    warm_up()
    header("objective", "generator", "n", "seed", "`auto`", "`lp`", "`paper`", "`paper` / `auto`", "`paper` / `lp`")
    checks = []
    for name, objective, make, size, target in CASES[arguments.first : arguments.last + 1]:
        lp = None
        for seed in range(arguments.seeds):
            matrix = make(size, seed=seed)
            ours, seconds = solved(matrix, objective, limit=arguments.limit)
            if seed >= arguments.compared:
                row(objective or "check", name, size, seed, shown(ours, seconds), *[""] * 4)
                continue
            if lp is None or lp.stop_reason == "proven":  # one run that does not finish is enough
                lp, lp_seconds = solved(matrix, objective, "lp", arguments.lp_limit)
            finished = lp.stop_reason == "proven"
            enough = 1.1 * max(target * seconds, 2 * lp_seconds * finished)
            paper, baseline = solved(
                matrix, objective, "paper", min(arguments.limit, enough if arguments.enough else np.inf)
            )
            for other in (lp, paper):
                if other.stop_reason == "proven":
                    assert other.status == ours.status
                    assert other.value is None or abs(other.value - ours.value) <= 1e-5 * ours.value
            times = shown(ours, seconds), shown(lp, lp_seconds), shown(paper, baseline)
            against_lp = baseline / lp_seconds if finished else ""
            row(objective or "check", name, size, seed, *times, baseline / seconds, against_lp)
            checks += [baseline / seconds] * (target == 100)
    if checks:
        print(f"\nGeometric mean of the ratios for an embeddable check: {mean(checks):.3g}")


def growth(arguments):
    """Each solve runs in a process of its own, for its peak memory."""
    warm_up()
    header("generator", "n", "engine", "embeddable", "cuts", "seconds", "peak MB")
    for name, make, sizes in (
        ("method 1", generate.method1, (30, 60, 90, 120)),
        ("method 2, m = 20", method2(20), (20, 40, 60, 80)),
        ("tree", generate.tree, (300, 1000)),
    ):
        for size in sizes:

            def measure(make=make, size=size):
                result, seconds = solved(make(size, seed=0), None, limit=arguments.limit)
                peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
                return result.stats["engine"], result.embeddable, len(result.cuts), seconds, peak

            row(name, size, *limited(lambda measure=measure: measure, 2 * arguments.limit)[0])


def threads(_):
    """One thread against the default, alone and beside busy processes."""
    warm_up()
    header("objective", "generator", "n", "busy processes", "one thread, s", "all threads, s", "all / one")
    cases = [
        (None, "method 2, m = 20", method2(20), 40),
        (None, "method 1", generate.method1, 60),
        (None, "method 1", generate.method1, 90),
        ("upper", "method 3", generate.method3, 35),
        ("additive", "method 3", generate.method3, 26),
    ]
    for count in (0, available_cores() - 1, available_cores() + 1):
        others = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(count)]
        try:
            for objective, name, make, size in cases:
                one, every = (
                    sum(solved(make(size, seed=seed), objective, threads=threads)[1] for seed in range(2)) / 2
                    for threads in (1, None)
                )
                row(objective or "check", name, size, count, one, every, every / one)
        finally:
            for other in others:
                other.kill()


def files(_):
    warm_up()
    header("file", "n", "embeddable", "check, s", "least squares", "bound", "status", "seconds")
    with open(DATA / "distances/expected.csv") as table:
        names = [entry["file"] for entry in csv.DictReader(table) if int(entry["n"]) <= 63]
    for name in names:
        distance = embedding.read(DATA / "distances" / name)
        (decided, first), (fit, second) = solved(distance, None, limit=10), solved(distance, "least-squares", limit=59)
        row(name, len(distance), decided.embeddable, first, fit.value, fit.bound, fit.status, second)


def si175(_):
    warm_up()
    result, seconds = solved(embedding.read(DATA / "distances/tsplib/si175.tsp"), None, limit=600)
    print(result.embeddable, result.certificate, seconds, len(result.cuts), result.stats)


def maxcut(arguments):
    """Find the best known cut with the exact pricer alone, and prove that none beats it."""
    warm_up()
    header("graph", "n", "best known", "found", "seconds", "proven", "seconds")
    with open(DATA / "maxcut/expected.csv") as table:
        for entry in csv.DictReader(table):
            size, value, cells = int(entry["n"]), int(entry["value"]), []
            edges, weights = np.loadtxt(DATA / "maxcut" / entry["file"], skiprows=1), np.zeros((size, size))
            weights[tuple(edges[:, :2].astype(int).T - 1)] = edges[:, 2]
            for threshold in (value - 0.01, value + 0.99):
                with Run(arguments.limit) as run:
                    request = Request(weights + weights.T, threshold, 1, np.zeros((0, size), bool), run)
                    priced, seconds = timed(load(EXACT["auto"]), request)
                cells += [
                    len(priced.cuts) == 1 if threshold < value else priced.exact and not len(priced.cuts),
                    seconds,
                ]
            row(entry["file"], size, value, *cells)


def process(_):
    command = (
        Path(sys.executable).with_name("l1embed"),
        "check",
        DATA / "distances/nexus/FitchMargoliash1967-table3.nex",
    )
    header("file", "first run, s", "later runs, s", "peak MB")
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(f"{folder}/points.txt", generate.method2(20))
        for name, file in (("not embeddable", command[2]), ("embeddable", f"{folder}/points.txt")):
            runs = [whole_process(*command[:2], file, NUMBA_CACHE_DIR=f"{folder}/{name}") for _ in range(6)]
            row(name, runs[0][0], *sorted(runs[1:])[2])


if __name__ == "__main__":
    main(
        [ratios, growth, threads, files, si175, maxcut, process],
        __doc__,
        limit=(300.0, "seconds for each solve"),
        lp_limit=(150.0, "seconds for the engine lp"),
        enough=(0, "1 stops the engine paper once the targets are shown"),
        seeds=(3, "instances of each case"),
        compared=(3, "how many of them lp and paper solve too"),
        first=(0, "the case to start from"),
        last=(len(CASES) - 1, "the case to end with"),
    )
