"""From the counts of every draw at every nominal bound to a table, a setting and a method."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from pystabs._typing import Floats

# Multiples of the user's pfer. They lie closest just below 1, where the threshold nears 1 and
# the path starts to be climbed back.
RUNGS = (1e-4, 1e-3, 0.01, 0.02, 0.05, 0.1, 0.15, 0.25, 0.35, 0.5, 0.7, 0.85, 1, 1.5, 2, 3, 5, 10)


class Counts(NamedTuple):
    """Of one method; (draws, rungs), strictest first, and NaN where a bound cannot be met."""

    true: Floats
    false: Floats
    planted: Floats  # (draws,) the true elements.


def ladder(pfer: float) -> list[float]:
    return [pfer if rung == 1 else float(f"{pfer * rung:.6g}") for rung in RUNGS]


def tabulate(counts: Counts, pfer: float) -> pd.DataFrame:
    """Return a row for each nominal bound that all draws could meet; mark the calibrated one."""
    usable = ~np.isnan(counts.false).any(axis=0)
    true, false = counts.true[:, usable], counts.false[:, usable]
    low, high = mean_interval(false)
    with np.errstate(invalid="ignore"):  # With nothing planted, power has no meaning.
        power = (true / counts.planted[:, None]).mean(axis=0)
    table = pd.DataFrame(
        {
            "bound": np.array(ladder(pfer))[usable],
            "false_positives": false.mean(axis=0),
            "low": low,
            "high": high,
            "cautious": cautious_mean(false),
            "true_positives": true.mean(axis=0),
            "power": power,
            "n_draws": len(false),
        }
    )
    return table.assign(calibrated=table.index == _calibrated_row(table, pfer))


def mean_interval(false: Floats) -> tuple[Floats, Floats]:
    """Return a 95% interval for the mean of each column.

    False positives come in rare clumps, for which a normal interval is too short, and empty if
    none was seen. These are gamma quantiles, the upper with one more clump of the largest size.
    """
    n_draws, mean = len(false), false.mean(axis=0)
    variance = np.maximum(false.var(axis=0, ddof=1), mean) / n_draws
    clump = np.maximum(false.max(axis=0), 1) / n_draws

    def quantile(level: float, mean: Floats, variance: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(gammaincinv(mean**2 / variance, level) * variance / mean)

    return quantile(0.025, mean, variance), quantile(0.975, mean + clump, variance + clump**2)


def cautious_mean(false: Floats) -> Floats:
    """Return each column's mean with one more draw, as bad as the worst up to the next bound.

    The bound at which a plain mean just passes owes that to luck, and fails on new data. The extra
    draw stands for the user's own response, as in conformal risk control.
    """
    worst = np.maximum.accumulate(false.max(axis=0))
    worst = np.maximum(np.append(worst[1:], worst[-1:]), 1)
    return (false.sum(axis=0) + worst) / (len(false) + 1)


def least_draws(pfer: float) -> int:
    """Return the fewest draws whose cautious mean can be within pfer."""
    return math.ceil(1 / pfer - 1 - 1e-9)


def _calibrated_row(table: pd.DataFrame, pfer: float) -> int:
    """Return the most powerful row that passes along with all stricter ones, or -1."""
    # A bound looser than asked for gives up the theory, so it takes stronger evidence.
    shown = (table["bound"] <= pfer) | (table["high"] <= pfer)
    passing = table[((table["cautious"] <= pfer) & shown).cummin()]
    if (passing["bound"] >= pfer).any():  # Nothing calls for less than the user asked for.
        passing = passing[passing["bound"] >= pfer]
    elif not passing["true_positives"].any():  # Selecting nothing is no remedy.
        return -1
    return int(passing["true_positives"].idxmax())


def recommend(own: str, counts: dict[str, Counts], settings: dict[str, float], pfer: float) -> str:
    """Return the calibrated method that finds more: the user's own, unless clearly beaten."""
    if len(settings) < 2:
        return next(iter(settings))
    (other,) = set(settings) - {own}
    found = {name: counts[name].true[:, ladder(pfer).index(at)] for name, at in settings.items()}
    shared = min(map(len, found.values()))  # The same truths, so that the comparison is paired.
    gain = found[other][:shared] - found[own][:shared]
    return other if gain.mean() > 2 * gain.std(ddof=1) / math.sqrt(shared) else own
