"""Whether simulated errors kept a limit: met, missed, or undecided for want of draws."""

import math
from collections.abc import Iterable

import pandas as pd
from scipy import stats

TAIL = 0.025  # The chance of a wrong "met", or of a wrong "missed".

Interval = tuple[float, float]


def verdict(aims: Iterable[tuple[Interval, float]]) -> str:
    """Say "met" or "missed" only where whole intervals lie on one side of their limits."""
    aims = list(aims)
    if any(low > limit for (low, _), limit in aims):
        return "missed"
    return "met" if all(high <= limit for (_, high), limit in aims) else "undecided"


def mean_interval(values: pd.Series) -> Interval:
    if len(values) < 2:
        return -math.inf, math.inf
    margin = stats.t.isf(TAIL, len(values) - 1) * values.sem()
    return values.mean() - margin, values.mean() + margin


def count_interval(means: pd.Series, n_each: int = 1) -> Interval:
    """Widen Student's interval to Poisson's, since a few counts can all be equal by chance."""
    low, high = mean_interval(means)
    total, n_counts = means.sum() * n_each, len(means) * n_each
    least = stats.gamma.ppf(TAIL, total) if total else 0
    return min(low, least / n_counts), max(high, stats.gamma.isf(TAIL, total + 1) / n_counts)


def with_error(values: pd.Series) -> str:
    return f"{values.mean():.2f} ± {values.sem():.2f}"
