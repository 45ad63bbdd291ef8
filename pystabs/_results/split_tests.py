"""The clean phase's tests, and the confidence intervals that invert them."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from pystabs._theory.pvalues import aggregated_intervals
from pystabs._typing import Floats, Ints


class SplitTests(NamedTuple):
    """One entry for each element on each split that tested it."""

    splits: Ints
    elements: Ints
    multipliers: Floats  # The number of tests that the p-value is to be adjusted for.
    pvalues: Floats
    estimates: Floats  # NaN for an element with several coefficients.
    errors: Floats
    freedom: Floats  # Of the reference t distribution; infinite if it is normal.

    def intervals(self, elements: Ints, n_splits: int, rule: str, level: float) -> Floats:
        """Return the lower and upper ends for these elements, infinite for one never tested."""
        own = SplitTests._make(column[np.isin(self.elements, elements)] for column in self)
        tested, rows = np.unique(own.elements, return_inverse=True)
        unbounded = np.array([[-np.inf], [np.inf]])

        def bounds_at(level: float) -> Floats:
            bounds = np.tile(unbounded[..., None], (1, len(tested), n_splits))
            bounds[:, rows, own.splits] = own._bounds_at(level)
            return bounds

        found = aggregated_intervals(bounds_at, n_splits, rule, 1 - level)
        found[:, rows[np.isnan(own.estimates)]] = np.nan
        ends, is_tested = np.tile(unbounded, len(elements)), np.isin(elements, tested)
        ends[:, is_tested] = found[:, np.searchsorted(tested, elements[is_tested])]
        return ends

    def _bounds_at(self, level: float) -> tuple[Floats, Floats]:
        """Return the values at which each adjusted p-value falls to this level.

        A likelihood is not symmetric about its estimate. The value at which the signed root of its
        ratio is r is taken to lie ``slope * r / (1 + skew * r)`` from the estimate: the curve that
        starts as Wald's and passes through the test of zero. Least squares has no skew.
        """
        wanted, observed = self._quantiles(level / self.multipliers), self._quantiles(self.pvalues)
        known = (observed > 0.1) & np.isfinite(observed)  # Elsewhere the ratio is all rounding.
        observed = np.where(known, observed, 1)
        to_zero = np.divide(np.abs(self.estimates), observed, self.errors.copy(), where=known)
        # Within two errors of zero, a gap between the two tests says little about the skew.
        skew = (self.errors / to_zero - 1) / np.maximum(observed, 2)
        slope, toward_zero = to_zero * (1 + skew * observed), np.where(self.estimates > 0, 1, -1)
        with np.errstate(divide="ignore"):  # On its flat side a likelihood may never fall so far.
            below = slope / np.maximum(1 / wanted + toward_zero * skew, 0)
            above = slope / np.maximum(1 / wanted - toward_zero * skew, 0)
        return self.estimates - below, self.estimates + above

    def _quantiles(self, pvalues: Floats) -> Floats:
        is_normal = np.isinf(self.freedom)
        student = stdtrit(np.where(is_normal, 1, self.freedom), pvalues / 2)
        return -np.where(is_normal, ndtri(pvalues / 2), student)
