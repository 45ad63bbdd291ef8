"""Combining the p-values that an element gets on several splits of the rows."""

import math

import numpy as np

from pystabs._typing import Floats

AGGREGATES = ("bh", "quantile")
LEAST_QUANTILE = 0.05  # gamma_min in Meinshausen, Meier and Buehlmann (2009), as they advise.


def aggregated(pvalues: Floats, rule: str) -> Floats:
    """Return one p-value from each row of (elements, splits). Nothing is capped at 1.

    Both rules take the least of ``p(k) / (k / splits)`` over the sorted values. That alone is the
    least Benjamini-Hochberg adjusted value. "quantile" pays for the search over k, so that it
    holds however the splits depend on each other.
    """
    n_splits = pvalues.shape[1]
    levels = np.arange(1, n_splits + 1) / n_splits
    ratios = np.sort(pvalues, axis=1) / levels
    if rule == "bh":
        return ratios.min(axis=1)
    return (1 - math.log(LEAST_QUANTILE)) * ratios[:, levels >= LEAST_QUANTILE].min(axis=1)
