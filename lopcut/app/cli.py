"""What the two commands share: options, messages and exit statuses."""

import gc
import inspect
import json
import os
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from lopcut.app import figures
from lopcut.app.output import check_writable, json_text, printable, write_text
from lopcut.config import Config
from lopcut.errors import InputError, SolverError, choose
from lopcut.progress import terminal_progress
from lopcut.release import RELEASE
from lopcut.run import CompileClock
from lopcut.status import StopReason
from lopcut.system.logs import printing_to_stderr
from lopcut.tables.input_file import WARNING

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def option(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


File = Annotated[str, typer.Argument(metavar="FILE", help="The input. Its format is recognised by content.")]
Saved = Annotated[str, typer.Argument(metavar="RESULT", help="A result saved as JSON.")]
TimeLimit = Annotated[float | None, option("--time-limit", "SECONDS", "Stop then, with the best answer so far.")]
Threads = Annotated[int | None, option("--threads", "K", "Threads to use. Default: all cores.")]
Seed = Annotated[int, option("--seed", "N", "Seed of the random choices. Default: 0.")]
ConfigFile = Annotated[str | None, option("--config", "FILE.toml", "Names the outside solvers.")]
MethodOptions = Annotated[
    list[str] | None, option("--option", "KEY=VALUE", "A setting of the method. May be repeated.")
]
Json = Annotated[bool, option("--json", None, "Print JSON, and nothing else.")]
Plot = Annotated[str | None, option("--plot", "FILE", "Draw the answer as .png, .svg or .pdf.")]
Size = Annotated[int, typer.Argument(metavar="N", help="The size.")]
Generated = Annotated[str | None, option("--output", "FILE", "Write here, not to standard output.")]
Files = Annotated[list[str], typer.Argument(metavar="FILES", help="The inputs: files, or folders of them.")]
BatchOutput = Annotated[
    str, option("--output", "FILE.jsonl", "Gets a row for each solve. A rerun skips those that succeeded.")
]
Seeds = Annotated[str, option("--seeds", "0,1", "The seeds to run. Default: 0.")]
BatchThreads = Annotated[int, option("--threads", "K", "Threads for each solve. Default: 1.")]
WorkerCount = Annotated[int | None, option("--workers", "K", "Local processes. Default: one for each core.")]
SchedulerAddress = Annotated[str | None, option("--scheduler", "ADDRESS", "Run on this Dask cluster instead.")]

# Options for reading a file. `reading` adds them to a command.
TABLE_OPTIONS = {
    "sheet": Annotated[str | None, option("--sheet", "NAME", "The sheet of a workbook.")],
    "range": Annotated[str | None, option("--range", "B2:H8", "The cells to read.")],
    "labels": Annotated[
        str | None, option("--labels", "WHERE", "Where a matrix has labels: both, rows, columns, none.")
    ],
    "decimal": Annotated[str | None, option("--decimal", "MARK", "The decimal mark: . or ,")],
    "encoding": Annotated[str | None, option("--encoding", "NAME", "The text's encoding, such as cp1250.")],
}


def _show_version(asked: bool) -> None:
    if asked:
        print(f"lopcut {RELEASE}")
        raise typer.Exit


def _common(
    _version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the release.")] = False,
) -> None:
    pass


def new_app(text: str) -> typer.Typer:
    # Plain help keeps rich from loading, which would double the time of --help.
    app = typer.Typer(
        help=text, add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
    )
    app.callback()(_common)
    return app


def reading(options: Mapping[str, Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these options too. It receives them in its ``**`` parameter."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        signature = inspect.signature(command)
        own = [parameter for parameter in signature.parameters.values() if parameter.kind is not parameter.VAR_KEYWORD]
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in options.items()
        ]
        command.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in own + added}
        return command

    return decorate


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def pairs_of(entries: list[str] | None, flag: str) -> dict[str, str]:
    for entry in entries or ():
        if "=" not in entry:
            raise InputError(f"{flag} takes KEY=VALUE, not {entry!r}")
    return dict(entry.split("=", 1) for entry in entries or ())


def options_of(entries: list[str] | None) -> dict[str, Any]:
    """Parse KEY=VALUE pairs. A value is a number, true or false, or else text."""
    parsed: dict[str, Any] = {}
    for key, text in pairs_of(entries, "--option").items():
        try:
            parsed[key.replace("-", "_")] = json.loads(text.lower())
        except ValueError:
            parsed[key.replace("-", "_")] = text
    return parsed


def load_config(path: str | None) -> Config | None:
    return None if path is None else Config.load(path)


def check_outputs(
    inputs: list[str | None], output: str | None, suffixes: Collection[str], plot: str | None = None
) -> None:
    for path, known in ((output, suffixes), (plot, figures.SUFFIXES)):
        if path is not None:
            check_writable(path, known, list(filter(None, inputs)))


@contextmanager
def solving(source: str, as_json: bool) -> Iterator[Any]:
    """Say what was read, and yield the listener for progress. Whatever a solver prints goes to standard error."""
    if not as_json:
        print(printable(source), flush=True)
    elif WARNING in source:
        print(printable(source), file=sys.stderr, flush=True)
    with printing_to_stderr(), terminal_progress() as listener:
        yield listener


@contextmanager
def answering(
    saved: Callable[[], Any], text: Callable[[], str], as_json: bool, stop_reason: StopReason = StopReason.PROVEN
) -> Iterator[None]:
    """Run the block, which writes any files, and print the answer even if that fails. Exit as Ctrl-C asked."""
    try:
        yield
    finally:
        print(json_text(saved()) if as_json else text() + "\n", end="", flush=True)
    if stop_reason == StopReason.INTERRUPTED:
        raise typer.Exit(INTERRUPTED)


def names_of(text: str) -> list[str]:
    return text.replace(",", " ").split()


def run_batch(
    batch: Callable[..., list[dict[str, Any]]], seeds: str, workers: int | None, scheduler: str | None, **arguments: Any
) -> None:
    """Print a line for each solve as it ends, and fail at the end if any did."""
    if workers is not None and scheduler is not None:
        raise InputError("--workers starts local processes, so it does not go with --scheduler")
    if not all(seed.isdecimal() for seed in names_of(seeds)):
        raise InputError(f"--seeds takes whole numbers such as 0,1,2, not {seeds!r}")
    new = []

    def show(row: dict[str, Any]) -> None:
        new.append(row["file"])
        result, settings = row["result"], row["settings"]
        how = " ".join(settings[key] for key in ("method", "objective", "engine") if key in settings)
        answer = f"{result['status']}, value {result['value']}" if result else f"FAILED: {row['error']}"
        if result and result.get("objective") == "feasibility":
            answer = {True: "embeddable", False: "not embeddable", None: "undecided"}[result["embeddable"]]
        print(printable(f"{row['file']}, {how}, seed {settings['seed']}: {answer}"), flush=True)

    executor = workers if scheduler is None else scheduler
    try:
        rows = batch(seeds=map(int, names_of(seeds)), executor=executor, progress=show, **arguments)
    except KeyboardInterrupt:
        print("interrupted; the same command goes on from here")
        raise typer.Exit(INTERRUPTED) from None
    failed = sum(row["result"] is None for row in rows)
    counts = f"{len(rows) - len(new)} were there already, {failed} failed"
    print(f"{len(rows)} row{'s' * (len(rows) != 1)} in {printable(arguments['output'])}: {counts}")
    if failed:
        raise typer.Exit(FAILED)


def report_verdict(verdict: Any, as_json: bool) -> None:
    print(json_text({"passed": bool(verdict), **verdict._asdict()}) if as_json else f"{verdict}\n", end="")
    if not verdict:
        raise typer.Exit(FAILED)


def generated(generators: Mapping[str, Callable[..., Any]], kind: str, size: int, seed: int, **settings: Any) -> Any:
    """Call a generator with those settings that were given."""
    function = choose("kind", kind, generators)
    chosen, parameters = given(settings), inspect.signature(function).parameters
    for name in settings:
        flag = "--" + name.replace("_", "-")
        if name in chosen and name not in parameters:
            raise InputError(f"{flag} does not apply to {kind}")
        if name not in chosen and name in parameters and parameters[name].default is inspect.Parameter.empty:
            raise InputError(f"{kind} needs {flag}")
    return function(size, seed=seed, **chosen)


def emit(text: str, output: str | None) -> None:
    if output is None:
        print(text, end="")
    else:
        write_text(output, text)


def run_app(app: typer.Typer, name: str) -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")

    def announce() -> None:
        print(f"{name}: compiling kernels for this machine; later runs skip this", file=sys.stderr, flush=True)

    CompileClock.announce = announce
    try:
        app(prog_name=name)
    except (InputError, SolverError, MemoryError) as error:
        print(f"{name}: {printable(error) or 'out of memory'}", file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(FAILED)
    finally:
        CompileClock.announce = None
        gc.freeze()  # spares the interpreter a last sweep over numba's objects
