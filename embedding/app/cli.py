"""The command `l1embed`."""

from typing import Annotated, Any

import typer

import embedding
from embedding.app import output as outputs
from embedding.distance import Distance
from embedding.generate import GENERATORS
from embedding.io import FORMATS, read_weights
from embedding.io.input_file import METRICS
from embedding.model.objectives import OBJECTIVES
from embedding.model.pair_weights import POWERS
from embedding.result import Result
from embedding.solving import ENGINES
from lopcut.app import cli
from lopcut.app.cli import ConfigFile, File, Json, Plot, Seed, Threads, TimeLimit, option
from lopcut.app.output import json_text, write_text

app = cli.new_app("Decide whether distances embed in l1, with a proof either way, and find the nearest that do.")

reading = cli.reading({
    "format": Annotated[str | None, option("--format", "NAME", f"One of: {', '.join(FORMATS)}.")],
    "symmetrize": Annotated[bool | None, option("--symmetrize", None, "Average the two directions of each pair.")],
    "similarities": Annotated[
        bool | None, option("--similarities", None, "The file holds similarities s: use 1 - s, 100 - s or max(s) - s.")
    ],
    "missing": Annotated[str | None, option("--missing", "allow", "Accept missing distances, and fill them in.")],
    "triangle": Annotated[str | None, option("--triangle", "SIDE", "Read only the lower or the upper triangle.")],
    "negative": Annotated[str | None, option("--negative", "zero", "Set negative entries to 0.")],
    "metric": Annotated[str | None, option("--metric", "NAME", f"For features or sequences: {', '.join(METRICS)}.")],
    **cli.TABLE_OPTIONS,
})  # fmt: skip
EngineName = Annotated[str, option("--engine", "NAME", f"One of: {', '.join(ENGINES)}. Default: auto.")]
Output = Annotated[
    str | None, option("--output", "FILE", "Save the result (.json), coordinates (.csv) or cuts (.nex).")
]


def _read(file: str, how: dict[str, Any]) -> Distance:
    return embedding.read(file, **cli.given(how))


def _answer(distance: Distance, result: Result, as_json: bool, output: str | None, plot: str | None) -> None:
    result.stats["source"] = distance.source
    with cli.answering(result.to_dict, lambda: outputs.summary(result), as_json, result.stop_reason):
        if plot:
            from embedding.plot import overview

            overview(distance, result, plot)
        if output:
            embedding.write(result, output)


@app.command()
@reading
def check(
    file: File,
    engine: EngineName = "auto",
    time_limit: TimeLimit = None,
    threads: Threads = None,
    seed: Seed = 0,
    config: ConfigFile = None,
    options: cli.MethodOptions = None,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
    **how: Any,
) -> None:
    """Give coordinates, or an inequality that proves there are none."""
    cli.check_outputs([file], output, outputs.SUFFIXES, plot)
    distance, settings = _read(file, how), cli.options_of(options)
    with cli.solving(distance.source, as_json) as progress:
        result = embedding.check(
            distance, engine, time_limit, seed, threads, cli.load_config(config), options=settings, progress=progress
        )
    _answer(distance, result, as_json, output, plot)


@app.command()
@reading
def solve(
    file: File,
    objective: Annotated[str, option("--objective", "NAME", f"One of: {', '.join(OBJECTIVES)}.")],
    pair_weights: Annotated[
        str | None, option("--pair-weights", "W", "Weigh each pair's term: 1/d, 1/d^2, or a file like the input.")
    ] = None,
    max_cuts: Annotated[
        str | None, option("--max-cuts", "K", "For least-squares: use at most K cuts, or let auto choose.")
    ] = None,
    family: Annotated[str, option("--family", "NAME", "For least-squares: all (default), circular or tree.")] = "all",
    engine: EngineName = "auto",
    time_limit: TimeLimit = None,
    threads: Threads = None,
    seed: Seed = 0,
    config: ConfigFile = None,
    options: cli.MethodOptions = None,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
    **how: Any,
) -> None:
    """Find the nearest embeddable distance, or the best embedding."""
    from_file = pair_weights is not None and pair_weights not in POWERS
    cli.check_outputs([file, *[str(pair_weights)] * from_file], output, outputs.SUFFIXES, plot)
    weights = read_weights(str(pair_weights)) if from_file else pair_weights
    distance, settings = _read(file, how), cli.options_of(options)
    with cli.solving(distance.source, as_json) as progress:
        result = embedding.solve(
            distance,
            objective,
            engine,
            time_limit,
            seed,
            threads,
            cli.load_config(config),
            options=settings,
            progress=progress,
            pair_weights=weights,
            max_cuts=int(max_cuts) if max_cuts and max_cuts.isdecimal() else max_cuts,
            family=family,
        )
    _answer(distance, result, as_json, output, plot)


@app.command()
@reading
def rigid(
    file: File,
    time_limit: TimeLimit = None,
    threads: Threads = None,
    seed: Seed = 0,
    config: ConfigFile = None,
    as_json: Json = False,
    output: Annotated[str | None, option("--output", "FILE", "Save the result as .json.")] = None,
    **how: Any,
) -> None:
    """Decide whether there is just one decomposition into cuts."""
    cli.check_outputs([file], output, (".json",))
    distance = _read(file, how)
    with cli.solving(distance.source, as_json):
        found = embedding.rigidity(distance, time_limit, seed, threads, cli.load_config(config))
    answer = {True: "yes", False: "no", None: f"undecided ({found.stop_reason.replace('_', ' ')})"}[found.rigid]
    second = ["a second decomposition:", *outputs.cut_lines(distance.labels, *found.witness)] if found.witness else []
    with cli.answering(
        found.to_dict,
        lambda: "\n".join([outputs.summary(found.result), f"rigid: {answer}", *second]),
        as_json,
        found.stop_reason,
    ):
        if output:
            write_text(output, json_text(found.to_dict()))


@app.command()
@reading
def verify(file: File, result: cli.Saved, as_json: Json = False, **how: Any) -> None:
    """Recheck a saved result against its input, with no solver."""
    cli.report_verdict(embedding.verify(_read(file, how), result), as_json)


@app.command()
@reading
def batch(
    files: cli.Files,
    output: cli.BatchOutput,
    objectives: Annotated[str, option("--objectives", "A,B", "check (the default), or objectives of solve.")] = "check",
    engines: Annotated[str, option("--engines", "A,B", "The engines to run. Default: auto.")] = "auto",
    seeds: cli.Seeds = "0",
    time_limit: TimeLimit = None,
    threads: cli.BatchThreads = 1,
    config: ConfigFile = None,
    options: cli.MethodOptions = None,
    workers: cli.WorkerCount = None,
    scheduler: cli.SchedulerAddress = None,
    **how: Any,
) -> None:
    """Solve many files, on local processes or a Dask cluster."""
    cli.run_batch(
        embedding.batch, seeds, workers, scheduler, files=files, output=output, objectives=cli.names_of(objectives),
        engines=cli.names_of(engines), time_limit=time_limit, threads=threads, config=cli.load_config(config),
        options=cli.options_of(options), reading=cli.given(how),
    )  # fmt: skip


@app.command()
def generate(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"One of: {', '.join(GENERATORS)}.")],
    size: cli.Size,
    seed: Seed = 0,
    cuts: Annotated[int | None, option("--cuts", "K", "For method1: how many cuts to add up. Default: 2000.")] = None,
    dimensions: Annotated[int | None, option("--dimensions", "M", "For method2. Default: 10.")] = None,
    output: cli.Generated = None,
) -> None:
    """Write a seeded random distance as a PHYLIP file, or as .csv."""
    rows = cli.generated(GENERATORS, kind, size, seed, cuts=cuts, dimensions=dimensions).tolist()
    if output and output.lower().endswith(".csv"):
        cli.emit("".join(",".join(map(repr, row)) + "\n" for row in rows), output)
    else:
        cli.emit(
            f"{size}\n" + "".join(f"p{point:<9} {' '.join(map(repr, row))}\n" for point, row in enumerate(rows)), output
        )


def main() -> None:
    cli.run_app(app, "l1embed")
