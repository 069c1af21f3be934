"""A result as text for people, and as files."""

import numpy as np

from lopcut.output import Path, csv_text, json_text, printable, suffix_of, write_text
from lopmodels.problem import Number, Problem, paired
from lopmodels.result import Result

SUFFIXES = (".json", ".csv")
UPSETS_SHOWN, ITEMS_SHOWN = 5, 500


def number(value: Number) -> str:
    return str(value) if isinstance(value, int) else f"{value:.12g}"


def _upsets(problem: Problem, result: Result) -> list[str]:
    arcs, places = problem.arcs(), np.argsort(result.order)
    high, low, forward, backward = paired(arcs._replace(tails=places[arcs.tails], heads=places[arcs.heads]))
    upsets = np.flatnonzero(backward > forward)
    margins = backward[upsets].astype(float) - forward[upsets]
    return [
        f"  {printable(result.ranking[low[at]])} (rank {low[at] + 1}) over {printable(result.ranking[high[at]])} "
        f"(rank {high[at] + 1}): {number(backward[at].item())} to {number(forward[at].item())}"
        for at in upsets[np.argsort(-margins, kind="stable")[:UPSETS_SHOWN]]
    ]


def summary(problem: Problem, result: Result) -> str:
    width = len(str(len(problem)))
    lines = [
        "ranking:",
        *(f"  {rank:>{width}}  {printable(label)}" for rank, label in enumerate(result.ranking[:ITEMS_SHOWN], 1)),
    ]
    if len(problem) > ITEMS_SHOWN:
        lines.append(f"  and {len(problem) - ITEMS_SHOWN} more (--output FILE.csv saves them all)")
    if upsets := _upsets(problem, result):
        lines += ["heaviest upsets:", *upsets]
    total = result.value + result.disagreement
    share = (
        f" ({result.value / total:.1%} of the weight agrees)"
        if total > 0 and min(result.value, result.disagreement) >= 0
        else ""
    )
    lines += [
        f"value: {number(result.value)}{share}",
        f"bound: {number(result.bound)}",
        f"disagreement: {number(result.disagreement)}",
    ]
    reason = result.stop_reason.replace("_", " ")
    if result.stop_reason == "time_limit":
        reason = f"stopped at the time limit of {result.stats['time_limit']:g} s; --time-limit changes it"
    lines.append(
        f"status: {result.status}" + (f", gap {100 * result.gap:.3g}% ({reason})" if result.status != "optimal" else "")
    )
    lines.append(f"{result.stats['method']}, {result.stats['seconds']:.3g} s")
    return "\n".join(lines)


def write(result: Result, path: Path) -> None:
    """Save a result as .json, or its ranking as .csv."""
    saved = result.to_dict()
    if suffix_of(path, SUFFIXES) == ".json":
        write_text(path, json_text(saved))
    else:
        rows = zip(range(1, len(result.order) + 1), saved["ranking"], result.order, strict=True)
        write_text(path, csv_text([("rank", "label", "index"), *rows]))
