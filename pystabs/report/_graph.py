"""The selected edges of a graph, with their ends on a circle."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from pystabs._results.holder import Holder
from pystabs._results.result import Result
from pystabs._typing import Floats, Ints
from pystabs.report import _canvas as canvas

MOST_EDGES, MOST_NAMES, RUNNERS_UP = 2000, 70, 5


def plot_graph(analysis: Holder[Result], ax: Axes | None = None) -> Axes:
    """Draw the selected edges, and the five next best, between features on a circle.

    Connected features lie together, and those with no such edge are left out. The best 2,000
    edges at most are drawn. Past 70 features, only some of the best connected are named.

    Parameters
    ----------
    analysis : fitted GraphSelection
    ax : matplotlib Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from pystabs import GraphSelection, report
    >>> X = load_diabetes(as_frame=True).data
    >>> ax = report.plot_graph(GraphSelection(random_state=0).fit(X))
    """
    result, _ = canvas.viewed(analysis, lambda r: not r.record.responses, "edges")
    ax, features = canvas.axes(ax), result.record.features
    n_selected = result.n_selected
    edges = result.ranked()[: min(n_selected + RUNNERS_UP, MOST_EDGES)]
    ax.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), aspect="equal")
    ax.set_axis_off()
    left_out = f" The best {MOST_EDGES} are drawn." * (n_selected > MOST_EDGES)
    ax.set_title(result.finding() + left_out, fontsize=10.5)
    if not len(edges):
        canvas.say(ax, "The selector picked nothing.")
        return ax

    nodes, ends = np.unique(result.candidates.split(edges), return_inverse=True)
    ends = ends.reshape(2, -1)
    angles = _angles(ends[:, : n_selected or None], len(nodes))
    points = np.c_[np.cos(angles), np.sin(angles)]
    arcs = _arcs(points[ends[0]], points[ends[1]])
    width = 1.8 if n_selected < 100 else 0.7
    if len(edges) > n_selected:
        style: dict[str, Any] = {"colors": canvas.OTHER, "linestyles": "--", "linewidths": 0.9}
        ax.add_collection(LineCollection(list(arcs[n_selected:]), label="next best", **style))
    if n_selected:
        style = {"colors": canvas.SELECTED, "linewidths": width}
        ax.add_collection(LineCollection(list(arcs[:n_selected]), label="selected", **style))
    ax.plot(*points.T, "o", color=canvas.INK, ms=4.5 if len(nodes) <= MOST_NAMES else 1.5)

    named: list[int] = []
    for node in np.argsort(-np.bincount(ends.ravel()), kind="stable"):
        if (np.cos(angles[named] - angles[node]) <= np.cos(2 * np.pi / (MOST_NAMES + 1))).all():
            named.append(node)
    labels = [canvas.short(features.name(nodes[node])) for node in named]
    for label, node in zip(labels, named, strict=True):
        _name_node(ax, label, points[node], angles[node])
    reach = 1.12 + 0.065 * max(map(len, labels))
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach))
    canvas.legend(ax)
    return ax


def _angles(ends: Ints, n_nodes: int) -> Floats:
    """Place nodes around the circle so that edges are short."""
    links = sparse.csr_matrix((np.ones(ends.shape[1]), tuple(ends)), shape=(n_nodes, n_nodes))
    order = reverse_cuthill_mckee(links + links.T, symmetric_mode=True)
    return np.pi / 2 - 2 * np.pi * (np.argsort(order[::-1]) + 0.5) / n_nodes


def _arcs(start: Floats, end: Floats) -> Floats:
    """Return curves that bow towards the centre, the more the longer they are."""
    length = np.linalg.norm(end - start, axis=1, keepdims=True)
    bend = (start + end) / 2 * np.clip(0.8 - 0.4 * length, 0, 1)
    along = np.linspace(0, 1, 20)[:, None, None]
    curves = (1 - along) ** 2 * start + 2 * along * (1 - along) * bend + along**2 * end
    return curves.swapaxes(0, 1)


def _name_node(ax: Axes, name: str, point: Floats, angle: float) -> None:
    on_left = point[0] < 0
    ax.text(
        1.06 * point[0],
        1.06 * point[1],
        name,
        rotation=np.degrees(angle) + 180 * on_left,
        rotation_mode="anchor",
        ha="right" if on_left else "left",
        va="center",
        **canvas.LITERAL,
    )
