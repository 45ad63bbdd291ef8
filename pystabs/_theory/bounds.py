"""Bounds on the expected number of false positives of stability selection."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from pystabs._inputs.settings import choice, count, number
from pystabs._public import public
from pystabs._wording import Message
from pystabs.errors import InputError

_BOUND_NAMES = {"none": "Meinshausen-Buehlmann", "unimodal": "unimodal", "r-concave": "r-concave"}
ASSUMPTIONS = tuple(_BOUND_NAMES)


@public("pystabs")
@dataclass(frozen=True)
class ErrorBound:
    """Settings of stability selection, and the bound on false positives that they attain.

    Attributes
    ----------
    q : float
        The mean number of elements selected on a subsample.
    threshold : float
        The stability at which an element is selected.
    pfer : float
        The bound on the expected number of false positives. Never above a requested one.
    n_elements, assumption, n_subsamples
        As given to `error_bound`.

    Examples
    --------
    >>> from pystabs import error_bound
    >>> error_bound(1000, q=20, threshold=0.75).pfer
    0.8
    """

    q: float
    threshold: float
    pfer: float
    n_elements: int
    assumption: str
    n_subsamples: int

    def __str__(self) -> str:
        basis = f"{_BOUND_NAMES[self.assumption]} bound"
        if self.assumption != "none":
            basis += f", {self.n_subsamples // 2} complementary pairs"
        return (
            f"Expected false positives: at most {self.pfer:.4g}, with q = {self.q:.4g} of "
            f"{self.n_elements} and threshold = {self.threshold:.4g} ({basis})"
        )


def error_bound(
    n_elements: int,
    *,
    q: float | None = None,
    threshold: float | None = None,
    pfer: float | None = None,
    assumption: str = "none",
    n_subsamples: int = 100,
) -> ErrorBound:
    """Work out the third of `q`, `threshold` and `pfer` from the other two.

    Parameters
    ----------
    n_elements : int
        How many things can be selected: features, times responses if there are several.
    q : float, optional
        The mean number of elements selected on a subsample. If missing, the largest that keeps
        within `pfer`; it need not be whole.
    threshold : float, optional
        The stability at which an element is selected, above 0.5 and at most 1. If missing, the
        least that keeps within `pfer`; under an assumption, a multiple of `1 / n_subsamples`.
    pfer : float, optional
        The expected number of false positives to allow (the per-family error rate).
    assumption : {"none", "unimodal", "r-concave"}, default="none"
        "none" gives the bound of Meinshausen and Buehlmann (2010),
        `q**2 / (n_elements * (2 * threshold - 1))`. The others give the tighter bounds of Shah
        and Samworth (2013), which need complementary pairs of subsamples. Where their conditions
        on `q` and `threshold` fail, the first bound is used.
    n_subsamples : int, default=100
        Twice the number of complementary pairs. It has no effect under "none".

    Returns
    -------
    ErrorBound
        All three settings. Its `pfer` is the bound attained, never above the one requested.

    Notes
    -----
    The R package stabs stops its search for the r-concave bound short of the maximum, so its
    value is a little lower than this one, and markedly lower at a threshold near 1.

    References
    ----------
    .. [1] Meinshausen and Buehlmann, "Stability selection", JRSS B, 2010.
    .. [2] Shah and Samworth, "Variable selection with error control: another look at stability
       selection", JRSS B, 2013.

    Examples
    --------
    >>> from pystabs import error_bound
    >>> round(error_bound(1000, q=20, pfer=1).threshold, 3)
    0.7
    """
    n_elements = count("n_elements", n_elements)
    assumption = choice("assumption", assumption, ASSUMPTIONS)
    n_subsamples = count("n_subsamples", n_subsamples)
    if assumption != "none" and n_subsamples % 2:
        raise InputError(
            f"The {assumption} bound needs pairs of subsamples, "
            + Message("so {n_subsamples} must be even; got {got}.", got=n_subsamples)
        )
    if q is not None:
        q = number("q", q, above=0, at_most=n_elements)
    if threshold is not None:
        threshold = number("threshold", threshold, above=0.5, at_most=1)
    if pfer is not None:
        pfer = number("pfer", pfer, above=0)

    if q is None and threshold is not None and pfer is not None:
        q = largest_q(n_elements, threshold, pfer, assumption, n_subsamples)
    elif threshold is None and q is not None and pfer is not None:
        threshold = least_threshold(n_elements, q, pfer, assumption, n_subsamples)
        if math.isnan(threshold):
            raise _out_of_reach(n_elements, q, pfer, assumption, n_subsamples)
    elif q is None or threshold is None or pfer is not None:
        settings = {"q": q, "threshold": threshold, "pfer": pfer}
        given = ", ".join(name for name, value in settings.items() if value is not None)
        raise InputError(
            Message(
                "Give exactly two of {q}, {threshold} and {pfer}; got {got}.", got=given or "none"
            )
        )
    attained = bound_at(n_elements, q, threshold, assumption, n_subsamples)
    return ErrorBound(q, threshold, attained, n_elements, assumption, n_subsamples)


def bound_at(
    n_elements: int, q: float, threshold: float, assumption: str, n_subsamples: int
) -> float:
    """Return the bound on expected false positives, or NaN at a threshold where none holds."""
    if not 0.5 < threshold <= 1:
        return math.nan
    rate = q / n_elements
    general = q * q / n_elements / (2 * threshold - 1)
    if assumption == "unimodal":
        return min(general, n_elements * _unimodal_chance(rate, threshold, n_subsamples))
    if assumption == "r-concave":
        return min(general, n_elements * _r_concave_chance(rate, threshold, n_subsamples))
    return general


def least_threshold(
    n_elements: int, q: float, pfer: float, assumption: str, n_subsamples: int
) -> float:
    """Return the least threshold whose bound is within `pfer`, or NaN if not even 1 will do.

    Shah and Samworth's bounds are stated for multiples of 1 / n_subsamples, the values that a
    stability can take, so under an assumption the result is one of those.
    """

    def is_within(threshold: float) -> bool:
        return bound_at(n_elements, q, threshold, assumption, n_subsamples) <= pfer

    if not is_within(1.0):
        return math.nan
    if assumption == "none":
        return _edge(is_within, inside=1.0, outside=0.5)
    votes = range(n_subsamples + 1)
    least = bisect_left(votes, True, key=lambda n_votes: is_within(n_votes / n_subsamples))
    return least / n_subsamples


def largest_q(
    n_elements: int, threshold: float, pfer: float, assumption: str, n_subsamples: int
) -> float:
    """Return the largest q whose bound is within `pfer`, or NaN at a threshold where none holds."""

    def excess(q: float) -> float:
        return bound_at(n_elements, q, threshold, assumption, n_subsamples) - pfer

    if not excess(0.0) <= 0:
        return math.nan
    if excess(n_elements) <= 0:
        return float(n_elements)
    # Bisection is exact to the last bit, but takes 60 steps, and the r-concave bound is costly.
    tolerance = 1e-10 if assumption == "r-concave" else 0.0
    return _edge(lambda q: excess(q) <= 0, inside=0.0, outside=n_elements, tolerance=tolerance)


def _unimodal_chance(rate: float, threshold: float, n_subsamples: int) -> float:
    """Return the unimodal bound on the chance that one null element is selected, or infinity."""
    step = 1 / n_subsamples
    least = 0.5 + max(step, min(rate**2, step + 0.75 * rate**2))
    if rate**2 > 1 / 3 or threshold <= least:
        return math.inf
    if threshold <= 0.75:
        return rate**2 / (2 * (2 * threshold - 1 - step))
    return rate**2 * 4 * (1 - threshold + step) / (1 + 2 * step)


def _r_concave_chance(rate: float, threshold: float, n_subsamples: int) -> float:
    """Return the r-concave bound on the chance that one null element is selected, or infinity."""
    from pystabs._theory.r_concave import largest_tail

    n_pairs = n_subsamples // 2
    # 0.55 * 100 is a hair above 55, and must not count as 56.
    n_votes = math.ceil(threshold * n_subsamples - 1e-9)
    in_both_halves = largest_tail(rate**2, n_votes - n_pairs, n_pairs, r=-1 / 2)
    in_one_half = largest_tail(rate, n_votes, n_subsamples, r=-1 / 4)
    return min(in_both_halves, in_one_half)


def _edge(
    holds: Callable[[float], bool], *, inside: float, outside: float, tolerance: float = 0.0
) -> float:
    """Return the point nearest `outside` at which a condition still holds, by bisection."""
    while True:
        middle = (inside + outside) / 2
        if middle in (inside, outside) or abs(outside - inside) <= tolerance * inside:
            return inside
        if holds(middle):
            inside = middle
        else:
            outside = middle


def _out_of_reach(
    n_elements: int, q: float, pfer: float, assumption: str, n_subsamples: int
) -> InputError:
    # Rounded inwards, so that the advice works when typed as shown.
    most_q = Context(4, ROUND_FLOOR).create_decimal(
        repr(largest_q(n_elements, 1.0, pfer, assumption, n_subsamples))
    )
    least_pfer = Context(4, ROUND_CEILING).create_decimal(
        repr(bound_at(n_elements, q, 1.0, assumption, n_subsamples))
    )
    return InputError(
        f"No threshold keeps false positives within pfer = {pfer:g} when q = {q:g} of "
        f"{n_elements} elements are selected; use q at most {float(most_q):g}, "
        f"or pfer at least {float(least_pfer):g}."
    )
