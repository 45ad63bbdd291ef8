"""An audit's picture, and its section of the report."""

from typing import Any

from matplotlib.axes import Axes

from pystabs._results.audit import (
    REGIONS,
    SCREEN_CLEAN,
    STABILITY,
    TITLES,
    AuditResult,
    require_audited,
)
from pystabs._results.result import Result
from pystabs._text import plain
from pystabs.errors import InputError
from pystabs.report import _audit_words as words
from pystabs.report._canvas import INK, LIMIT, OTHER, SELECTED, axes, legend, log_axis, title

COLOURS = {STABILITY: SELECTED, SCREEN_CLEAN: "#c77700", REGIONS: "#00875f"}
CAPTION = (
    "The mean false positives on planted truths, with 95% intervals. The nominal bound holds where "
    "a curve lies below the dotted one. A ring marks a calibrated setting."
)


def plot_audit(result: AuditResult, ax: Axes | None = None) -> Axes:
    """Draw the measured false positives against the nominal bound.

    Parameters
    ----------
    result : Audit
    ax : matplotlib Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> from pystabs import Lasso, audit, report, simulate
    >>> X = simulate.design("A", 100, 50)
    >>> ax = report.plot_audit(audit(Lasso(), X, n_signals=3, snr=4, n_draws=5, compare=False))
    """
    _require_audit(result)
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


def _require_audit(result: object) -> None:
    if not isinstance(result, AuditResult):
        raise InputError(f"audit must be the result of pystabs.audit; got {type(result).__name__}.")


def section(result: AuditResult, analysis: Result) -> dict[str, Any]:
    """Return the text and tables of the report's section."""
    _require_audit(result)
    require_audited(result, analysis, only_data=True)
    method = analysis.method
    applied = result.settings[method] is not None and analysis.record.audited_pfer is not None
    return {
        "heading": plain(words.heading(result)),
        "recommendation": words.recommendation(result),
        "applied": applied and words.calibration_note(result, method) in analysis.record.notes,
        "methods": [
            (words.verdict(result, name), words.main_rows(result, name).to_dict("split"))
            for name in result.settings
        ],
        "caption": CAPTION,
        "assumption": words.assumption(result),
        "notes": [plain(note) for note in result.notes if note not in analysis.record.notes],
    }
