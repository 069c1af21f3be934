"""How sure a ranking is, as text: caveats about an order, a ranking with ties, and rank intervals."""

from collections.abc import Sequence

from lopcut.app.output import printable
from lopcut.status import Status, StopReason
from lopmodels.analysis import caveats
from lopmodels.analysis.stability import Stability, interval_rows
from lopmodels.analysis.weak_result import WeakOrder, rank_rows
from lopmodels.problem import Problem
from lopmodels.result import Result

ITEMS_SHOWN, NAMES_SHOWN, GROUPS_SHOWN = 500, 5, 4


def _some(names: list[str], most: int, joint: str = ", ") -> str:
    return joint.join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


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
        shown = (_some([printable(problem.labels[item]) for item in group], 3) for group in groups[:GROUPS_SHOWN])
        names = [f"{{{text}}}" for text in shown] + [""] * (len(groups) - GROUPS_SHOWN)
        lines.append(
            f"note: {len(groups)} groups were never compared, so their order is arbitrary: {_some(names, GROUPS_SHOWN)}"
        )
    return lines


def _table(title: str, rows: Sequence[tuple[str, ...]]) -> list[str]:
    """The last column is a label, and the others go to the right."""
    widths = [max(map(len, column)) for column in zip(*rows[:ITEMS_SHOWN], strict=True)][:-1]
    lines = ["  " + "  ".join([*map(str.rjust, row, widths), row[-1]]) for row in rows[:ITEMS_SHOWN]]
    return [
        title,
        *lines,
        *[f"  and {len(rows) - ITEMS_SHOWN} more (--output FILE.csv saves them all)"] * (len(rows) > ITEMS_SHOWN),
    ]


def weak_summary(problem: Problem, found: WeakOrder) -> str:
    rows = [(str(rank), printable(label)) for rank, label, _ in rank_rows(found)]
    stopped = f" ({found.stop_reason.replace('_', ' ')})" * (found.status != Status.OPTIMAL)
    return "\n".join([
        *_table(f"ranking, in {len(found.groups)} groups:", rows),
        f"cost: {found.cost:.12g} (a reversed comparison costs 1, and a tie on one side only {found.tie_cost:g})",
        f"bound: {found.bound:.12g}", *caveat_lines(problem, found.order), f"status: {found.status}{stopped}",
        f"found by: {found.stats['method']}, {found.stats['seconds']:.3g} s",
    ])  # fmt: skip


def stability_summary(found: Stability) -> str:
    spans = [
        (rank, label, f"{best}" if best == worst else f"{best}-{worst}")
        for rank, label, best, worst, _ in interval_rows(found)
    ]
    stopped = f" ({found.stop_reason.replace('_', ' ')})" * (found.stop_reason != StopReason.FINISHED)
    lines = _table(
        f"ranking, with {100 * found.level:g} % intervals:",
        [(str(rank), span, printable(label)) for rank, label, span in spans],
    )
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
