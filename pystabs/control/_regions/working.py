"""The working regression: any outcome as a linear model with independent errors of one size."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from pystabs._inputs.dataset import Dataset
from pystabs._matrix.standardise import standardised
from pystabs._typing import Floats, Ints, Mask
from pystabs.control._regions.expansion import basis_of, expand, without

EXPLAINED = 1e-7  # A column of which the covariates leave this share has nothing left to test.
KNOWN = 1e8  # The degrees of freedom that stand for a known size of error.


class Regression(NamedTuple):
    """The columns are those of the units, and then one for each hidden factor that competes.

    The factors are orthonormal. What they leave of any other column has length 1.
    """

    gram: Floats  # (columns, columns + predictors): their products, and those with the responses
    freedom: float  # Of the responses, whose sum of squares is 1.
    rank: int  # The rows, less the covariates.
    starts: Ints  # Where each unit's columns start, and then where the last ends.
    handicaps: Floats  # What is to be taken off each unit's log Bayes factor.

    def correlations(self, columns: Ints) -> Floats:
        """Return those of these columns with the columns of all units, given the factors."""
        end, n_columns = self.starts[-1], len(self.gram)
        shared = self.gram[columns, end:n_columns] @ self.gram[end:, :end]
        return self.gram[columns, :end] - shared


class Working:
    """The regression of one response, expanded around the covariates and these columns.

    The last `n_competing` covariates are not projected out, but compete with the features.
    """

    def __init__(self, data: Dataset, response: int, columns: Ints, n_competing: int) -> None:
        outcome = data.outcome(response)
        self._around = expand(data.family, outcome, data.covariates, data.design.columns(columns))
        roots, residuals = self._around.roots, self._around.residuals
        self.scores = residuals * roots
        self._rows = _Rows(data.clusters, outcome.y, self.scores)
        covariates, n_fixed = standardised(data.covariates)[0], len(data.covariates) - n_competing
        fixed = [np.ones(data.n_rows), covariates[:n_fixed]]
        if outcome.strata is not None:
            fixed.append(outcome.strata == np.unique(outcome.strata)[:, None])
        self._basis = basis_of(self._whitened(np.vstack(fixed)))
        self._factors = basis_of(without(self._whitened(covariates[n_fixed:]), self._basis))
        self._rank = self._basis.shape[1] - len(self._basis)
        responses = without(self._whitened(self._around.predictor + residuals / roots), self._basis)
        # The variance of a score, by the sandwich, over the one that the weights imply.
        self._dispersion = float((self.scores**2).mean() / (roots**2).mean())
        if data.family.is_linear:  # The size of the errors is unknown, and is integrated out.
            inflation = max(self._dispersion / ((residuals**2).mean() + 1e-300), 1)
            self._freedom, total = self._rank / inflation, _squares(responses).sum() or 1.0
        else:  # A fit near separation leaves small residuals, which must not pass for little noise.
            self._dispersion = max(self._dispersion, 1)
            self._freedom, total = KNOWN, KNOWN * self._dispersion
        self._responses = responses / np.sqrt(total)

    def regression(self, table: Floats, widths: Ints) -> tuple[Regression, Mask]:
        """Return the regression on those of these units that the covariates leave, and which."""
        table, owners = standardised(table)[0], np.arange(len(widths)).repeat(widths)
        handicaps = np.zeros(len(widths))
        np.maximum.at(handicaps, owners, self._around.overstatements(table))
        whitened = self._whitened(table)
        columns = without(whitened, self._basis)
        own = _squares(without(columns, self._factors))
        varies = own > EXPLAINED**2 * _squares(whitened)
        columns /= np.sqrt(np.where(varies, own, np.inf))[:, None]
        kept = np.bincount(owners, varies, len(widths)) > 0
        columns = np.vstack([columns[kept[owners]], self._factors])
        regression = Regression(
            gram=np.hstack([columns @ columns.T, columns @ self._responses.T]),
            freedom=float(self._freedom),
            rank=self._rank,
            starts=np.append(0, np.cumsum(widths[kept])),
            handicaps=handicaps[kept] / max(self._dispersion, 1),
        )
        return regression, kept

    def _whitened(self, vectors: Floats) -> Floats:
        return self._rows.whitened(vectors * self._around.roots)


def _squares(vectors: Floats) -> Floats:
    return np.einsum("ij,ij->i", vectors, vectors)


class _Rows:
    """Makes the rows of a cluster independent, if any two of them are correlated alike."""

    def __init__(self, clusters: Ints | None, y: Floats, scores: Floats) -> None:
        self._clusters, self._shares = clusters, None
        if clusters is None:
            return
        sizes = np.bincount(clusters)
        self._averaging = sparse.csr_array((1 / sizes[clusters], (np.arange(len(y)), clusters)))
        if np.allclose(y, (y @ self._averaging)[clusters], rtol=0, atol=1e-9 * np.ptp(y)):
            return  # The outcome belongs to the cluster, which is then one row.
        within = scores - (scores @ self._averaging)[:, clusters]
        own = (within**2).sum() / (len(y) - len(sizes))
        self._own = np.clip(own * len(y) / ((scores**2).sum() + 1e-300), 1e-8, 1)
        self._shares = 1 - np.sqrt(self._own / (1 + (sizes - 1) * (1 - self._own)))

    def whitened(self, vectors: Floats) -> Floats:
        if self._clusters is None:
            return vectors
        means = vectors @ self._averaging
        if self._shares is None:
            return np.ascontiguousarray(means)
        return (vectors - (means * self._shares)[:, self._clusters]) / np.sqrt(self._own)
