"""Hansen and Perron's Tables 1 to 15 on the engine `paper`, at smaller sizes."""

import functools
import statistics

from harness import header, main, row, timed

import embedding
from embedding import generate
from embedding.models import pyomo

METHOD2 = functools.partial(generate.method2, dimensions=10)
# The table, its objective, its generator, the sizes, and any departure from the published settings.
TABLES = [
    ("1, tabu search", None, generate.method1, (20, 30), {"heuristic": "tabu"}),
    ("2, plain", "median", generate.method1, (15,), {"hot_start": False, "multiple_pricing": False}),
    ("2, multiple pricing", "median", generate.method1, (15,), {"hot_start": False}),
    ("2, hot start", "median", generate.method1, (15,), {"multiple_pricing": False}),
    ("2, both", "median", generate.method1, (15,), {}),
    ("3", None, generate.method1, (20, 30), {}),
    ("4", None, METHOD2, (15, 20), {}),
    ("5", None, generate.method3, (20, 40), {}),
    ("6", None, generate.pentagonal, (15, 25), {}),
    ("7", None, generate.heptagonal, (15, 25), {}),
    ("9", "median", generate.method1, (20, 30), {}),
    ("10", "median", METHOD2, (15, 20), {}),
    ("11", "size", generate.method1, (15, 20), {}),
    ("12", "size", METHOD2, (15, 20), {}),
    ("13", "upper", generate.method3, (15, 25), {}),
    ("14", "lower-upper", generate.method3, (20, 30), {}),
    ("15", "additive", generate.method3, (15, 20), {}),
]
COLUMNS = (
    "seconds",
    "cuts_generated",
    *(f"{part}_{what}" for part in ("heuristic", "exact", "master") for what in ("seconds", "calls")),
)


def published(matrix, objective, options):
    if objective is None:
        return embedding.check(matrix, "paper", threads=1, options=options)
    return embedding.solve(matrix, objective, "paper", threads=1, options=options)


def tables(arguments):
    for heuristic in ("tabu", "vns"):
        published(generate.method3(8), "upper", {"heuristic": heuristic})
    header("table", "n", *(name.replace("_", " ") for name in COLUMNS))
    for name, objective, make, sizes, options in TABLES:
        for size in sizes:
            results = [published(make(size, seed=seed), objective, options) for seed in range(arguments.runs)]
            assert all(result.stop_reason == "proven" for result in results)
            row(name, size, *(statistics.fmean(result.stats[column] for result in results) for column in COLUMNS))


def explicit(arguments):
    """Table 8: the program over all cuts."""
    header("table", "n", "seconds")
    for size in (10, 15):
        models = (pyomo.build_model(generate.method1(size, seed=seed), "lower") for seed in range(arguments.runs))
        row(8, size, statistics.mean(timed(pyomo.solve_model, model)[1] for model in models))


if __name__ == "__main__":
    main([tables, explicit], __doc__, runs=(3, "instances for each mean"))
