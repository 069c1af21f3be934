"""One-sided crossing minimisation on the public instances of PACE 2024, beside the challenge's winner."""

import csv
import json
import subprocess
import sys

from harness import DATA, RESULTS, header, main, row, timed, whole_process

LOP = (sys.executable, "-c", "from lopmodels.app.cli import main; main()")


def winner_seconds(program, path, limit):
    with open(path) as file:
        try:
            return timed(subprocess.run, [program], stdin=file, capture_output=True, check=True, timeout=limit)[1]
        except subprocess.TimeoutExpired:
            return None


def pace(arguments):
    """Each instance is a whole process on one thread, with its start and its reading."""
    with open(DATA / "crossings" / "expected.csv") as file:
        rows = list(csv.DictReader(file))
    answer, runs = RESULTS / "crossings.json", []
    command = (*LOP, "solve", "--threads", "1", "--time-limit", "120", "--output", answer)
    whole_process(*command, DATA / "crossings" / "69.gr")
    header("instance", "lop, s", "winner, s")
    for entry in rows:
        path = DATA / "crossings" / entry["file"]
        seconds, megabytes = whole_process(*command, path)
        result = json.loads(answer.read_text())
        assert result["disagreement"] == int(entry["crossings"]) or result["status"] != "optimal"
        runs.append((result["status"] == "optimal", seconds, megabytes))
        if arguments.winner:
            limit = min(60.0, arguments.enough * seconds or 60.0)
            theirs = winner_seconds(arguments.winner, path, limit)
            if (theirs or limit) > 1:
                row(entry["file"], seconds, theirs or f"over {limit:.3g}")
    proven, seconds, megabytes = zip(*runs, strict=True)
    header("proven", "all together, s", "most s", "most MB")
    row(f"{sum(proven)} of {len(runs)}", sum(seconds), max(seconds), max(megabytes))


if __name__ == "__main__":
    main(
        [pace],
        __doc__,
        winner=("", "the executable of the winner"),
        enough=(0.0, "stop the winner at this multiple of our time, and anyway at 60 s"),
    )
