"""Feedback arc sets: the public graphs against igraph, and a large random graph."""

import csv
import json
import sys
import tempfile
from pathlib import Path

import igraph
import numpy as np
from harness import DATA, header, limited, main, row, timed, whole_process

import lopmodels


def as_igraph(problem):
    tails, heads, weights = problem.arcs()
    return igraph.Graph(len(problem), np.column_stack([tails, heads]).tolist(), directed=True), weights


def igraph_weight(problem, method):
    graph, weights = as_igraph(problem)
    return lambda: int(weights[graph.feedback_arc_set(weights.tolist(), method)].sum())


def graphs(arguments):
    """With --enough, igraph stops once it has taken a tenth more than five times our time, and at once if we fail."""
    with open(DATA / "graphs/expected.csv") as file:
        known = {entry["file"]: (int(entry["removed_weight"]), entry["kind"]) for entry in csv.DictReader(file)}
    header("graph", "known", "weight", "bound", "seconds", "igraph exact, s", "ratio", "Eades")
    lopmodels.solve(lopmodels.read(DATA / "graphs/de_Bruijn/de_Bruijn_n_100_d_3.edges"))
    lopmodels.solve(lopmodels.generate.slater(25))
    for name in (name for name in known if arguments.only in name):
        problem = lopmodels.read(DATA / "graphs" / name)
        result, seconds = timed(lopmodels.solve, problem, time_limit=arguments.limit)
        bound = result.disagreement - (result.bound - result.value)
        published, kind = known[name]
        assert bound <= published and (published <= result.disagreement or kind != "optimum")
        enough = max(5.5 * seconds, 1.1) if result.status == "optimal" else 0.0
        limit = min(120.0, enough) if arguments.enough else 120.0
        weight, theirs = limited(lambda problem=problem: igraph_weight(problem, "ip"), limit)
        assert weight is None or bound <= weight <= result.disagreement
        shown = theirs if weight is not None else f"over {theirs:.3g}"
        eades = igraph_weight(problem, "eades")()
        row(Path(name).stem, published, result.disagreement, bound, seconds, shown, theirs / seconds, eades)


def large(_):
    """A whole process on a file of 100,000 nodes and 300,000 arcs."""
    ends = np.random.default_rng(0).integers(100_000, size=(300_000, 2))
    lop = Path(sys.executable).with_name("lop")
    header("limit, s", "process, s", "solve, s", "peak MB", "arcs cut", "bound", "Eades")
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(file := f"{folder}/random.edges", ends[ends[:, 0] != ends[:, 1]], "%d")
        problem, saved = lopmodels.read(file), Path(folder, "result.json")
        for limit in (1, 30):
            seconds, peak = whole_process(lop, "solve", file, "--time-limit", str(limit), "--output", saved)
            result = json.loads(saved.read_text())
            assert lopmodels.verify(problem, result)
            cut, eades = result["disagreement"], igraph_weight(problem, "eades")()
            row(limit, seconds, result["stats"]["seconds"], peak, cut, cut - result["bound"] + result["value"], eades)


if __name__ == "__main__":
    main(
        [graphs, large],
        __doc__,
        limit=(60.0, "seconds for each graph"),
        enough=(0, "1 stops igraph once the ratio of 5 is shown"),
        only=("", "run the graphs whose names hold this text"),
    )
