"""A fitted analysis in plain words."""

import math
from typing import TYPE_CHECKING

import numpy as np

from pystabs._text import amount, counted, plain, wrapped
from pystabs._typing import Ints

if TYPE_CHECKING:
    from pystabs.control._base import Analysis

MOST_ROWS = 30
RUNNERS_UP = 3
LEAST_RUNNER_UP = 0.1  # A lower stability is not worth a row beside a selection.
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
        text += f", {record.n_strata} {'strata' if record.n_strata > 1 else 'stratum'}"
    return f"{text}; seed {record.seed}."


def finding(analysis: "Analysis") -> str:
    """Say how much was selected."""
    n_outputs, n_selected = len(analysis._record.responses), int(analysis._selected.sum())
    noun = {0: "edge", 1: "feature"}.get(n_outputs, "feature-response pair")
    if not n_selected:
        return f"No {noun} was selected."
    return f"Selected {n_selected} of {counted(len(analysis._selected), noun)}."


def printout(analysis: "Analysis") -> str:
    """Say what was run and found, list the selection and the next best, and explain the columns."""
    n_selected, ranking = int(analysis._selected.sum()), analysis._ranking()
    verdict = f"{finding(analysis)} {analysis._verdict()} {analysis._caution()}"
    parts = [wrapped(heading(analysis)), wrapped(verdict)]
    n_shown = min(n_selected, MOST_ROWS)
    others = _runners_up(analysis, ranking[n_selected:])
    columns = shown_columns(analysis, np.append(ranking[:n_shown], others))
    header, *rows = ["  " + "  ".join(row).rstrip() for row in zip(*columns.values(), strict=True)]
    if n_selected:
        hidden = n_selected - n_shown
        rest = [f"  ... and {hidden} more, in summary() or --output."] * (hidden > 0)
        parts.append("\n".join([header, *rows[:n_shown], *rest]))
    if len(others):
        title = "Next best, not selected:" if n_selected else "The best candidates:"
        parts.append("\n".join([title, header, *rows[n_shown:]]))
    if rows:
        legend = meanings(analysis, columns).items()
        parts.append("\n".join(wrapped(f"{name}: {meaning}.") for name, meaning in legend))
    return "\n\n".join(parts + [wrapped(f"Note: {note}") for note in analysis._record.notes])


def _runners_up(analysis: "Analysis", unselected: Ints) -> Ints:
    """Return the best of the rest, leaving out those with no evidence for them."""
    evidence, any_selected = analysis._evidence, analysis._selected.any()
    best = unselected[: RUNNERS_UP if any_selected else 2 * RUNNERS_UP]
    if analysis._evidence_name == "pvalue":
        return best[evidence[best] < len(evidence)]
    return best[evidence[best] >= LEAST_RUNNER_UP if any_selected else evidence[best] > 0]


def shown_columns(analysis: "Analysis", elements: Ints) -> dict[str, list[str]]:
    """Return the name and the cells of each column worth showing, padded to one width."""
    table = analysis._table(elements).drop(columns="selected")
    if len(analysis._record.responses) == 1:
        table = table.drop(columns="response")
    if "bound" in table and table["bound"].isna().all() and np.isnan(vars(analysis)["bound_"]):
        table = table.drop(columns="bound")
    if "copies" in table:
        copies = analysis.copies_
        table["copies"] = [copies.get(name, []) for name in table["feature"]]
        if not any(table["copies"]):
            table = table.drop(columns="copies")
    columns = {}
    for name in map(str, table.columns):
        cells = [name, *(_cell(name, value) for value in table[name].tolist())]
        pad = str.rjust if table[name].dtype.kind in "fiu" else str.ljust
        columns[name] = [pad(cell, max(map(len, cells))) for cell in cells]
    return columns


def _cell(column: str, value: object) -> str:
    if column == "copies":  # A list of names, or their joined text from a summary.
        return _some(value if isinstance(value, list) else str(value).split(", "), MOST_COPIES)
    if not isinstance(value, float):
        return plain(str(value))
    if math.isnan(value):
        return "none"
    if column == "stability":  # A third decimal only where two would round.
        return f"{value:.3f}".removesuffix("0")
    return f"{value:.12g}" if column == "position" else amount(value)


def meanings(analysis: "Analysis", columns: dict[str, list[str]]) -> dict[str, str]:
    """Explain those of the columns that need it."""
    draws = "folds" if hasattr(analysis, "cv_error_") else "subsamples"
    price = "the expected number of false positives that you accept by selecting down to this row"
    if analysis._record.audited_pfer is not None:
        price = "the nominal bound that selecting down to this row needs, which is not calibrated"
    known = {
        "stability": f"the share of {draws} that picked it",
        "bound": price,
        "pvalue": f"{price}; it is adjusted for all the tests, and can pass 1",
        "copies": "columns identical to it up to shift and scale; any of them may be the cause",
    }
    if any(cell.strip() == "none" for cell in columns.get("bound", [])):
        known["bound"] += '; "none" where the stability is too low for a bound'
    return {name: known[name] for name in columns if name in known}


def least_share(threshold: float) -> str:
    """Write a threshold rounded up, so that no stability seems to meet it that does not."""
    thousandths = max(math.ceil(1000 * threshold - 1e-9), 501 if threshold > 0.5 else 1)
    return f"{thousandths / 1000:g}"


def _some(names: list[str], most: int) -> str:
    rest = f" and {len(names) - most} more" * (len(names) > most)
    return plain(", ".join(names[:most])) + rest
