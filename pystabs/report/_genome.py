"""The evidence along the genome."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from pystabs._results.holder import Holder
from pystabs._results.result import Result
from pystabs.report import _canvas as canvas
from pystabs.report._places import lay_out, name_points, places_of


def plot_genome(
    analysis: Holder[Result], ax: Axes | None = None, *, positions: pd.DataFrame | None = None
) -> Axes:
    """Draw each feature's evidence at its place in the genome, and name the best selections.

    With several responses, a feature shows its strongest. Features with no evidence are left out.

    Parameters
    ----------
    analysis : fitted analysis of features
    ax : matplotlib Axes, optional
        By default, those of a new figure.
    positions : DataFrame, optional
        The columns ``chromosome`` and ``position``, indexed by feature name. By default, those of
        the `Genotypes` that were fitted. Chromosomes are drawn in their order of appearance.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import pandas as pd
    >>> from pystabs import StabilitySelection, report, simulate
    >>> data = simulate.plant(simulate.design("A", 100, 50), 3, snr=2)
    >>> places = pd.DataFrame({"chromosome": 1, "position": range(50)}).rename("x{}".format)
    >>> ax = report.plot_genome(StabilitySelection().fit(data.X, data.y), positions=places)
    """
    result, _ = canvas.viewed(analysis, lambda r: r.record.responses, "single features")
    record, scale = result.record, result.scale()
    places = places_of(result, positions)
    ax = canvas.axes(ax)
    x = lay_out(ax, places)
    elements = result.ranked()
    elements = elements[~pd.Index(result.candidates.split(elements)[1]).duplicated()]
    features, selected = result.candidates.split(elements)[1], result.selected[elements]
    x, y = x[features], result.scores(elements)
    for label, colour, size, own in (
        ("not selected", canvas.OTHER, 3, ~selected),
        ("selected", canvas.SELECTED, 5.5, selected),
    ):
        if own.any():
            style: dict[str, Any] = {"ms": size, "mew": 0, "rasterized": own.sum() > 1000}
            ax.plot(x[own], y[own], "o", color=colour, label=label, **style)
    if scale.limit is not None:
        ax.axhline(scale.limit, color=canvas.LIMIT, ls="--", lw=1, label=scale.limit_label)
    ax.set_ylim(scale.floor, scale.top + 0.09 * (scale.top - scale.floor))
    ax.set_ylabel(scale.label)
    best = [canvas.short(record.features.name(at)) for at in features[selected][:200]]
    name_points(ax, best, x, y)
    canvas.title(ax, result.finding())
    canvas.legend(ax)
    return ax
