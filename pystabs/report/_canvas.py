"""The look that all the plots share."""

from collections.abc import Callable
from typing import Any, TypeVar

from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from matplotlib.transforms import offset_copy

from pystabs._results.holder import result_of
from pystabs._results.result import Result
from pystabs._text import plain
from pystabs.errors import InputError

SIZE = (7.5, 4.6)
SELECTED, OTHER, LIMIT, INK = "#0b66a8", "#a3a9b0", "#b8322a", "#30363d"
# For users' names, in which a dollar sign must not start mathematics.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": 8.5}
LONGEST_NAME = 28

View = TypeVar("View")


def viewed(
    analysis: object, view: Callable[[Result], View | None], needs: str
) -> tuple[Result, View]:
    """Return the result and what a plot draws of it, refusing an analysis that lacks that."""
    result = result_of(analysis, "plot")
    if not (found := view(result)):
        raise InputError(
            f"This plot needs {needs}, which a {result.estimator} does not have; "
            "plot(analysis) picks one that fits."
        )
    return result, found


def axes(ax: Axes | None) -> Axes:
    """Return the given axes, or those of a new pyplot figure."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=SIZE, layout="constrained")[1]
    elif not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes; got {type(ax).__name__}.")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def short(name: str) -> str:
    """Cut the middle out of a long name, since names often differ only at one end."""
    name, half = plain(name), LONGEST_NAME // 2
    return name if len(name) <= LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}"


def title(ax: Axes, text: str) -> None:
    ax.set_title(text, loc="left", fontsize=10.5, parse_math=False, usetex=False)


def say(ax: Axes, text: str) -> None:
    """Explain why the axes are empty."""
    ax.text(0.5, 0.4, text, transform=ax.transAxes, ha="center", va="center", color="#6a737d")


def legend(ax: Axes) -> None:
    """Put the legend below the axes, where it hides no data."""
    if ax.get_legend_handles_labels()[0]:
        drop = -36 if ax.axison else -4
        below = offset_copy(ax.transAxes, ax.figure, y=drop, units="points")  # type: ignore[arg-type]
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=below,
            ncols=4,
            frameon=False,
            fontsize=8.5,
            borderaxespad=0,
        )


def log_axis(axis: Axis, start: float, end: float) -> None:
    """Make an axis logarithmic, with plain numbers, however narrow its range."""
    name = "x" if isinstance(axis, XAxis) else "y"
    axis.axes.set(**{f"{name}scale": "log"})
    axis.axes.set(**{f"{name}lim": (start, end)})
    ratio = max(start / end, end / start)
    if ratio < 8:
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    elif ratio < 2000:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if ratio < 200 else (1, 3)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
