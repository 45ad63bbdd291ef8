"""A fitted analysis in plain words."""

from textwrap import fill
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from pystabs.control._base import Analysis

WIDTH = 100
MOST_ROWS = 30
RUNNERS_UP = 3
MOST_COPIES = 3


def heading(analysis: "Analysis") -> str:
    """Say what was run on what."""
    record = analysis._record
    text = f"{analysis._title} ({record.selector}): {record.n_rows} samples, "
    text += counted(record.features.count, "feature")
    if len(record.responses) == 1:
        text += f", response {record.responses[0]}"
    elif record.responses:
        text += f", {len(record.responses)} responses"
    if record.classes:
        text += f" ({record.classes[1]} against {record.classes[0]})"
    if record.covariates:
        text += f", adjusted for {_some(record.covariates, 6)}"
    if record.n_clusters:
        text += f", {counted(record.n_clusters, 'cluster')}"
    if record.n_strata:
        text += f", {record.n_strata} strata"
    return f"{text}; seed {record.seed}."


def finding(analysis: "Analysis") -> str:
    """Say how much was selected."""
    n_outputs, n_selected = len(analysis._record.responses), int(analysis._selected.sum())
    noun = {0: "edge", 1: "feature"}.get(n_outputs, "feature-response pair")
    if not n_selected:
        return f"No {noun} was selected."
    return f"Selected {n_selected} of {counted(len(analysis._selected), noun)}."


def printout(analysis: "Analysis") -> str:
    record, n_selected = analysis._record, int(analysis._selected.sum())
    ranking = analysis._ranking()
    parts = [_wrapped(heading(analysis)), _wrapped(f"{finding(analysis)} {analysis._verdict()}")]
    if n_selected:
        parts.append(
            _rows(analysis._table(ranking[: min(n_selected, MOST_ROWS)]), len(record.responses))
        )
    if n_selected > MOST_ROWS:
        parts[-1] += f"\n  ... and {n_selected - MOST_ROWS} more, in summary() or --output."
    others = ranking[n_selected:][: RUNNERS_UP if n_selected else 2 * RUNNERS_UP]
    others = others[pd.Index(others).isin(analysis._notable())] if n_selected else others
    if len(others):
        title = "Next best, not selected:" if n_selected else "The best candidates:"
        parts.append(f"{title}\n{_rows(analysis._table(others), len(record.responses))}")
    if analysis._needed_bounds(ranking[:1]) is not None:
        parts.append("bound: the expected false positives to accept in order to select that row.")
    if analysis._evidence_name == "pvalue":
        parts.append("pvalue: the expected false positives to accept in order to select that row.")
    if any(
        "copies" in part.split("\n")[at]
        for part in parts[2:]
        for at in (0, -1 if "\n" not in part else 1)
    ):
        parts[-1] += "\ncopies: identical columns, which the data cannot tell from the one named."
    parts += [_wrapped(f"Note: {note}") for note in record.notes]
    return "\n\n".join(parts)


def _rows(table: pd.DataFrame, n_outputs: int) -> str:
    table = table.drop(columns=["selected", *["response"] * (n_outputs == 1)])
    if "copies" in table and not table["copies"].astype(bool).any():
        table = table.drop(columns="copies")
    columns = []
    for name, values in table.items():
        cells = [str(name), *(_cell(str(name), value) for value in values)]
        width = max(map(len, cells))
        pad = str.rjust if values.dtype.kind in "fi" else str.ljust
        columns.append([pad(cell, width) for cell in cells])
    return "\n".join("  " + "  ".join(row).rstrip() for row in zip(*columns, strict=True))


def _cell(column: str, value: object) -> str:
    if column == "copies":
        return _some(str(value).split(", "), MOST_COPIES)
    if isinstance(value, float):
        return (
            "none" if value != value else format(value, ".2f" if column == "stability" else ".3g")
        )
    return _plain(str(value))


def _some(names: list[str], most: int) -> str:
    rest = f" and {len(names) - most} more" * (len(names) > most)
    return _plain(", ".join(names[:most])) + rest


def _plain(text: str) -> str:
    """Show control characters in users' names, which a terminal would obey."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def _wrapped(text: str) -> str:
    return fill(_plain(text), WIDTH, break_on_hyphens=False, break_long_words=False)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
