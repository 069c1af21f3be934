"""How sure a ranking is, as text: caveats about an order, a ranking with ties, and rank intervals."""

from collections.abc import Sequence

from lopcut.app.output import printable
from lopcut.status import Status, StopReason
from lopmodels.analysis import caveats
from lopmodels.analysis.stability import Stability, interval_rows
from lopmodels.analysis.weak_result import WeakOrder, rank_rows
from lopmodels.problem import Problem
from lopmodels.result import Result

ITEMS_SHOWN, NAMES_SHOWN, GROUPS_SHOWN, MEMBERS_SHOWN = 500, 5, 4, 3


def rank_span(best: int, worst: int) -> str:
    return str(best) if best == worst else f"{best}-{worst}"


def _some(names: list[str], most: int) -> str:
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown


def caveat_lines(problem: Problem, order: list[int], result: Result | None = None) -> list[str]:
    lines, arcs = [], caveats.comparisons_of(problem)
    if result is not None and caveats.has_an_equal(problem, result):
        lines.append("note: another order is just as good; lop optima shows what all of them share")
    if arcs is None:
        return lines
    if thin := caveats.thinly_compared(arcs, order):
        names = [f"{printable(problem.labels[item])} ({count:.0f})" for item, count in thin]
        lines.append(f"note: few comparisons place {_some(names, NAMES_SHOWN)}; lop stability gives rank intervals")
    if len(groups := caveats.groups_apart(arcs, len(problem))) > 1:
        members = [[printable(problem.labels[item]) for item in group] for group in groups[:GROUPS_SHOWN]]
        shown = ", ".join("{" + _some(names, MEMBERS_SHOWN) + "}" for names in members)
        if len(groups) > GROUPS_SHOWN:
            shown += f" and {len(groups) - GROUPS_SHOWN} more"
        lines.append(f"note: {len(groups)} groups were never compared, so their order is arbitrary: {shown}")
    return lines


def _ranking_lines(title: str, rows: Sequence[tuple[str, ...]]) -> list[str]:
    """The last column is a label, and the others go to the right."""
    shown, lines = rows[:ITEMS_SHOWN], [title]
    widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
    for *numbers, label in shown:
        lines.append("  " + "  ".join([*map(str.rjust, numbers, widths), label]))
    if len(rows) > ITEMS_SHOWN:
        lines.append(f"  and {len(rows) - ITEMS_SHOWN} more (--output FILE.csv saves them all)")
    return lines


def weak_summary(problem: Problem, found: WeakOrder) -> str:
    rows = [(str(row.rank), printable(row.label)) for row in rank_rows(found)]
    stopped = "" if found.status == Status.OPTIMAL else f" ({found.stop_reason.replace('_', ' ')})"
    lines = [
        *_ranking_lines(f"ranking, in {len(found.groups)} groups:", rows),
        f"cost: {found.cost:.12g} (a reversed comparison costs 1, and a tie on one side only {found.tie_cost:g})",
        f"bound: {found.bound:.12g}",
        *caveat_lines(problem, found.order),
        f"status: {found.status}{stopped}",
        f"found by: {found.stats['method']}, {found.stats['seconds']:.3g} s",
    ]
    return "\n".join(lines)


def stability_summary(found: Stability) -> str:
    rows = [
        (str(row.rank), rank_span(row.best_rank, row.worst_rank), printable(row.label)) for row in interval_rows(found)
    ]
    stopped = "" if found.stop_reason == StopReason.FINISHED else f" ({found.stop_reason.replace('_', ' ')})"
    lines = _ranking_lines(f"ranking, with {100 * found.level:g} % intervals:", rows)
    lines.append(
        f"samples: {found.samples}{stopped}, each of {found.observations:,} {found.resampled}; "
        f"{found.proven} proven optimal"
    )
    if found.resampled == "comparisons":
        lines.append(
            "note: each unit of weight was taken for one independent comparison; amounts such as money are none"
        )
    elif found.observations < 10:
        lines.append(f"note: with so few {found.resampled}, the intervals are too narrow")
    return "\n".join(lines)
