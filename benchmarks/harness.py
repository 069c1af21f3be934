"""What the benchmarks share: the public instances, timing, peers under a time limit, and tables."""

import argparse
import csv
import multiprocessing
import os
import statistics
import subprocess
import time
from pathlib import Path

import lopmodels

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("LOPCUT_DATA", ROOT.parent / "shared" / "data"))
RESULTS = ROOT / "benchmarks" / "results"


def instances(folder, *prefixes):
    """Yield the name, the problem and the expected value of each public instance."""
    with open(DATA / folder / "expected.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(prefixes or "")]
    for row in rows:
        yield row["file"], lopmodels.read(DATA / folder / row["file"]), int(row["value"])


def timed(function, *arguments, **keywords):
    start = time.perf_counter()
    return function(*arguments, **keywords), time.perf_counter() - start


def warm_up(*methods):
    """Load or compile the kernels, so that no timing includes that."""
    problem = lopmodels.generate.slater(26, seed=1)
    for search in ("pairs", "sections"):
        lopmodels.solve(problem, "bnb", threads=1, options={"search": search})
    for method in methods:
        lopmodels.solve(lopmodels.generate.slater(20, seed=1), method, threads=1)


def limited(prepare, limit):
    """Time `prepare()()` in a subprocess, leaving out `prepare` itself. At the limit, return None and the limit."""

    def child(pipe):
        solve = prepare()
        pipe.send(None)
        pipe.send(timed(solve))

    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=child, args=(theirs,))
    process.start()
    theirs.close()
    ours.recv()
    answer = ours.recv() if ours.poll(limit) else (None, limit)
    process.kill()
    process.join()
    return answer


def whole_process(*command, **environment):
    """Return the seconds and the peak megabytes of a whole process."""

    def run():
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | environment)
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0
        return usage.ru_maxrss // 1024

    return timed(run)[::-1]


def row(*cells):
    print(
        "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def header(*names):
    print()
    row(*names)
    row(*["---"] * len(names))


def mean(values):
    return statistics.geometric_mean(values)


def main(parts, description, **options):
    """Run the parts named on the command line. Each keyword is an option: its default and its help."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="+", choices=[part.__name__ for part in parts])
    for name, (default, text) in options.items():
        parser.add_argument("--" + name.replace("_", "-"), type=type(default), default=default, help=text)
    arguments = parser.parse_args()
    RESULTS.mkdir(exist_ok=True)
    for part in parts:
        if part.__name__ in arguments.parts:
            part(arguments)
