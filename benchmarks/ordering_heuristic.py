"""Our heuristic on one thread, against MA-EDM with four times as long."""

import re
import statistics
import subprocess
import tempfile
from pathlib import Path

from harness import DATA, header, instances, main, row, warm_up

import lopmodels

POPULATION, CROSSOVER = "25", "cx"


def ma_edm(program, path, seconds, seed):
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "output")
        command = [program, POPULATION, CROSSOVER, str(seconds), str(seed + 1), path, output]
        subprocess.run(command, check=True, capture_output=True, timeout=10 * seconds)
        return int(re.findall(r"Cost: (\d+)", output.read_text())[-1])


def gaps(arguments):
    warm_up("heuristic")
    header("set", "instances", "our gap, %", "MA-EDM's gap, %")
    for name in ("xLOLIB/", "xLOLIB2/", "RandA1/"):
        ours, theirs = [], []
        for file, problem, best in instances("lolib", name):
            for seed in range(arguments.seeds):
                ours.append(
                    100 - 100 * lopmodels.solve(problem, "heuristic", arguments.seconds / 4, seed, 1).value / best
                )
                theirs.append(
                    100 - 100 * ma_edm(arguments.ma_edm, DATA / "lolib" / file, arguments.seconds, seed) / best
                )
        row(name[:-1], len(ours) // arguments.seeds, statistics.mean(ours), statistics.mean(theirs))


if __name__ == "__main__":
    main(
        [gaps],
        __doc__,
        ma_edm=("", "the path of MA-EDM's executable"),
        seconds=(10, "for MA-EDM"),
        seeds=(3, "runs on each instance"),
    )
