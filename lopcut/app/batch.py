"""Run many solves on an executor, and keep one row for each in a JSON Lines file."""

import hashlib
import io
import json
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import ExitStack
from dataclasses import asdict
from typing import IO, Any, NamedTuple

from lopcut.app.executors import ExecutorChoice, Processes, chosen_executor, settled, submit
from lopcut.app.output import FilePath, check_writable, json_text
from lopcut.config import Config
from lopcut.errors import InputError, SolverError
from lopcut.run import Run
from lopcut.saved import SavedResult, plain
from lopcut.status import StopReason
from lopcut.system.locks import locked_file
from lopcut.tables.text import LoadedFile, read_bytes

BATCH_VERSION = 1
ROW_START = b'{"format_version": '
# Files wait in memory until their solves end, so only this much is handed out at once.
MOST_PENDING, MOST_PENDING_BYTES = 2_000, 1 << 28
# On Windows, Ctrl-C cannot break into a wait, so waits are short.
WAIT_SECONDS = 0.2

# One line of a batch file, and the part of it that says how to solve. Both are public, as JSON.
BatchRow = dict[str, Any]
SolveSettings = dict[str, Any]
# What a worker runs.
FileSolver = Callable[[LoadedFile, SolveSettings], SavedResult]


class PendingSolve(NamedTuple):
    row: BatchRow  # without its result
    file: LoadedFile


def as_list(values: Any) -> list[Any]:
    """Accept one value in place of a list."""
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str | os.PathLike) else [values]


def shared_settings(
    time_limit: float | None,
    threads: int,
    config: Config | None,
    options: Mapping[str, object] | None,
    reading: Mapping[str, object] | None,
) -> SolveSettings:
    """Check what every solve of a batch has in common, and put it as JSON can hold it."""
    Run(time_limit, 0, threads)
    if not isinstance(config, Config | None):
        raise InputError(f"config must be a Config, not {config!r}")
    seconds = None if time_limit is None else float(time_limit)
    return {
        "time_limit": "inf" if seconds == math.inf else seconds,
        "threads": int(threads),
        "config": config and {key: value for key, value in asdict(config).items() if value is not False},
        "options": dict(options or {}),
        "reading": dict(reading or {}),
    }


def solver_arguments(settings: SolveSettings) -> dict[str, Any]:
    """Turn a row's settings back into the arguments that both halves' solvers take."""
    return {
        "time_limit": settings["time_limit"] and float(settings["time_limit"]),
        "config": settings["config"] and Config(**settings["config"]),
        **{key: settings[key] for key in ("seed", "threads", "options")},
    }


def _attempt(solver: FileSolver, file: LoadedFile, settings: SolveSettings) -> BatchRow:
    """Runs on a worker. Errors come back as text, which needs nothing of the other side."""
    try:
        return {"result": solver(file, settings), "error": None}
    except Exception as error:
        return _failure(error)


def _failure(error: BaseException) -> BatchRow:
    text = str(error) if isinstance(error, InputError | SolverError) else f"{type(error).__name__}: {error}"
    return {"result": None, "error": text}


def _key(row: BatchRow) -> str:
    return json.dumps([row["file"], row["sha256"], row["settings"]], sort_keys=True)


def read_rows(path: FilePath) -> list[BatchRow]:
    """Read a batch file, which may still be growing, and leave it as it is."""
    return list(_earlier_rows(io.BytesIO(read_bytes(path)), path).values())


def _earlier_rows(file: IO[bytes], name: FilePath) -> dict[str, BatchRow]:
    """Read a batch file, and drop a last line that a crash cut short."""
    rows, end = {}, 0
    file.seek(0)
    for number, line in enumerate(file, 1):
        try:
            row = json.loads(line) if line.strip() else None
            if row is not None and row["format_version"] == BATCH_VERSION:
                rows[_key(row)] = row
        except (KeyError, TypeError, ValueError, RecursionError) as error:
            torn = isinstance(error, ValueError) and not line.endswith(b"\n")
            if not (torn and ROW_START.startswith(line[: len(ROW_START)])):
                raise InputError(f"{name}, line {number}: not a row of a batch; choose another file") from None
            file.truncate(end)
            break
        if row is not None and row["format_version"] != BATCH_VERSION:
            raise InputError(
                f"{name}, line {number}: format_version {row['format_version']!r} is unknown; upgrade lopcut"
            )
        if not line.endswith(b"\n"):
            file.write(b"\n")
            break
        end += len(line)
    return rows


def files_in(paths: FilePath | Iterable[FilePath], output: FilePath = "") -> list[str]:
    """A folder stands for the files in it and below it, hidden ones aside."""
    names = []
    for path in as_list(paths):
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"{path!r:.60} is not the path of a file")
        if not os.path.isdir(path):
            names.append(os.fspath(path))
        for folder, folders, inside in os.walk(str(os.fspath(path))):
            folders[:] = sorted(name for name in folders if not name.startswith("."))
            found = (os.path.join(folder, name) for name in sorted(inside) if not name.startswith("."))
            names += [name for name in found if os.path.realpath(name) != os.path.realpath(output)]
    return list(dict.fromkeys(map(os.path.normpath, names)))


class _BatchRunner:
    def __init__(
        self, solver: FileSolver, log: IO[bytes], name: FilePath, listener: Callable[[BatchRow], None] | None
    ) -> None:
        self.solver, self.log, self.listener = solver, log, listener
        self.rows = _earlier_rows(log, name)
        self.keys: dict[str, None] = {}
        self.pending: dict[Future[BatchRow], PendingSolve] = {}

    def tasks(self, names: list[str], variants: list[SolveSettings]) -> Iterator[PendingSolve]:
        for name in names:
            try:
                data, failure = read_bytes(name), None
            except InputError as error:
                data, failure = b"", _failure(error)
            digest = None if failure else hashlib.sha256(data).hexdigest()
            for settings in variants:
                row = {"format_version": BATCH_VERSION, "file": name, "sha256": digest, "settings": plain(settings)}
                if (key := _key(row)) not in self.keys:
                    self.keys[key] = None
                    if failure:
                        self.record(row | failure)
                    elif not self.rows.get(key, {}).get("result"):
                        yield PendingSolve(row, LoadedFile(name, data))

    def record(self, row: BatchRow) -> None:
        key = _key(row)
        if row != self.rows.get(key):  # a failure that only repeats itself needs no second row
            self.rows[key] = row
            self.log.write(json_text(row).encode())
            self.log.flush()
        if self.listener:
            self.listener(row)

    def _is_full(self) -> bool:
        held = sum(len(task.file.data) for task in self.pending.values())
        return len(self.pending) >= MOST_PENDING or held >= MOST_PENDING_BYTES

    def run(self, tasks: Iterator[PendingSolve], executor: Executor) -> list[PendingSolve]:
        """Return the tasks that were lost because the executor broke as a whole."""
        lost: list[PendingSolve] = []
        while True:
            while not self._is_full() and (task := next(tasks, None)):
                try:
                    self.pending[submit(executor, _attempt, self.solver, task.file, task.row["settings"])] = task
                except BrokenExecutor:
                    lost.append(task)
                    break
            if not self.pending:
                return lost
            for future in settled(self.pending, WAIT_SECONDS):
                task = self.pending.pop(future)
                error = SolverError("the executor cancelled it") if future.cancelled() else future.exception()
                if isinstance(error, BrokenExecutor):
                    lost.append(task)
                    continue
                outcome = _failure(error) if error else future.result()
                if outcome["result"] and outcome["result"].get("stop_reason") == StopReason.INTERRUPTED:
                    raise KeyboardInterrupt
                self.record(task.row | outcome)


def run_batch(
    solver: FileSolver,
    files: FilePath | Iterable[FilePath],
    variants: list[SolveSettings],
    output: FilePath,
    executor: ExecutorChoice,
    listener: Callable[[BatchRow], None] | None,
) -> list[BatchRow]:
    """Solve each file with each of the settings, unless `output` has that result. Return the rows in that order."""
    names = files_in(files, output)
    check_writable(output, (".jsonl", ".ndjson"), names)
    with ExitStack() as stack:
        chosen = stack.enter_context(chosen_executor(executor))
        refusal = f"{output}: another batch is writing to it; wait, or choose another file"
        batch = _BatchRunner(solver, stack.enter_context(locked_file(output, refusal)), output, listener)
        stack.callback(lambda: [future.cancel() for future in batch.pending])
        tasks = batch.tasks(names, variants)
        if lost := batch.run(tasks, chosen):
            # A dead worker breaks the standard pool for good, as a lost scheduler does a cluster. Ours does the rest.
            rescue = stack.enter_context(Processes())
            batch.run(iter(lost), rescue)
            batch.run(tasks, rescue)
    return [batch.rows[key] for key in batch.keys]
