"""The working regression: any outcome as a linear model with independent errors of one size.

The likelihood is expanded to second order around a fit of the present leads, as in iteratively
reweighted least squares. The size of the errors is left unknown, as in quasi-likelihood.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit, ndtri
from scipy.stats import rankdata

from pystabs._inputs.dataset import Dataset
from pystabs._matrix.standardise import orthonormal_basis, standardised
from pystabs._typing import Floats, Ints

N_STEPS = 8
LONGEST_STEP = 3.0  # Of a non-linear predictor, in one step.
# Prior precisions of non-linear effects a standard deviation, which keep separated fits finite.
LEAD_RIDGE, COVARIATE_RIDGE = 1.0, 0.01
FEW_CARRIERS = 10  # A variant with k carriers in n rows has a kurtosis near n / k.
EXPLAINED = 1e-7  # A column of which the covariates leave this share has nothing left to test.


class Regression(NamedTuple):
    gram: Floats  # (columns, columns + predictors), of columns of length 1 and the responses
    total: float
    freedom: float
    rank: int  # The rows, less the covariates.
    starts: Ints  # Where each unit's columns start, and then where the last ends.


def derivatives(data: Dataset, response: int, predictor: Floats) -> tuple[Floats, Floats]:
    """Return each row's score (predictors, rows) and weight (rows,)."""
    y = data.responses[response]
    if data.family.is_linear:
        return y - predictor, np.ones(len(y))
    mean = expit(predictor)
    return y - mean, (mean * (1 - mean))[0]


class Working:
    """The expansion for one response around the covariates and these columns."""

    def __init__(self, data: Dataset, response: int, columns: Ints) -> None:
        rows = np.arange(data.n_rows)
        self._known = orthonormal_basis(data.covariates, rows) * np.sqrt(data.n_rows)
        leads = standardised(data.design.columns(columns), np.arange(len(columns)), rows)[0]
        predictor, self._roots, residuals = _expansion(data, response, self._known, leads)
        self.scores = residuals * self._roots
        self._rows = _Rows(data, response, residuals)
        self._basis = orthonormal_basis(
            whitened := self._rows.whitened(self._known * self._roots),
            np.arange(whitened.shape[1]),
            intercept=False,
        )
        self._responses = self._adjusted(predictor + residuals / self._roots)[0]
        # Where heavy rows are also the noisy ones, scores vary more than least squares expects.
        squares = (residuals**2).sum(axis=0) + 1e-300
        # A fit near separation leaves small residuals, which must not pass for little noise.
        self._unseen = 0.0 if data.family.is_linear else max(residuals.size - squares.sum(), 0.0)
        self._inflation = max(np.average(squares, weights=self._roots**2) / squares.mean(), 1)

    def columns(self, table: Floats) -> Floats:
        """Return these columns adjusted and of length 1, or 0 if nothing is left of them."""
        rows = np.arange(table.shape[1])
        left, before = self._adjusted(standardised(table, np.arange(len(table)), rows)[0])
        lengths = np.sqrt(np.einsum("ij,ij->i", left, left))
        left /= np.where(lengths > EXPLAINED * before, lengths, np.inf)[:, None]
        return left

    def regression(self, columns: Floats, widths: Ints) -> Regression:
        rank = self._basis.shape[1] - len(self._basis)
        responses = self._responses / (np.sqrt((self._responses**2).sum() + self._unseen) or 1)
        return Regression(
            gram=np.hstack([columns @ columns.T, columns @ responses.T]),
            total=1.0,
            freedom=float(rank * len(responses) / self._inflation),
            rank=rank,
            starts=np.append(0, np.cumsum(widths)),
        )

    def _adjusted(self, vectors: Floats) -> tuple[Floats, Floats]:
        """Return what the covariates leave of the whitened vectors, and their lengths before."""
        whitened = self._rows.whitened(vectors * self._roots)
        lengths = np.sqrt(np.einsum("ij,ij->i", whitened, whitened))
        whitened -= (whitened @ self._basis.T) @ self._basis
        return whitened, lengths


def _expansion(
    data: Dataset, response: int, known: Floats, leads: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the fitted predictor, the roots of the rows' weights, and the weighted residuals."""
    is_linear = data.family.is_linear
    if is_linear:  # A column that few rows carry could fit an outlier, and hide it from the ranks.
        leads = leads[(leads**4).mean(axis=1) < max(data.n_rows / FEW_CARRIERS, FEW_CARRIERS)]
    terms = np.vstack([known, leads])
    ridge = np.repeat([COVARIATE_RIDGE, LEAD_RIDGE], [len(known), len(leads)])
    ridge = np.full(len(terms), 1e-6) if is_linear else ridge
    coefs = np.zeros((1, len(terms)))
    if is_linear:  # Ranks must be of what the covariates leave.
        coefs[:, : len(known)] = known @ data.responses[response] / data.n_rows
    for _ in range(N_STEPS + 1):
        predictor = coefs @ terms
        scores, weights = derivatives(data, response, predictor)
        roots = np.sqrt(np.maximum(weights, 1e-8 * weights.mean()))
        residuals = _normal_scores(scores / roots) if is_linear else scores / roots
        weighted = terms * roots
        gradient = residuals @ weighted.T - ridge * coefs
        step = np.linalg.solve(weighted @ weighted.T + np.diag(ridge), gradient.T).T
        coefs += step / (1 if is_linear else max(np.abs(step @ terms).max() / LONGEST_STEP, 1))
    return predictor, roots, residuals


def _normal_scores(residuals: Floats) -> Floats:
    """Give residuals a normal shape by their ranks, lest one outlier make a rare variant."""
    ranks = rankdata(np.round(residuals / (residuals.std() or 1), 9), axis=1)
    scores = ndtri((ranks - 0.5) / residuals.shape[1])
    return (scores - scores.mean()) * (residuals.std() / (scores.std() or 1))


class _Rows:
    """Makes the rows of a cluster independent, if any two of them are correlated alike."""

    def __init__(self, data: Dataset, response: int, residuals: Floats) -> None:
        self._clusters, self._shares = data.clusters, None
        if data.clusters is None:
            return
        sizes = np.bincount(data.clusters)
        entries = (1 / sizes[data.clusters], (np.arange(data.n_rows), data.clusters))
        self._averaging = sparse.csr_array(entries)
        y = data.responses[response]
        if np.allclose(y, (y @ self._averaging)[data.clusters], rtol=0, atol=1e-9 * np.ptp(y)):
            return  # The outcome belongs to the cluster, which is then one row.
        within = residuals - (residuals @ self._averaging)[:, data.clusters]
        own = (within**2).sum() / (data.n_rows - len(sizes))
        total = (residuals**2).sum() / data.n_rows + 1e-300
        correlation = np.clip(1 - own / total, 0, 1 - 1e-8)
        self._shares = 1 - np.sqrt((1 - correlation) / (1 + (sizes - 1) * correlation))

    def whitened(self, vectors: Floats) -> Floats:
        if self._clusters is None:
            return vectors
        means = vectors @ self._averaging
        if self._shares is None:
            return np.ascontiguousarray(means)
        return vectors - (means * self._shares)[:, self._clusters]
