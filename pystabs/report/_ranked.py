"""The best elements in order, against the limit that selects them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pystabs._results.holder import Holder
from pystabs._results.result import Result
from pystabs.report import _canvas as canvas

FEWEST_ROWS, MOST_ROWS, RUNNERS_UP = 15, 26, 5


def plot_stabilities(analysis: Holder[Result], ax: Axes | None = None) -> Axes:
    """Draw the highest stabilities in order, with the threshold.

    Rows are named unless more than 25 are selected; then they are numbered by rank.

    Parameters
    ----------
    analysis : fitted StabilitySelection, GraphSelection or CrossValidation
    ax : matplotlib Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from pystabs import StabilitySelection, report
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> ax = report.plot_stabilities(StabilitySelection(random_state=0).fit(X, y))
    """
    result, _ = canvas.viewed(
        analysis, lambda r: r.evidence_name == "stability" and not r.region_map(), "stabilities"
    )
    return _draw(result, canvas.axes(ax))


def plot_pvalues(analysis: Holder[Result], ax: Axes | None = None) -> Axes:
    """Draw the smallest p-values in order, as ``-log10 p``, with the limit `pfer_`.

    Rows are named unless more than 25 are selected; then they are numbered by rank.

    Parameters
    ----------
    analysis : fitted ScreenAndClean
    ax : matplotlib Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from pystabs import ScreenAndClean, report
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> ax = report.plot_pvalues(ScreenAndClean(random_state=0).fit(X, y))
    """
    result, _ = canvas.viewed(analysis, lambda r: r.evidence_name == "pvalue", "p-values")
    return _draw(result, canvas.axes(ax))


def _draw(result: Result, ax: Axes) -> Axes:
    scale, n_selected = result.scale(), result.n_selected
    named = n_selected < MOST_ROWS
    n_rows = np.clip(n_selected + RUNNERS_UP, FEWEST_ROWS, MOST_ROWS) if named else 2 * n_selected
    shown = result.ranked()[:n_rows]
    values, ranks = result.scores(shown), np.arange(1, len(shown) + 1)
    for label, colour, own in (
        ("selected", canvas.SELECTED, ranks <= n_selected),
        ("not selected", canvas.OTHER, ranks > n_selected),
    ):
        if not own.any():
            continue
        if named:
            ax.hlines(ranks[own], scale.floor, values[own], color=colour, linewidth=1.2)
        style: dict[str, Any] = {"markersize": 6 if named else 3, "rasterized": len(shown) > 1000}
        ax.plot(values[own], ranks[own], "o", color=colour, label=label, **style)
    if scale.limit is not None:
        ax.axvline(scale.limit, color=canvas.LIMIT, ls="--", lw=1, label=scale.limit_label)
    if named:
        ax.set_yticks(ranks, result.candidates.labels(shown, canvas.short), **canvas.LITERAL)
        ax.tick_params(axis="y", length=0)
    else:
        ax.set_ylabel("Rank")
        ticks = ax.yaxis.get_major_locator().tick_values(1, len(shown))
        ax.set_yticks([1, *(tick for tick in ticks if 1 < tick <= len(shown))])
    if not len(shown):
        canvas.say(ax, "The selector picked nothing.")
    margin = 0.7 if named else max(0.7, 0.02 * len(shown))
    ax.set_ylim(max(len(shown), 1) + margin, 1 - margin)
    ax.set_xlim(scale.floor, scale.top + 0.03 * (scale.top - scale.floor))
    ax.set_xlabel(scale.label)
    canvas.title(ax, result.finding())
    canvas.legend(ax)
    return ax
