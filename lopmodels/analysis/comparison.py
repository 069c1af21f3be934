"""Compare methods and outside solvers over many problems."""

import json
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeGuard

from lopcut.app.batch import BatchRow, SolveSettings, as_list, files_in, read_rows
from lopcut.app.output import FilePath
from lopcut.config import Config, checked_config
from lopcut.errors import InputError, SolverError, choose
from lopcut.results import SavableResult, data_frame
from lopcut.run import Run
from lopcut.saved import SavedResult
from lopcut.status import Status, StopReason
from lopmodels.conversion import as_problem, is_model
from lopmodels.io import read
from lopmodels.methods import METHODS
from lopmodels.result import KIND
from lopmodels.solving import disagreements, solve

COLUMNS = ("problem", "solver", "status", "value", "bound", "gap", "nodes", "seconds", "error")
PROOFS = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)

# A public row of `Comparison.rows`.
ComparisonRow = dict[str, Any]
# What may tell two problems or two solvers of one name apart.
Facts = dict[str, object]


class SolveRecord(NamedTuple):
    problem: str
    solver: str
    result: SavedResult | str  # or the text of its error


@dataclass(frozen=True)
class Comparison(SavableResult):
    """How several solvers did on several problems. `write` saves it, and `plot.comparison` draws it.

    Attributes
    ----------
    rows : list of dict
        One for each solve, with the keys "problem", "solver", "status", "value", "bound", "gap", "nodes", "seconds",
        "error" and "history". A solve that failed has the status "error", and its cause under "error".
    disagreements : list of str
        Each case of one solver's order beating another's bound, which means that one of them is wrong.
    interrupted : bool
        Whether Ctrl-C left solves undone.

    Examples
    --------
    >>> import lopmodels
    >>> found = lopmodels.compare_all({"small": [[0, 1], [2, 0]]}, ["mip", "bnb"])
    >>> [(row["solver"], row["value"]) for row in found.rows], found.disagreements
    ([('mip', 2), ('bnb', 2)], [])
    """

    rows: list[ComparisonRow] = field(repr=False)
    disagreements: list[str]
    interrupted: bool = False

    _kind = "comparison"

    @classmethod
    def from_batch(cls, path: FilePath) -> "Comparison":
        r"""Compare the solves of a batch. Each distinct choice of its settings is a solver, and each seed a problem.

        Parameters
        ----------
        path : str or path
            The file that `batch` has written, or is writing.

        Returns
        -------
        Comparison

        Raises
        ------
        InputError
            If it is no batch of orderings.

        Examples
        --------
        >>> import lopmodels
        >>> from pathlib import Path
        >>> _ = Path("games.csv").write_text("winner,loser\nAnn,Bo\nBo,Cy\n")
        >>> _ = lopmodels.batch("games.csv", "runs.jsonl", ["bnb", "mip"], executor=1)
        >>> [row["solver"] for row in lopmodels.Comparison.from_batch("runs.jsonl").rows]
        ['bnb', 'mip']
        """
        try:
            rows = read_rows(path)
            if not rows or any(row["result"] and row["result"]["kind"] != KIND for row in rows):
                raise InputError(f"{path}: it holds no solves of orderings")
            problems = _names([(row["file"], _problem_facts(row)) for row in rows])
            solvers = _names([(row["settings"]["method"], _solver_facts(row["settings"])) for row in rows])
            results = [row["result"] or row["error"] for row in rows]
            return tabulated(map(SolveRecord, problems, solvers, results))
        except (KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{path}: not a batch of orderings ({error!r})") from None

    def to_frame(self) -> Any:
        """Return the rows as a table.

        Returns
        -------
        pandas.DataFrame
            With a column for each key but "history".

        Raises
        ------
        InputError
            If pandas is not installed.

        Examples
        --------
        >>> import lopmodels
        >>> lopmodels.compare_all({"small": [[0, 1], [2, 0]]}, "bnb").to_frame().shape
        (1, 9)
        """
        return data_frame(self.rows, columns=COLUMNS)


def _problem_facts(row: BatchRow) -> Facts:
    return {"content": (row["sha256"] or "")[:8], "seed": row["settings"]["seed"], **row["settings"]["reading"]}


def _solver_facts(settings: SolveSettings) -> Facts:
    return {
        **{key: settings[key] for key in ("time_limit", "threads")},
        **(settings["config"] or {}),
        **settings["options"],
    }


def _names(entries: list[tuple[str, Facts]]) -> list[str]:
    """Add to each name those of its facts that tell it from its namesakes."""
    kinds: dict[str, dict[str, Facts]] = {}
    for name, facts in entries:
        kinds.setdefault(name, {})[json.dumps(facts, sort_keys=True)] = facts
    names = []
    for name, facts in entries:
        own = [
            f"{key}={fact}"
            for key, fact in facts.items()
            if fact not in (None, {}) and any(other.get(key) != fact for other in kinds[name].values())
        ]
        names.append(f"{name} ({', '.join(own)})" if own else name)
    return names


def _row(problem: str, solver: str, result: SavedResult | str) -> ComparisonRow:
    row = dict.fromkeys(COLUMNS) | {"problem": problem, "solver": solver}
    if isinstance(result, str):
        return row | {"status": "error", "error": result, "history": []}
    row |= {key: result[key] for key in ("status", "value", "bound", "gap", "history")}
    return row | {key: result["stats"].get(key) for key in ("nodes", "seconds")}


def tabulated(solves: Iterable[SolveRecord]) -> Comparison:
    results: dict[str, dict[str, SavedResult | str]] = {}
    for record in solves:
        results.setdefault(record.problem, {})[record.solver] = record.result
    rows, clashes, interrupted = [], [], False
    for problem, own in results.items():
        rows += [_row(problem, solver, result) for solver, result in own.items()]
        solved = {solver: result for solver, result in own.items() if not isinstance(result, str)}
        clashes += [f"{problem}: {text}" for text in disagreements(solved)]
        interrupted |= any(result["stop_reason"] == StopReason.INTERRUPTED for result in solved.values())
    for clash in clashes:
        warnings.warn(f"the solvers disagree on {clash}", RuntimeWarning, stacklevel=3)
    return Comparison(rows, clashes, interrupted)


def _named_problems(problems: object) -> dict[str, object]:
    if isinstance(problems, Mapping):
        return {str(name): problem for name, problem in problems.items()}
    named: dict[str, object] = {}
    entries = [problems] if is_model(problems) else as_list(problems)
    for number, entry in enumerate(entries, 1):
        if _is_path(entry):
            named |= {name: name for name in files_in(entry)}
        else:
            named[f"problem {number}"] = entry
    return named


def _is_path(entry: object) -> TypeGuard[FilePath]:
    return isinstance(entry, str | os.PathLike)


def _solvable(entry: object) -> object:
    """Return a Problem, or a Pyomo model as it is."""
    if _is_path(entry):
        return read(entry)
    return entry if is_model(entry) else as_problem(entry)


def _solvers(methods: list[str], configs: Mapping[str, Config], of_model: bool) -> Iterator[tuple[str, str, Config]]:
    """Yield each solver's name, method and config. A method that calls no outside solver runs just once."""
    for method in methods:
        uses_config = METHODS[method].uses_config or (method == "auto" and of_model)
        if uses_config and len(configs) > 1:
            for label, config in configs.items():
                yield f"{method} ({label})", method, config
        else:
            yield method, method, next(iter(configs.values()))


def _solves(
    problems: Mapping[str, object], methods: list[str], configs: Mapping[str, Config], **settings: Any
) -> Iterator[SolveRecord]:
    for name, entry in problems.items():
        problem = None
        for solver, method, config in _solvers(methods, configs, is_model(entry)):
            try:
                if problem is None:
                    problem = _solvable(entry)
                result = solve(problem, method, config=config, **settings)
            except (InputError, SolverError) as error:
                yield SolveRecord(name, solver, str(error))
                continue
            yield SolveRecord(name, solver, result.to_dict())
            if result.stop_reason == StopReason.INTERRUPTED:
                return


def compare_all(
    problems: Any,
    methods: Iterable[str] = ("mip", "scip", "bnb"),
    configs: Mapping[str, Config] | None = None,
    **settings: Any,
) -> Comparison:
    """Solve each problem with each method and config, one solve at a time, and check the answers against each other.

    A solve that fails costs only its own row. A disagreement is listed in the answer, with a RuntimeWarning.

    Parameters
    ----------
    problems : mapping, iterable or path
        Whatever `solve` takes, or files, by name or in a list. In a list, a folder stands for its files.
    methods : str or iterable of str, default ("mip", "scip", "bnb")
        Any of those of `solve`.
    configs : mapping of str to lopcut.Config, optional
        "mip", "scip" and "sparse" run with each, under its name, and the others once. The default is HiGHS.
    **settings
        Keywords for each `solve`: time_limit, seed, threads, options and progress.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If there is no problem, or a method, a config or a setting is invalid.

    Examples
    --------
    >>> import lopmodels
    >>> from lopcut import Config
    >>> problems = [lopmodels.generate.slater(8, seed=seed) for seed in range(2)]
    >>> found = lopmodels.compare_all(problems, ["mip", "bnb"], {"highs": Config(), "scip": Config(mip_solver="scip")})
    >>> [row["solver"] for row in found.rows if row["problem"] == "problem 1"]
    ['mip (highs)', 'mip (scip)', 'bnb']
    """
    named, names = _named_problems(problems), list(dict.fromkeys(as_list(methods)))
    if not (named and names):
        raise InputError("there is nothing to compare: give at least one problem and one method")
    if not isinstance(configs, Mapping | None):
        raise InputError('configs must give each Config a name, as in {"scip": Config(mip_solver="scip")}')
    for name in names:
        choose("method", name, METHODS)
    for key in settings:
        choose("setting", key, dict.fromkeys(("time_limit", "seed", "threads", "options", "progress")))
    Run(settings.get("time_limit"), settings.get("seed", 0), settings.get("threads"))
    checked = {label: checked_config(config) for label, config in (configs or {"": Config()}).items()}
    return tabulated(_solves(named, names, checked, **settings))
