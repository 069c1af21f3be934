"""The options of `lop` that state a problem: how to read its file, and what the order must obey."""

from typing import Annotated, Any

from typer.core import TyperCommand

from lopcut.app import cli
from lopcut.app.cli import option
from lopcut.errors import InputError
from lopcut.tables.numbers import parse
from lopmodels.io import FORMATS, read
from lopmodels.io.constraints import ItemLookup, rank_limit, read_constraints, read_precedences
from lopmodels.problem import Problem


class BeforeCommand(TyperCommand):
    """A command with `--before A B`. Typer cannot repeat an option of two values, so each value gets the flag."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread: list[str] = []
        owed = 0
        for word in args:
            if owed:
                spread.append(f"--before={word}")
                owed -= 1
            elif word == "--before":
                owed = 2
            else:
                spread.append(word)
        if owed:
            raise InputError(TWO_NAMES)
        return super().parse_args(ctx, spread)


TWO_NAMES = "--before takes two names, as in: --before A B"

reading = cli.reading(
    {
        "format": Annotated[str | None, option("--format", "NAME", f"One of: {', '.join(FORMATS)}.")],
        "unranked": Annotated[
            str | None, option("--unranked", "RULE", "Items left off a ballot: ignore (default) or last.")
        ],
        "column": Annotated[
            list[str] | None, option("--column", "ROLE=NAME", "A column, by name or number. May be repeated.")
        ],
        "missing": Annotated[str | None, option("--missing", "zero", "Read the empty cells of a matrix as 0.")],
        "question": Annotated[str | None, option("--question", "TEXT", "Which ranking question or contest to read.")],
        "items": Annotated[str | None, option("--items", "WAY", "A table of scores has its items in: rows, columns.")],
        "use": Annotated[list[str] | None, option("--use", "JUDGE", "Count only these scores. May be repeated.")],
        "lower": Annotated[
            list[str] | None, option("--lower", "JUDGE", "Lower is better for this judge, or for all. May be repeated.")
        ],
        "weight": Annotated[list[str] | None, option("--weight", "JUDGE=W", "A judge's weight. May be repeated.")],
        "merge_names": Annotated[
            bool | None, option("--merge-names", None, "Merge names that differ in case, width or a full stop.")
        ],
        **cli.TABLE_OPTIONS,
    }
)


constrained = cli.reading(
    {
        "before": Annotated[list[str] | None, option("--before", "A B", "A must come before B. May be repeated.")],
        "precedences": Annotated[
            list[str] | None, option("--precedences", "FILE", "Such pairs, one a line, as in: A,B")
        ],
        "rank": Annotated[
            list[str] | None, option("--rank", "A=1..10", "A's rank must lie in this range. May be repeated.")
        ],
        "constraints": Annotated[
            list[str] | None, option("--constraints", "FILE.toml", "Side constraints of any kind.")
        ],
    }
)


def reading_keywords(how: dict[str, Any]) -> dict[str, Any]:
    given = cli.given(how)
    if "column" in given:
        given["columns"] = cli.pairs_of(given.pop("column"), "--column")
    if "weight" in given:
        given["weights"] = {name: parse(text) for name, text in cli.pairs_of(given.pop("weight"), "--weight").items()}
        if None in given["weights"].values():
            raise InputError("--weight takes a judge and a number, as in: --weight speed=2")
    return given


def side_files(how: dict[str, Any]) -> list[str | None]:
    return [*(how["precedences"] or ()), *(how["constraints"] or ())]


def stated_problem(file: str, how: dict[str, Any]) -> Problem:
    how = dict(how)
    before, paths, ranks, sides = (how.pop(key, None) or () for key in ("before", "precedences", "rank", "constraints"))
    problem = read(file, **reading_keywords(how))
    if before or paths:
        items = ItemLookup(problem)(before, "--before")
        if len(items) % 2:
            raise InputError(TWO_NAMES)
        pairs = list(zip(items[::2], items[1::2], strict=True))
        problem = problem.with_precedences(pairs + [pair for path in paths for pair in read_precedences(path, problem)])
    constraints = [rank_limit(text, problem) for text in ranks]
    constraints += [constraint for path in sides for constraint in read_constraints(path, problem)]
    return problem.with_constraints(constraints) if constraints else problem
