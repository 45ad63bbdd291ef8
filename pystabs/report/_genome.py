"""The evidence along the genome."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from pystabs._results.holder import Holder
from pystabs._results.result import Result
from pystabs._typing import Floats, Ints
from pystabs.errors import InputError
from pystabs.report import _canvas as canvas

MOST_NAMES = 12
GAP = 0.006  # Between chromosomes, as a share of the genome.


def plot_genome(
    analysis: Holder[Result], ax: Axes | None = None, *, positions: pd.DataFrame | None = None
) -> Axes:
    """Draw each feature's evidence at its place in the genome, and name the best selections.

    With several responses, a feature shows its strongest. Features with no evidence are left out.

    Parameters
    ----------
    analysis : fitted StabilitySelection, ScreenAndClean or CrossValidation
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
    >>> data = simulate.plant(simulate.design("A", 100, 50), 3)
    >>> places = pd.DataFrame({"chromosome": 1, "position": range(50)}).rename("x{}".format)
    >>> ax = report.plot_genome(StabilitySelection().fit(data.X, data.y), positions=places)
    """
    result, _ = canvas.viewed(analysis, lambda r: r.record.responses, "single features")
    record, scale = result.record, result.scale()
    chromosomes, labels, places = _places(result, positions)
    ax = canvas.axes(ax)
    x = _lay_out(ax, chromosomes, labels, places)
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
    _name_points(ax, best, x, y)
    canvas.title(ax, result.finding())
    canvas.legend(ax)
    return ax


def _places(result: Result, given: pd.DataFrame | None) -> tuple[Ints, pd.Index, Floats]:
    """Return each feature's chromosome as a number, their labels, and each one's position."""
    table = result.record.positions if given is None else given
    if not isinstance(table, pd.DataFrame) or not {"chromosome", "position"} <= set(table.columns):
        raise InputError(
            "This plot needs positions; fit Genotypes, or pass positions= a data frame with the "
            "columns chromosome and position, indexed by feature name."
        )
    chromosomes, labels = pd.factorize(table["chromosome"], use_na_sentinel=False)
    places = pd.to_numeric(table["position"], errors="coerce").to_numpy(float, na_value=np.nan)
    if given is None:
        return chromosomes, labels, places
    index, names = given.index.map(str), result.record.features.names
    if not index.is_unique:
        raise InputError(f"positions repeats {index[index.duplicated()][0]!r}; give it once.")
    rows = index.get_indexer(names)
    if (unplaced := ~np.isfinite(np.append(places, np.nan)[rows])).any():
        raise InputError(
            f"positions has no number for {names[unplaced][0]!r}; give each feature's."
        )
    used, chromosomes = np.unique(chromosomes[rows], return_inverse=True)
    return chromosomes, labels[used], places[rows]


def _lay_out(ax: Axes, chromosomes: Ints, labels: pd.Index, places: Floats) -> Floats:
    """Put the chromosomes end to end on the x axis, and return where each feature falls."""
    by_chromosome = pd.Series(places).groupby(chromosomes)
    if not (by_chromosome.max() > by_chromosome.min()).any() and not np.nansum(places):
        places = by_chromosome.cumcount().to_numpy(float)  # PLINK writes 0 for unknown positions.
        by_chromosome = pd.Series(places).groupby(chromosomes)
        unit = "Order"
    else:
        unit = "Position"
    low, high = by_chromosome.min().fillna(0).to_numpy(), by_chromosome.max().fillna(0).to_numpy()
    gap = max((high - low).sum(), 1) * min(GAP, 0.2 / len(labels))
    if len(labels) == 1:
        ax.set_xlim(low[0] - 3 * gap, high[0] + 3 * gap)
        ax.xaxis.set_major_formatter(EngFormatter(sep="") if high[0] > 1e4 else "{x:g}")
        name = canvas.short(str(labels[0]))
        ax.set_xlabel(f"{unit} on chromosome {name}", parse_math=False, usetex=False)
        return places
    widths = high - low + 2 * gap
    starts, total = widths.cumsum() - widths, widths.sum()
    bands = list(zip(starts[1::2], widths[1::2], strict=True))
    ax.broken_barh(bands, (0, 1), transform=ax.get_xaxis_transform(), color="#80808018", lw=0)
    ticks, free_from = {}, -np.inf
    for middle, label in zip(starts + widths / 2, labels, strict=True):
        text = canvas.short(str(label))
        reach = total * (0.0055 * len(text) + 0.002)
        if middle - reach >= free_from:
            ticks[middle], free_from = text, middle + reach
    ax.set_xticks(list(ticks), list(ticks.values()), **canvas.LITERAL)
    ax.tick_params(axis="x", length=0)
    ax.set(xlim=(0, total), xlabel="Chromosome")
    return (starts + gap - low)[chromosomes] + places


def _name_points(ax: Axes, names: list[str], x: Floats, y: Floats) -> None:
    """Name the first points, passing over any whose name would cover an earlier one."""
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    taken: list[tuple[float, float, float]] = []
    for name, at, height in zip(names, x, y, strict=False):
        reach, up = 0.006 * len(name) + 0.004, (height - bottom) / (top - bottom)
        middle = np.clip((at - left) / (right - left), reach, 1 - reach)
        is_clear = all(abs(middle - m) > reach + r or abs(up - u) > 0.06 for m, r, u in taken)
        if is_clear and np.isfinite(at) and len(taken) < MOST_NAMES:
            taken.append((middle, reach, up))
            ax.text(middle, up + 0.02, name, ha="center", transform=ax.transAxes, **canvas.LITERAL)
