"""An audit's picture, and its section of the report."""

from typing import Any

from matplotlib.axes import Axes

from pystabs._audit import printout as words
from pystabs._audit.methods import SCREEN_CLEAN, STABILITY, TITLES
from pystabs._audit.result import Audit
from pystabs._text import plain
from pystabs.errors import InputError
from pystabs.report._canvas import INK, LIMIT, OTHER, SELECTED, axes, legend, log_axis, title

COLOURS = {STABILITY: SELECTED, SCREEN_CLEAN: "#c77700"}
CAPTION = (
    "The mean false positives on planted truths, with 95% intervals. The nominal bound holds where "
    "a curve lies below the dotted one. A ring marks a calibrated setting."
)


def plot_audit(result: Audit, ax: Axes | None = None) -> Axes:
    """Draw the measured false positives against the nominal bound."""
    ax, table = axes(ax), result.table
    needed = table.loc[table["calibrated"], "bound"].tolist()
    table = table[table["bound"] >= min([0.0099 * result.pfer, *needed])]
    for at, (method, rows) in enumerate(table.groupby("method", sort=False)):
        colour, name = COLOURS[str(method)], TITLES[str(method)].capitalize()
        ax.fill_between(rows["bound"], rows["low"], rows["high"], color=colour, alpha=0.13, lw=0)
        ax.plot(rows["bound"], rows["false_positives"], ".-", color=colour, label=name)
        chosen = rows[rows["calibrated"]]
        ax.plot(chosen["bound"], chosen["false_positives"], "o", ms=11, mfc="none", mec=colour)
        finding = "no calibrated setting"
        for row in chosen.itertuples():
            finding = f"calibrated at {row.bound:g}, with {row.true_positives:.1f} true positives"
        place = (0.02, 0.97 - 0.055 * at)
        ax.text(*place, f"{name}: {finding}", transform=ax.transAxes, va="top", c=colour, size=8.5)
    bounds = table["bound"].drop_duplicates().sort_values()
    ax.plot(bounds, bounds, ":", color=OTHER, label="Promised")
    ax.axhline(result.pfer, color=LIMIT, lw=1, ls="--", label=f"Allowed ({result.pfer:g})")
    log_axis(ax.xaxis, bounds.min() / 1.15, bounds.max() * 1.15)
    # Linear near zero, which is often measured, and logarithmic above what is allowed.
    ax.set_yscale("symlog", linthresh=result.pfer, subs=range(2, 10))
    ax.set_ylim(-0.06 * result.pfer, 3 * max(table["high"].max(), bounds.max()))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.set_xlabel("Nominal bound", color=INK)
    ax.set_ylabel("Mean false positives", color=INK)
    title(ax, "False positives measured on planted truths")
    legend(ax)
    return ax


def section(result: Any, analysis: Any) -> dict[str, Any]:
    """Return the text and tables of the report's section."""
    if not isinstance(result, Audit):
        raise InputError(f"audit must be the result of pystabs.audit; got {type(result).__name__}.")
    method = result._check(analysis, only_data=True)
    applied = result.settings[method] is not None and result.settings[method] == analysis.pfer
    return {
        "heading": plain(words.heading(result)),
        "recommendation": words.recommendation(result),
        "applied": applied and words.calibration_note(result, method) in analysis._record.notes,
        "methods": [
            (words.verdict(result, name), words.main_rows(result, name).to_dict("split"))
            for name in result.settings
        ],
        "caption": CAPTION,
        "assumption": words.ASSUMPTION.format(unit=result.unit),
        "notes": [plain(note) for note in result.notes if note not in analysis._record.notes],
    }
