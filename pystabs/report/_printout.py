"""A fitted analysis in plain words."""

import math

import numpy as np

from pystabs._results.result import Result
from pystabs._text import amount, counted, plain, some, wrapped
from pystabs._typing import Ints
from pystabs._wording import PYTHON, Phrase, Spelling

WHOLE_TABLE = Phrase("summary() or --output", r="as.data.frame()")
MOST_ROWS = 30
RUNNERS_UP = 3
LEAST_RUNNER_UP = 0.1  # A lower stability is not worth a row beside a selection.
MOST_COPIES = 3


def heading(result: Result) -> str:
    """Say what was run on what."""
    record = result.record
    text = f"{result.title} ({record.selector}): {record.n_rows} samples, "
    text += counted(record.features.count, "feature")
    if len(record.responses) == 1:
        text += f", response {record.responses[0]}"
    elif record.responses:
        text += f", {len(record.responses)} responses"
    if record.classes:
        text += f" ({record.classes[1]} against {record.classes[0]})"
    if record.covariates:
        text += f", adjusted for {some(record.covariates, 6)}"
    if record.n_factors or result.settings.get("hidden_factors"):
        text += f", {counted(record.n_factors, 'hidden factor')} taken out"
    if record.n_clusters:
        text += f", {counted(record.n_clusters, 'cluster')}"
    if record.n_strata:
        text += f", {record.n_strata} {'strata' if record.n_strata > 1 else 'stratum'}"
    return f"{text}; seed {record.seed}."


def printout(result: Result, spell: Spelling = PYTHON) -> str:
    """Say what was run and found, list the selection and the next best, and explain the columns."""
    n_selected, ranking = result.n_selected, result.ranked()
    verdict = f"{result.finding()} {spell(result.verdict())} {spell(result.caution())}"
    parts = [wrapped(heading(result)), wrapped(verdict)]
    n_shown = min(n_selected, MOST_ROWS)
    others = _runners_up(result, ranking[n_selected:])
    columns = shown_columns(result, np.append(ranking[:n_shown], others))
    header, *rows = ["  " + "  ".join(row).rstrip() for row in zip(*columns.values(), strict=True)]
    if n_selected:
        hidden = n_selected - n_shown
        rest = [f"  ... and {hidden} more, in {spell(WHOLE_TABLE)}."] * (hidden > 0)
        parts.append("\n".join([header, *rows[:n_shown], *rest]))
    if len(others):
        title = "Next best, not selected:" if n_selected else "The best candidates:"
        parts.append("\n".join([title, header, *rows[n_shown:]]))
    if rows:
        legend = meanings(result, columns).items()
        parts.append("\n".join(wrapped(f"{name}: {meaning}.") for name, meaning in legend))
    return "\n\n".join(parts + [wrapped(f"Note: {spell(note)}") for note in result.record.notes])


def _runners_up(result: Result, unselected: Ints) -> Ints:
    """Return the best of the rest."""
    if not result.n_selected:
        return unselected[: 2 * RUNNERS_UP]
    best = unselected[:RUNNERS_UP]
    return best[result.evidence[best] >= LEAST_RUNNER_UP * (result.evidence_name == "stability")]


def shown_columns(result: Result, elements: Ints) -> dict[str, list[str]]:
    """Return the name and the cells of each column worth showing, padded to one width."""
    table = result.table(elements).drop(columns="selected")
    if len(result.record.responses) == 1:
        table = table.drop(columns="response")
    if "bound" in table and "bound" not in result.meanings():
        table = table.drop(columns="bound")
    if "copies" in table:
        copies = result.copies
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
        return some(value if isinstance(value, list) else str(value).split(", "), MOST_COPIES)
    if not isinstance(value, float):
        return plain(str(value))
    if math.isnan(value):
        return "none"
    if column == "stability":  # A third decimal only where two would round.
        return f"{value:.3f}".removesuffix("0")
    return f"{value:.12g}" if column == "position" else amount(value)


def meanings(result: Result, columns: dict[str, list[str]]) -> dict[str, str]:
    """Explain those of the columns that need it."""
    known = result.meanings() | {
        "copies": "columns identical to it up to shift and scale; any of them may be the cause"
    }
    if any(cell.strip() == "none" for cell in columns.get("bound", [])):
        known["bound"] += '; "none" where the stability is too low for a bound'
    return {name: known[name] for name in columns if name in known}
