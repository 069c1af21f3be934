"""Plant faults in the code that a bound or a verdict rests on, one at a time, and see that the tests catch each.

The faults are listed in benchmarks/faults. Each replaces the text `old`, which stands once in its `file`, by `new`.
It names the `tests` that must then fail. If it is `harmless`, that says why, and those tests must still pass.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
# A fault can make a search endless. Compiling the kernels that it touches takes up to a minute of this.
SECONDS_PER_FAULT = 300
TESTS_FAILED = 1


class Fault(NamedTuple):
    name: str
    file: str
    old: str
    new: str
    tests: str  # pytest's arguments, with spaces between them
    harmless: str = ""


def listed_faults():
    tables = (tomllib.loads(path.read_text()) for path in sorted((ROOT / "benchmarks" / "faults").glob("*.toml")))
    return [Fault(name, **entry) for table in tables for name, entry in table.items()]


def copy_project(source, target):
    """The compiled kernels come along, so only those that a fault touches are compiled again."""
    shutil.copytree(source, target, ignore=shutil.ignore_patterns(".*", "results", "build", "*.egg-info"))
    return target


def run_tests(folder, arguments, seconds=None):
    command = [sys.executable, "-m", "pytest", "-x", "-q", "-p", "no:cacheprovider", *arguments]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=seconds)


def outcome_of(fault, clean):
    with tempfile.TemporaryDirectory() as folder:
        path = copy_project(clean, Path(folder) / "copy") / fault.file
        source = path.read_text()
        if source.count(fault.old) != 1:
            return "stale"
        path.write_text(source.replace(fault.old, fault.new))
        try:
            ended = run_tests(Path(folder) / "copy", fault.tests.split(), SECONDS_PER_FAULT)
        except subprocess.TimeoutExpired:
            return "endless"
    if ended.returncode == 0:
        return "harmless" if fault.harmless else "missed"
    return "caught" if ended.returncode == TESTS_FAILED else f"crashed with status {ended.returncode}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="plant only the faults whose name or file holds one of these")
    parser.add_argument("--jobs", type=int, default=1, help="how many faults to try at once")
    arguments = parser.parse_args()
    words = arguments.words or [""]
    faults = [fault for fault in listed_faults() if any(word in fault.name or word in fault.file for word in words)]
    if not faults:
        sys.exit("no fault matches")
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(arguments.jobs) as pool:
        clean = copy_project(ROOT, Path(folder) / "clean")
        control = run_tests(clean, sorted({test for fault in faults for test in fault.tests.split()}))
        if control.returncode:
            sys.exit(f"the tests fail with no fault planted:\n{control.stdout[-3000:]}{control.stderr[-1000:]}")
        surprises = 0
        for fault, outcome in zip(faults, pool.map(lambda fault: outcome_of(fault, clean), faults), strict=True):
            expected = outcome == ("harmless" if fault.harmless else "caught")
            surprises += not expected
            reason = f": {fault.harmless}" if fault.harmless else ""
            print(f"{outcome if expected else outcome.upper():9} {fault.name} ({fault.file}){reason}", flush=True)
    print(f"{len(faults)} faults, of which {surprises} did not end as listed")
    sys.exit(1 if surprises else 0)


if __name__ == "__main__":
    main()
