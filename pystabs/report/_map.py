"""The evidence for each feature on each response."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from pystabs._results.holder import Holder
from pystabs._results.result import Result
from pystabs.report import _canvas as canvas

FEWEST_FEATURES, MOST_FEATURES, MOST_RESPONSES = 15, 26, 30


def plot_response_map(analysis: Holder[Result], ax: Axes | None = None) -> Axes:
    """Draw the evidence for the best features on each response, with a dot on each selection.

    The best 26 features and 30 responses at most are shown, in the order of their columns.

    Parameters
    ----------
    analysis : fitted analysis of features
    ax : matplotlib Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> from pystabs import StabilitySelection, report, simulate
    >>> data = simulate.plant(simulate.design("A", 100, 50), 3, snr=2, n_outputs=4)
    >>> ax = report.plot_response_map(StabilitySelection().fit(data.X, data.y))
    """
    result, _ = canvas.viewed(analysis, lambda r: r.record.responses, "responses")
    ax, record, scale = canvas.axes(ax), result.record, result.scale()
    count, n_selected = record.features.count, result.n_selected
    outputs, features = result.candidates.split(result.ranked())
    n_rows = np.clip(len(np.unique(features[:n_selected])) + 3, FEWEST_FEATURES, MOST_FEATURES)
    rows = np.sort(pd.unique(features if len(features) else np.arange(count))[:n_rows])
    columns = np.sort(pd.unique(np.r_[outputs, : len(record.responses)])[:MOST_RESPONSES])
    cells = result.candidates.element(columns, rows[:, None])

    mesh = ax.pcolormesh(
        result.scores(cells),
        cmap="Blues",
        vmin=scale.floor,
        vmax=scale.top,
        edgecolors="white",
        linewidth=0.5,
    )
    down, across = np.nonzero(result.selected[cells])
    ax.plot(across + 0.5, down + 0.5, "o", ms=5, mfc="white", mec=canvas.INK, mew=0.8)
    ax.figure.colorbar(mesh, cax=ax.inset_axes((1.03, 0.15, 0.025, 0.7)), label=scale.label)
    feature_names = [canvas.short(record.features.name(at)) for at in rows]
    ax.set_yticks(np.arange(len(rows)) + 0.5, feature_names, **canvas.LITERAL)
    ax.set_xticks(
        np.arange(len(columns)) + 0.5,
        [canvas.short(record.responses[at]) for at in columns],
        rotation=35 if len(columns) <= 15 else 90,
        ha="right",
        va="top" if len(columns) <= 15 else "center",
        rotation_mode="anchor",
        **canvas.LITERAL,
    )
    ax.set(xlim=(0, len(columns)), ylim=(len(rows), 0))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    dots = " Dots mark them." if len(down) == n_selected else f" Dots mark {len(down)} of them."
    canvas.title(ax, result.finding() + dots * (n_selected > 0))
    return ax
