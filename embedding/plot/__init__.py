"""Pictures of a fit. Each function returns a matplotlib figure, and saves it as PNG, SVG or PDF if given a path."""

from typing import TYPE_CHECKING, Any

import numpy as np

from cutgen.cuts import pairs
from embedding.analysis.structure import cycle_of
from embedding.distance import as_distance
from embedding.plot.outline import draw_network, side_for
from embedding.result import Result
from lopcut.app.figures import BLUE, GREY, RED, draw_progress, finished, label_axis, new_figure
from lopcut.app.output import FilePath
from lopcut.errors import InputError
from lopcut.status import Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["cuts", "fit", "network", "overview", "progress"]

CUTS_SHOWN, POINTS_IN_CERTIFICATE = 20, 12


def _draw_fit(axes: "Axes", distance: object, result: Result) -> None:
    upper = pairs(len(result.labels))
    given, fitted = as_distance(distance).matrix[upper], result.fitted[upper]
    given, fitted = given[~np.isnan(given)], fitted[~np.isnan(given)]
    top = 1.05 * max(given.max(initial=0), fitted.max(initial=0)) or 1.0
    axes.plot((0, top), (0, top), color=GREY, linewidth=0.8)
    axes.scatter(
        given,
        fitted,
        s=np.clip(6000 / (len(given) + 1), 2, 25),
        color=BLUE,
        alpha=0.6,
        linewidths=0,
        rasterized=len(given) > 5000,
    )
    axes.set(
        xlabel="given distance",
        ylabel="fitted distance",
        title="Fitted against given",
        xlim=(0, top),
        ylim=(0, top),
        aspect=1,
    )


def _draw_cuts(members: "Axes", bars: "Axes", result: Result) -> None:
    from matplotlib.colors import ListedColormap

    shown, weights = result.cuts[:CUTS_SHOWN], result.weights[:CUTS_SHOWN]
    if len(shown):
        order = np.lexsort(~shown[np.argsort(shown.sum(axis=1), kind="stable")])  # keeps the large sides in one piece
        members.imshow(
            shown[:, order],
            cmap=ListedColormap(["#eef1f5", BLUE]),
            aspect="auto",
            interpolation="nearest",
            vmin=0,
            vmax=1,
        )
        members.hlines(np.arange(len(shown) - 1) + 0.5, -0.5, len(order) - 0.5, color="white", linewidth=2)
        label_axis(members.xaxis, [result.labels[point] for point in order], rotation=90)
        bars.barh(range(len(shown)), weights, color=GREY)
    members.set(yticks=[], title=f"The {len(shown)} heaviest of {len(result.cuts)} cuts: their smaller sides")
    bars.set(yticks=[], title="Weight", ylim=members.get_ylim())


def _draw_errors(axes: "Axes", result: Result) -> None:
    counts, errors = np.array(result.error_by_cuts).T
    axes.semilogy(counts, np.maximum(errors, 1e-16 * errors.max() or 1e-300), ".-", color=BLUE)
    axes.axvline(len(result.cuts), color=GREY, linewidth=0.8)
    axes.set(xlabel="cuts", ylabel="sum of squares", title="Error against the number of cuts")


def _draw_weights(axes: "Axes", result: Result) -> None:
    axes.stairs(result.weights, fill=True, color=GREY)
    axes.set(xlabel="cuts", ylabel="weight", title="The cuts, heaviest first")


def _draw_certificate(axes: "Axes", result: Result) -> None:
    from matplotlib.colors import LinearSegmentedColormap

    assert result.certificate is not None
    coefficients = result.certificate.coefficients
    magnitudes = np.abs(coefficients)
    count = min(POINTS_IN_CERTIFICATE, coefficients.any(axis=1).sum())
    points = np.sort(np.argsort(-magnitudes.sum(axis=1), kind="stable")[:count])
    colours, top = LinearSegmentedColormap.from_list("sides", [BLUE, "white", RED]), magnitudes.max()
    image = axes.imshow(coefficients[np.ix_(points, points)], cmap=colours, vmin=-top, vmax=top)
    axes.figure.colorbar(image, label="coefficient")
    label_axis(axes.xaxis, [result.labels[point] for point in points], rotation=90)
    label_axis(axes.yaxis, [result.labels[point] for point in points])
    axes.set_title(f"Not embeddable: the red distances\nexceed the blue by {result.certificate.violation:.4g}")


def fit(distance: Any, result: Result, path: FilePath | None = None) -> Any:
    """Draw the fitted distances against the given ones.

    Parameters
    ----------
    distance : Distance, array_like or networkx.Graph
        The input that was solved.
    result : Result
        From `check` or `solve`.
    path : str or path, optional
        A .png, .svg or .pdf file to save it in. By default nothing is saved.

    Returns
    -------
    matplotlib.figure.Figure
        The picture.

    Raises
    ------
    InputError
        If the distance is invalid, the suffix is none of these, or the file cannot be written.

    Examples
    --------
    >>> import embedding
    >>> result = embedding.solve([1, 3, 1], "lower")
    >>> figure = embedding.plot.fit([1, 3, 1], result, "fit.png")
    >>> len(figure.axes)
    1
    """
    figure = new_figure(5.5, 5.5)
    _draw_fit(figure.subplots(), distance, result)
    return finished(figure, path)


def cuts(result: Result, path: FilePath | None = None) -> Any:
    """Draw the heaviest cuts: which points lie on the smaller side of each, and its weight.

    Parameters
    ----------
    result : Result
        From `check` or `solve`.
    path : str or path, optional
        A .png, .svg or .pdf file to save it in. By default nothing is saved.

    Returns
    -------
    matplotlib.figure.Figure
        The picture.

    Raises
    ------
    InputError
        If the suffix is none of these, or the file cannot be written.

    Examples
    --------
    >>> import embedding
    >>> result = embedding.solve([1, 3, 1], "lower")
    >>> figure = embedding.plot.cuts(result, "cuts.png")
    >>> len(figure.axes)
    2
    """
    figure = new_figure(9, 5.5)
    members, bars = figure.subplots(1, 2, width_ratios=(4, 1))
    _draw_cuts(members, bars, result)
    return finished(figure, path)


def network(result: Result, path: FilePath | None = None) -> Any:
    """Draw the cuts as a tree or as the outline of a split network.

    If they do not all fit one circle, the heaviest that do are drawn, and the title gives their share of the weight.

    Parameters
    ----------
    result : Result
        From `check` or `solve`.
    path : str or path, optional
        A .png, .svg or .pdf file to save it in. By default nothing is saved.

    Returns
    -------
    matplotlib.figure.Figure
        The picture.

    Raises
    ------
    InputError
        If the result has no feasible fit, the suffix is none of these, or the file cannot be written.

    Examples
    --------
    >>> import embedding
    >>> result = embedding.solve(embedding.generate.tree(6), "least-squares", family="tree")
    >>> embedding.plot.network(result, "tree.png").axes[0].get_title()
    'A tree of 9 cuts'
    """
    if result.value is None:
        raise InputError("the result has no fit to draw; solve for least-squares")
    side = side_for(len(result.labels))
    figure = new_figure(side, side)
    draw_network(figure.subplots(), result)
    return finished(figure, path)


def progress(result: Result, path: FilePath | None = None) -> Any:
    """Draw the value and the bound over time.

    Parameters
    ----------
    result : Result
        From `check` or `solve`.
    path : str or path, optional
        A .png, .svg or .pdf file to save it in. By default nothing is saved.

    Returns
    -------
    matplotlib.figure.Figure
        The picture.

    Raises
    ------
    InputError
        If the suffix is none of these, or the file cannot be written.

    Examples
    --------
    >>> import embedding
    >>> result = embedding.solve([1, 3, 1], "lower")
    >>> figure = embedding.plot.progress(result, "progress.png")
    >>> len(figure.axes)
    1
    """
    figure = new_figure(7, 4)
    draw_progress(figure.subplots(), result.history)
    return finished(figure, path)


def overview(distance: Any, result: Result, path: FilePath | None = None) -> Any:
    """Draw the fit and its cuts, as ``--plot`` does. A "no" without a fit is drawn as its certificate.

    A tree, a circular fit and a fit with `max_cuts` are drawn as a network, from four points on.

    Parameters
    ----------
    distance : Distance, array_like or networkx.Graph
        The input that was solved.
    result : Result
        From `check` or `solve`.
    path : str or path, optional
        A .png, .svg or .pdf file to save it in. By default nothing is saved.

    Returns
    -------
    matplotlib.figure.Figure
        The picture.

    Raises
    ------
    InputError
        If the distance is invalid, the suffix is none of these, or the file cannot be written.

    Examples
    --------
    >>> import embedding
    >>> result = embedding.solve([1, 3, 1], "lower")
    >>> figure = embedding.plot.overview([1, 3, 1], result, "overview.png")
    >>> len(figure.axes)
    3
    """
    if result.status == Status.INFEASIBLE:
        figure = new_figure(6.5, 5.5)
        _draw_certificate(figure.subplots(), result)
    elif result.value is not None and len(result.labels) > 3 and (result.max_cuts or cycle_of(result) is not None):
        side = side_for(len(result.labels))
        figure = new_figure(side + 4, side)
        grid = figure.add_gridspec(2, 2, width_ratios=(side, 4))
        draw_network(figure.add_subplot(grid[:, 0]), result)
        _draw_fit(figure.add_subplot(grid[0, 1]), distance, result)
        draw = _draw_errors if len(result.error_by_cuts) > 1 else _draw_weights
        draw(figure.add_subplot(grid[1, 1]), result)
    else:
        figure = new_figure(13, 5.5)
        left, members, bars = figure.subplots(1, 3, width_ratios=(4, 6, 1.3))
        _draw_fit(left, distance, result)
        _draw_cuts(members, bars, result)
    return finished(figure, path)
