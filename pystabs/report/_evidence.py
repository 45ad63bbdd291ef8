"""Stabilities and p-values on one scale, where more is stronger."""

import math
from typing import Any, NamedTuple

import numpy as np

from pystabs._typing import Floats, Ints
from pystabs.control._base import Analysis
from pystabs.control._printout import least_share
from pystabs.control._screen_and_clean import ScreenAndClean
from pystabs.control._stability_base import StabilityAnalysis
from pystabs.report._canvas import short

LEAST_PVALUE = 1e-300  # Where p-values that underflowed to 0 are drawn.


class Scale(NamedTuple):
    label: str
    floor: float  # The score of an element with no evidence at all.
    top: float
    limit: float | None  # The score that selection needs, if it goes by one.
    limit_label: str = ""


def scale_of(analysis: Analysis) -> Scale:
    if isinstance(analysis, ScreenAndClean):
        floor = -math.log10(len(analysis._evidence))
        limit = -math.log10(analysis.pfer_) if analysis.pfer_ else None
        best = -math.log10(max(analysis._evidence.min(), LEAST_PVALUE))
        top = max(best, limit or 0, floor + 1)
        return Scale("\N{MINUS SIGN}log₁₀ p-value", floor, top, limit, f"pfer {analysis.pfer_:.3g}")
    if isinstance(analysis, StabilityAnalysis):
        if math.isinf(limit := analysis.threshold_):
            return Scale("Stability", 0, 1, None)
        return Scale("Stability", 0, 1, limit, f"threshold {least_share(limit)}")
    return Scale("Share of folds that made the pick", 0, 1, None)


def scores(analysis: Analysis, elements: Ints) -> Floats:
    evidence = analysis._evidence[elements]
    if isinstance(analysis, ScreenAndClean):
        return -np.log10(np.maximum(evidence, LEAST_PVALUE))
    return evidence


def ranked(analysis: Analysis) -> Ints:
    """Return the elements that have any evidence, in the order of the summary."""
    evidence, selected = analysis._evidence, analysis._selected
    is_pvalue = isinstance(analysis, ScreenAndClean)
    some = np.flatnonzero(selected | (evidence < len(evidence) if is_pvalue else evidence > 0))
    return some[np.lexsort((evidence[some] * (1 if is_pvalue else -1), ~selected[some]))]


def names(analysis: Analysis, elements: Ints) -> list[str]:
    """Return short names for features, feature-response pairs or edges."""
    columns: dict[str, Any] = analysis._identify(elements)
    features = [short(name) for name in columns["feature"]]
    if len(analysis._record.responses) == 1:
        return features
    link, others = (
        ("\N{EN DASH}", columns["neighbour"])
        if "neighbour" in columns
        else ("→", columns["response"])
    )
    return [f"{one} {link} {short(other)}" for one, other in zip(features, others, strict=True)]
