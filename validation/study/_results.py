"""The result file, with each statistic's mean and variance in each cell, and its averages."""

import json
import math
from collections import Counter
from dataclasses import dataclass
from itertools import count, takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pystabs import InputError
from pystabs.io._output import atomic_write
from validation.study._configurations import DESIGNS, PAPER_DRAWS, Cell, cells
from validation.study._statistics import Statistics, statistics
from validation.study._store import load, saved_numbers

FORMAT = 1
LARGE = 500  # Far along a curve, the paper keeps only data with this many rows and columns.


class Summary(NamedTuple):
    n_draws: int
    means: Statistics
    variances: Statistics  # Empty after a single draw.


@dataclass(frozen=True)
class Estimate:
    """A mean and its standard error. Sums and differences take their terms as independent."""

    mean: float
    error: float = 0.0

    def __sub__(self, other: "Estimate | float") -> "Estimate":
        other = other if isinstance(other, Estimate) else Estimate(other)
        return Estimate(self.mean - other.mean, math.hypot(self.error, other.error))

    def __rsub__(self, other: float) -> "Estimate":
        return Estimate(other) - self

    def __str__(self) -> str:
        if math.isnan(self.mean):
            return "not run"
        return f"{self.mean:.2f} ± " + ("?" if math.isnan(self.error) else f"{self.error:.2f}")


@dataclass(frozen=True)
class Cells:
    """Some cells, of which those not yet drawn are None. Each weighs the same in an average."""

    summaries: dict[Cell, Summary | None]

    @property
    def draws(self) -> list[int]:
        return [summary.n_draws if summary else 0 for summary in self.summaries.values()]

    def each(self, statistic: str) -> list[Estimate]:
        """Return each cell's own estimate."""
        return [Cells({cell: own}).average(statistic) for cell, own in self.summaries.items()]

    def average(self, statistic: str, *, as_if_draws: int | None = None) -> Estimate:
        """Return NaN unless all the cells are drawn, since a part would be another average."""
        drawn = [summary for summary in self.summaries.values() if summary]
        if not drawn or len(drawn) < len(self.summaries):
            return Estimate(math.nan, math.nan)
        means = np.array([summary.means.get(statistic, math.nan) for summary in drawn])
        # One draw has no variance. That between the cells stands in, and errs on the high side.
        between = means.var(ddof=1) if len(means) > 1 else math.nan
        squares = [
            summary.variances.get(statistic, between) / (as_if_draws or summary.n_draws)
            for summary in drawn
        ]
        return Estimate(float(means.mean()), math.sqrt(sum(squares)) / len(drawn))

    def differs(self, statistic: str, printed: float) -> bool:
        """Tell whether a mean count in the paper is over three standard errors from ours."""
        ours, theirs = self.average(statistic), self.average(statistic, as_if_draws=PAPER_DRAWS)
        if math.isnan(ours.error):
            return False
        # A rare count can be 0 in all our draws, so allow at least a Poisson count's noise.
        poisson = math.sqrt(printed * sum(1 / n for n in self.draws)) / len(self.draws)
        error = math.hypot(max(ours.error, poisson), theirs.error)
        return abs(ours.mean - printed) > 3 * error + 0.005


@dataclass(frozen=True)
class Results:
    profile: str
    processor: str
    summaries: dict[Cell, Summary]

    @property
    def n_draws(self) -> Counter[Cell]:
        """Each cell's number of draws, which is 0 if it is not yet drawn."""
        return Counter({cell: summary.n_draws for cell, summary in self.summaries.items()})

    def cells(
        self,
        selector: str,
        method: str,
        designs: str = DESIGNS,
        *,
        l1_weight: float = 1.0,
        only_large: bool = False,
    ) -> Cells:
        return Cells(
            {
                cell: self.summaries.get(cell)
                for cell in cells(self.profile)
                if (cell.method, cell.l1_weight) == (method, l1_weight)
                and (own := cell.configuration).selector == selector
                and own.design in designs
                and min(own.n_rows, own.n_columns) >= LARGE * only_large
            }
        )


def condense(
    folder: Path, profile: str, processor: str, published: dict[Cell, Summary] | None = None
) -> Results:
    """Summarise the saved draws, or add them to those that are published."""
    summaries, false_at_one = {}, {}
    for cell in cells(profile):
        rows = {at: statistics(load(cell, at, folder)) for at in saved_numbers(cell, folder)}
        if rows and 0 not in rows and published is None:
            raise InputError(
                f"{folder} lacks the first draws of {cell.name}; add --resume if they are "
                "published, or else run the study again."
            )
        if cell.method == "stability" and cell.l1_weight == 1:
            false_at_one[cell.configuration] = {at: row["false@1"] for at, row in rows.items()}
        elif cell.method == "stability":  # Another weight is compared on the same data sets.
            usual = false_at_one[cell.configuration]
            rows = {
                at: row | {"extra_false@1": row["false@1"] - usual[at]}
                for at, row in rows.items()
                if at in usual
            }
        if summary := _continued((published or {}).get(cell), rows):
            summaries[cell] = summary
    if not summaries:
        raise InputError(f"{folder} has no draws of the {profile} profile; run the study first.")
    return Results(profile, processor, summaries)


def count_left_out(results: Results, folder: Path) -> int:
    """Return how many saved draws wait for a missing one before they can be published."""
    n_draws = results.n_draws
    return sum(
        at >= n_draws[cell] for cell in cells(results.profile) for at in saved_numbers(cell, folder)
    )


def _continued(old: Summary | None, rows: dict[int, Statistics]) -> Summary | None:
    """Add the draws that follow without a gap, so that the count says which draws are in."""
    n_old = old.n_draws if old else 0
    if all(at in rows for at in range(n_old)):  # The draws themselves are newer, and not rounded.
        old, n_old = None, 0
    later = [rows[at] for at in takewhile(rows.__contains__, count(n_old))]
    if not later:
        return old
    return _pooled(old, _summary(later)) if old else _summary(later)


def _pooled(old: Summary, new: Summary) -> Summary:
    """Return the summary of both sets of draws (Chan, Golub and LeVeque, 1979)."""
    total, means, variances = old.n_draws + new.n_draws, {}, {}
    for name in new.means:
        gap = new.means[name] - old.means[name]
        squares = sum(part.variances.get(name, 0) * (part.n_draws - 1) for part in (old, new))
        means[name] = old.means[name] + gap * new.n_draws / total
        variances[name] = (squares + gap**2 * old.n_draws * new.n_draws / total) / (total - 1)
    return Summary(total, means, variances)


def _summary(rows: list[Statistics]) -> Summary:
    table = np.array([list(row.values()) for row in rows], float)
    means = dict(zip(rows[0], table.mean(axis=0), strict=True))
    variances = dict(zip(rows[0], table.var(axis=0, ddof=1), strict=True)) if rows[1:] else {}
    return Summary(len(rows), means, variances)


def write_results(results: Results, path: Path) -> None:
    """Write JSON with a line for each cell: its list of statistics, draws, means and variances."""
    lists = list(dict.fromkeys(tuple(each.means) for each in results.summaries.values()))
    lines = []
    for cell, (n_draws, means, variances) in results.summaries.items():
        numbers = f"[{_joined(means, 5)}],[{_joined(variances, 3)}]"
        lines.append(f'"{cell.name}":[{lists.index(tuple(means))},{n_draws},{numbers}]')
    head = {
        "format": FORMAT,
        "origin": "python -m validation study publish",
        "profile": results.profile,
        "processor": results.processor,
        "layout": ["index into statistics", "draws", "means", "variances"],
        "statistics": lists,
    }
    entries = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in head.items()]
    entries.append('"cells": {\n' + ",\n".join(lines) + "\n}")
    with atomic_write(path) as draft:
        draft.write_text("{\n" + ",\n".join(entries) + "\n}\n", encoding="utf-8")


def _joined(values: Statistics, n_digits: int) -> str:
    return ",".join(f"{value:.{n_digits}g}" for value in values.values())


def read_results(path: Path) -> Results:
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        if (version := stored["format"]) == FORMAT:
            return Results(stored["profile"], stored["processor"], _summaries(stored))
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"Cannot read results from {path}; make them with publish.") from error
    raise InputError(f"{path} has format {version}, not {FORMAT}; make it again with publish.")


def _summaries(stored: dict[str, Any]) -> dict[Cell, Summary]:
    summaries = {}
    for cell in cells(stored["profile"]):
        if cell.name in stored["cells"]:
            which, n_draws, *columns = stored["cells"][cell.name]
            names = stored["statistics"][which]
            means, variances = (dict(zip(names, column, strict=False)) for column in columns)
            summaries[cell] = Summary(n_draws, means, variances)
    return summaries
