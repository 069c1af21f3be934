"""Draw cuts that are intervals of a circle as the outline of their split network (Bagci, Bryant, Cetinkaya and Huson).

Each cut points towards the middle of its interval, and a point lies at the weighted sum of the cuts that hold it.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from embedding.analysis.structure import cycle_of, is_tree
from embedding.result import Result
from lopcut.app.figures import BLUE, GREY, shortened
from lopcut.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELS = 260
# The labels stand on a ring, and need about this much of the figure's width for each letter, in units of their size.
RING, LETTER = 1.08, 0.62


def outline(cuts: Bools, weights: Floats, order: Ints) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """Return the corners of the outline and the places of the points around it, as complex numbers."""
    size, sides = len(order), cuts[:, order] ^ cuts[:, order[:1]]
    starts = sides.argmax(axis=1)
    ends = starts + sides.sum(axis=1)
    steps = weights * np.exp(1j * np.pi * (starts + ends - 1) / size)
    # Between two points, leave the intervals that end, shortest first, then enter those that begin, longest first.
    gaps, entering = np.append(ends, starts), np.arange(2 * len(cuts)) >= len(cuts)
    walk = np.lexsort((-np.append(starts, ends), entering, gaps))
    return np.append(0, np.append(-steps, steps)[walk].cumsum()), steps @ sides


def _title(result: Result, drawn: Bools) -> str:
    if not drawn.all():
        share = result.weights[drawn].sum() / result.weights.sum()
        return f"The {drawn.sum()} heaviest of {len(drawn)} cuts that fit a circle: {share:.0%} of the weight"
    return f"A {'tree' if is_tree(result.cuts) else 'circular network'} of {len(drawn)} cuts"


def side_for(points: int) -> float:
    """Return the inches that leave the labels readable."""
    return float(np.clip(4.5 + points / 18, 6.5, 15))


def draw_network(axes: "Axes", result: Result) -> None:
    from embedding.search.families.circles import heaviest_on_a_circle

    order, drawn = cycle_of(result), np.ones(len(result.cuts), bool)
    if order is None:
        order, drawn = heaviest_on_a_circle(result.cuts, result.weights)
    corners, places = outline(result.cuts[drawn], result.weights[drawn], order)
    middle = complex(corners.real.max() + corners.real.min(), corners.imag.max() + corners.imag.min()) / 2
    radius, size = np.abs(corners - middle).max() or 1.0, len(order)
    corners, places = (corners - middle) / radius, (places - middle) / radius
    axes.fill(
        corners.real,
        corners.imag,
        facecolor="#dbe6f3",
        edgecolor=BLUE,
        linewidth=1.1 if size < 100 else 0.6,
        joinstyle="round",
    )
    axes.plot(places.real, places.imag, ".", color=BLUE, markersize=5 if size < 100 else 2)
    shown, side = range(0, size, -(-size // MOST_LABELS)), 72 * side_for(size)
    texts, font = [shortened(result.labels[order[place]]) for place in shown], min(9.0, 1.7 * side / len(shown))
    for place, text in zip(shown, texts, strict=True):
        angle = 360 * place / size
        end, flipped = RING * np.exp(1j * np.radians(angle)), 90 < angle <= 270
        axes.plot(
            (places[place].real, end.real),
            (places[place].imag, end.imag),
            color=GREY,
            linewidth=0.35,
            alpha=0.6,
            zorder=0,
        )
        axes.text(
            1.015 * end.real,
            1.015 * end.imag,
            text,
            ha="right" if flipped else "left",
            va="center",
            fontsize=font,
            in_layout=False,
            rotation=angle - 180 * flipped,
            rotation_mode="anchor",
            parse_math=False,
            usetex=False,
        )
    reach = RING * 1.03 / (1 - 2.2 * LETTER * font * max(map(len, texts)) / side)
    bar = 10.0 ** np.floor(np.log10(radius / 2))
    axes.plot((-reach * 0.97, -reach * 0.97 + bar / radius), (-reach * 0.97,) * 2, color="black", linewidth=1)
    axes.text(-reach * 0.97, -reach * 0.95, f"{bar:g}", fontsize=8)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect=1, title=_title(result, drawn))
    axes.axis("off")
