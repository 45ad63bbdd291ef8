"""The clean phase: testing screened features on the rows that the screen never saw."""

import numpy as np
from scipy import linalg, special

from pystabs._inputs.dataset import Dataset
from pystabs._matrix.standardise import orthonormal_basis, standardised
from pystabs._typing import Floats, Ints, Mask
from pystabs.solvers._refit import deviances, logistic_fit

RANK_TOLERANCE = 1e-7  # On columns of unit length, as in R's lm.
SEPARATION_RIDGE = 1e-9  # Keeps a separating fit finite, and its deviance next to the infimum.


def clean_pvalues(data: Dataset, rows: Mask, output: int, features: Ints) -> Floats:
    """Return the p-value of each feature given the others, and NaN where it is not identified."""
    numbers = np.flatnonzero(rows)
    pvalues = np.full(len(features), np.nan)
    response, _, spread = standardised(data.responses, np.array([output]), numbers)
    table = data.design.columns(data.features.columns_of(features))
    columns = standardised(table, np.arange(len(table)), numbers)[0] / len(numbers) ** 0.5
    fixed = orthonormal_basis(data.covariates, numbers)
    columns -= (columns @ fixed.T) @ fixed
    owners = np.repeat(np.arange(len(features)), data.features.widths[features])
    independent, identified = _independent(columns)
    if not spread[0] or len(fixed) + len(independent) >= len(numbers):
        return pvalues

    clusters = None if data.clusters is None else data.clusters[rows]
    full = np.vstack([fixed, columns[independent]])
    if data.classes is None:
        fit: _Linear | _Logistic = _Linear(full, response[0], clusters)
    else:
        fit = _Logistic(full, data.responses[output, rows], clusters)
    for k in range(len(features)):
        own = np.flatnonzero(owners == k)
        if len(own) == 1 and identified[own[0]]:
            pvalues[k] = fit.test(len(fixed) + np.searchsorted(independent, own))
        elif len(own) > 1:  # Put the factor last, so that its columns span just what it adds.
            others = columns[owners != k]
            others = np.vstack([fixed, others[_independent(others)[0]]])
            span = linalg.orth(others.T)
            added = columns[own] - (columns[own] @ span) @ span.T
            if len(added := added[_independent(added)[0]]):
                refit = type(fit)(np.vstack([others, added]), fit.response, clusters)
                pvalues[k] = refit.test(len(others) + np.arange(len(added)))
    return pvalues


def _independent(columns: Floats) -> tuple[Ints, Mask]:
    """Return a largest independent set, and which columns no others can stand in for."""
    if not len(columns):
        return np.empty(0, np.int64), np.empty(0, bool)
    triangle, order = linalg.qr(columns.T, mode="r", pivoting=True)
    rank = int((np.abs(np.diag(triangle)) > RANK_TOLERANCE).sum())
    identified = np.zeros(len(columns), bool)
    if rank:
        uses = linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank, rank:])
        identified[order[:rank]] = np.abs(uses).max(axis=1, initial=0) < RANK_TOLERANCE
    return np.sort(order[:rank]), identified


class _Linear:
    """t-tests of single columns, and F-tests of several."""

    def __init__(self, columns: Floats, response: Floats, clusters: Ints | None) -> None:
        from statsmodels.regression.linear_model import OLS

        self.response = response
        self._fit = OLS(response, columns.T, hasconst=True).fit()
        self._clustering = (
            None if clusters is None else _Clustering(columns, self._fit.resid, clusters)
        )

    def test(self, places: Ints) -> float:
        fit = self._fit
        if len(places) == 1 and self._clustering is None:
            return float(fit.pvalues[places[0]])
        statistic, freedom = fit.f_test(np.eye(len(fit.params))[places]).fvalue, fit.df_resid
        if self._clustering is not None:
            statistic /= self._clustering.inflation(places, fit.scale)
            freedom = min(freedom, self._clustering.freedom)
        return float(special.fdtrc(len(places), freedom, statistic))


class _Logistic:
    """Likelihood-ratio tests, which unlike Wald tests survive separation."""

    def __init__(self, columns: Floats, response: Floats, clusters: Ints | None) -> None:
        self.response, self._columns = response, columns * len(response) ** 0.5
        self._coefs, self._deviance = self._refit(self._columns, np.zeros(len(columns)))
        self._clustering = None
        if clusters is not None:
            chances = special.expit(self._coefs @ self._columns)
            roots = np.sqrt(np.maximum(chances * (1 - chances), 1e-12))
            self._clustering = _Clustering(
                self._columns * roots, (response - chances) / roots, clusters
            )

    def _refit(self, columns: Floats, start: Floats) -> tuple[Floats, float]:
        coefs = logistic_fit(columns, self.response, np.full(len(columns), SEPARATION_RIDGE), start)
        return coefs, float(deviances(self.response, coefs @ columns).sum())

    def test(self, places: Ints) -> float:
        rest = np.delete(self._columns, places, axis=0)
        statistic = max(self._refit(rest, np.zeros(len(rest)))[1] - self._deviance, 0.0)
        if self._clustering is None:
            return float(special.chdtrc(len(places), statistic))
        statistic /= len(places) * self._clustering.inflation(places, 1.0)
        return float(special.fdtrc(len(places), self._clustering.freedom, statistic))


class _Clustering:
    """How much dependence within clusters widens the coefficients' errors, by the jackknife."""

    def __init__(self, columns: Floats, residuals: Floats, clusters: Ints) -> None:
        self._covariance = np.linalg.pinv(columns @ columns.T, hermitian=True)
        shifts = []
        for cluster in np.unique(clusters):
            own = clusters == cluster
            influence = self._covariance @ columns[:, own]
            leverage = np.eye(own.sum()) - columns[:, own].T @ influence
            shifts.append(
                influence @ np.linalg.pinv(leverage, 1e-9, hermitian=True) @ residuals[own]
            )
        self._shifts, self.freedom = np.array(shifts), len(shifts) - 1

    def inflation(self, places: Ints, scale: float) -> float:
        shifts = self._shifts[:, places]
        model = scale * self._covariance[np.ix_(places, places)]
        return max(float(np.trace(np.linalg.pinv(model) @ shifts.T @ shifts)) / len(places), 1.0)
