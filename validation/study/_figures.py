"""The figures of the study's page."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from validation.study import _paper
from validation.study._configurations import DESIGNS, L1_VARIATIONS, SELECTORS, SIOL_OUTPUTS
from validation.study._results import Estimate, Results
from validation.study._statistics import ROC_COUNTS, SCREEN_BOUNDS, SHARES, STABILITY_BOUNDS
from validation.study._tables import METHOD_NAMES, label

COLOURS = {"baseline": "#777777", "stability": "#0072b2", "screen": "#d55e00", "wide": "#009e73"}
# Past these, the paper keeps only the large data sets.
ROC_ALL_DATA = 20
SCREEN_ALL_DATA = 10


def write_figures(results: Results, folder: Path) -> None:
    figures = {"roc": relative_roc(results), "error-control": error_control(results)}
    figures |= {selector: by_configuration(results, selector) for selector in SELECTORS}
    for name, figure in figures.items():
        figure.savefig(folder / f"study-{name}.png", dpi=100, metadata={"Software": None})


def relative_roc(results: Results) -> Figure:
    figure = Figure((10, 3.4), layout="constrained")
    axes = figure.subplots(1, len(SELECTORS), sharey=True)
    for ax, (selector, name) in zip(axes, SELECTORS.items(), strict=True):
        ax.axhline(1, color=COLOURS["baseline"], linewidth=1, label="Baseline")
        for method in ("stability", "screen"):
            for only_large in (False, True):
                cells = results.cells(selector, method, only_large=only_large)
                counts = [count for count in ROC_COUNTS if (count > ROC_ALL_DATA) == only_large]
                estimates = [cells.average(f"roc@{count}") for count in counts]
                _curve(ax, counts, estimates, method, None if only_large else METHOD_NAMES[method])
        ax.set_xscale("symlog", linthresh=1, linscale=0.3)
        ticks = [0, 1, 2, 5, 10, 20, 50, 100]
        ax.set_xticks(ticks, map(str, ticks))
        ax.set(title=name, xlabel="False positives allowed", xlim=(-0.3, 130))
    axes[0].set_ylabel("True positives, relative")
    _finish(figure, axes[0])
    return figure


def error_control(results: Results) -> Figure:
    figure = Figure((10, 6), layout="constrained")
    axes = figure.subplots(2, len(SELECTORS), sharex=True, sharey="row")
    for (top, bottom), (selector, name) in zip(axes.T, SELECTORS.items(), strict=True):
        top.plot([0.01, 100], [0.01, 100], "--", color=COLOURS["baseline"], label="The bound")
        _bound_curves(top, results, selector, "false")
        _bound_curves(bottom, results, selector, "within")
        _printed_averages(top, results, selector)
        top.set_yscale("log", nonpositive="mask")
        top.set(title=name, xscale="log", ylim=(0.003, 150))
        bottom.set(xlabel="Nominal bound", ylim=(0, 1.03))
        bottom.set_xticks([0.01, 0.1, 1, 10, 100], ["0.01", "0.1", "1", "10", "100"])
    axes[0, 0].set_ylabel("Mean false positives")
    axes[1, 0].set_ylabel("Share of data sets within the bound")
    _finish(figure, axes[0, -1])
    return figure


def _bound_curves(ax: Any, results: Results, selector: str, kind: str) -> None:
    cells = results.cells(selector, "stability")
    estimates = [cells.average(f"{kind}@{bound}") for bound in STABILITY_BOUNDS]
    _curve(ax, STABILITY_BOUNDS, estimates, "stability", METHOD_NAMES["stability"])
    if selector == "siol":
        bounds = [bound * SIOL_OUTPUTS for bound in STABILITY_BOUNDS]
        estimates = [cells.average(f"wide_{kind}@{bound:g}") for bound in bounds]
        _curve(ax, bounds, estimates, "wide", "Stability selection, larger q")
    for only_large in (False, True):
        cells = results.cells(selector, "screen", only_large=only_large)
        bounds = [bound for bound in SCREEN_BOUNDS if (bound > SCREEN_ALL_DATA) == only_large]
        estimates = [cells.average(f"{kind}@{bound}") for bound in bounds]
        _curve(ax, bounds, estimates, "screen", None if only_large else METHOD_NAMES["screen"])


def _printed_averages(ax: Any, results: Results, selector: str) -> None:
    """Mark the rows of the paper's table, averaged over the configurations as our curves are."""
    weights = [len(results.cells(selector, "stability", design).draws) for design in DESIGNS]
    for (own, method, statistic), printed in _paper.FALSE_POSITIVES.items():
        if own == selector:
            point = float(statistic.partition("@")[2]), np.average(printed, weights=weights)
            colour = COLOURS["wide" if statistic.startswith("wide") else method]
            ax.plot(*point, "x", color=colour, markersize=8, markeredgewidth=1.5)
    ax.plot([], [], "kx", label="The paper")


def by_configuration(results: Results, selector: str) -> Figure:
    weights = sorted((1.0, *L1_VARIATIONS)) if selector == "siol" else [1.0]
    panels = [(weight, share) for weight in weights for share in SHARES]
    rows = [cell.configuration for cell in results.cells(selector, "stability").summaries]
    places = np.arange(len(rows))
    figure = Figure((10, 1.4 + 0.19 * len(rows)), layout="constrained")
    axes = figure.subplots(1, len(panels), sharey=True)
    series = [
        ("stability", "baseline_finds", "baseline", "|", "Baseline"),
        ("stability", "finds", "stability", "o", METHOD_NAMES["stability"]),
        ("screen", "finds", "screen", "x", METHOD_NAMES["screen"]),
    ]
    for ax, (weight, share) in zip(axes, panels, strict=True):
        for method, statistic, colour, marker, name in series:
            found = results.cells(selector, method, l1_weight=weight).each(f"{statistic}@{share}")
            size = 10 if marker == "|" else 5
            style = {"color": COLOURS[colour], "markersize": size, "markeredgewidth": 1.5}
            ax.plot([each.mean for each in found], places, marker, label=name, **style)
        for at in places[1:]:
            if rows[at].design != rows[at - 1].design:
                ax.axhline(at - 0.5, color="black", linewidth=0.5)
        ax.set_title(f"{label(selector, weight)}\n{share:.0%} of the truth", fontsize=10)
        ax.set(xlim=(-0.07, 1.07), ylim=(len(rows) - 0.5, -0.5), xticks=[0, 0.5, 1])
    names = [
        f"{r.design}, {r.n_rows} x {r.n_columns}, s {r.n_signals}, snr {r.snr:g}" for r in rows
    ]
    axes[0].set_yticks(places, names, fontsize=8)
    figure.supxlabel("Chance of finding it with no false positive", fontsize=10)
    _finish(figure, axes[0])
    return figure


def _curve(
    ax: Any, places: Sequence[float], estimates: list[Estimate], kind: str, name: str | None
) -> None:
    means, errors = np.array([(each.mean, each.error) for each in estimates]).T
    ax.plot(places, means, "o-", color=COLOURS[kind], markersize=3, label=name)
    lows = np.maximum(means - errors, 1e-9)  # A log axis would drop a band that reaches 0.
    ax.fill_between(places, lows, means + errors, color=COLOURS[kind], alpha=0.2, lw=0)


def _finish(figure: Figure, labelled: Any) -> None:
    for ax in figure.axes:
        ax.grid(color="#e8e8e8")
        ax.minorticks_off()
        ax.spines[["top", "right"]].set_visible(False)
    handles, names = labelled.get_legend_handles_labels()
    figure.legend(handles, names, loc="outside upper center", ncols=len(names), frameon=False)
