"""The likelihood to second order around a fit, as in iteratively reweighted least squares."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from pystabs._families import Family, Outcome
from pystabs._families.fitting import maximise
from pystabs._matrix.standardise import orthonormal_basis, standardised
from pystabs._typing import Floats

RANK_STEPS = 8
FEW_CARRIERS = 10  # A variant with k carriers in n rows has a kurtosis near n / k.
# Prior precisions of non-linear effects a standard deviation, which keep separated fits finite.
LEAD_RIDGE, COVARIATE_RIDGE = 1.0, 0.01
CHECKED_GAIN = 2.5  # A smaller gain in the log likelihood cannot be overstated by much.
STEP_LENGTHS = 0.75 ** np.arange(16)


class Expansion(NamedTuple):
    """Several predictors share each row's weight, and are rotated to be uncorrelated on average."""

    family: Family
    outcome: Outcome
    predictor: Floats  # (predictors, rows) less the offset
    roots: Floats  # (rows,) of the weights
    residuals: Floats  # (predictors, rows) weighted
    back: Floats  # Turns these predictors into the family's.
    known: Floats  # An orthonormal basis of the weighted covariates.

    def overstatements(self, columns: Floats) -> Floats:
        """Return by how much the expansion exceeds each column's true gain in log likelihood.

        That is much for a rare variant and a rare outcome, whose score is far from normal.
        """
        excess = np.zeros(len(columns))
        if self.family.is_linear:
            return excess
        columns = without(columns * self.roots, self.known)
        columns /= np.maximum(np.linalg.norm(columns, axis=1, keepdims=True), 1e-300)
        steps, fitted = columns @ self.residuals.T, self.outcome.offset + self.back @ self.predictor
        gains, before = (steps**2).sum(axis=1) / 2, self.family.deviance(self.outcome, fitted)
        for at in np.flatnonzero(gains > CHECKED_GAIN):
            change, least = np.outer(self.back @ steps[at], columns[at] / self.roots), before
            for length in STEP_LENGTHS:
                with np.errstate(all="ignore"):  # A long step may overflow.
                    deviance = self.family.deviance(self.outcome, fitted + length * change)
                if least < before and deviance > least:
                    break
                least = np.fmin(least, deviance)
            excess[at] = max(gains[at] - (before - least) / 2, 0)
        return excess


def expand(family: Family, outcome: Outcome, covariates: Floats, leads: Floats) -> Expansion:
    """Expand around a fit of the covariates and the leads, but for leads that few rows carry.

    Such a lead could fit an outlier and so hide it, or separate its carriers.
    """
    n_rows, leads = len(outcome.y), standardised(leads)[0]
    leads = leads[(leads**4).mean(axis=1) < max(n_rows / FEW_CARRIERS, FEW_CARRIERS)]
    known = orthonormal_basis(covariates, np.arange(n_rows)) * np.sqrt(n_rows)
    return (_by_ranks if family.is_linear else _by_likelihood)(family, outcome, known, leads)


def _by_ranks(family: Family, outcome: Outcome, known: Floats, leads: Floats) -> Expansion:
    """Give the residuals a normal shape, lest one outlier make a region of a rare variant."""
    roots = np.sqrt(outcome.weights)
    fixed, terms = basis_of(known * roots), basis_of(np.vstack([known, leads]) * roots)
    y = outcome.y * roots
    fitted = (fixed @ y) @ fixed
    for _ in range(RANK_STEPS):
        fitted += (terms @ _normal_scores(y - fitted)) @ terms
    residuals = _normal_scores(y - fitted)[None]
    return Expansion(family, outcome, fitted[None] / roots, roots, residuals, np.eye(1), fixed)


def _normal_scores(residuals: Floats) -> Floats:
    ranks = rankdata(np.round(residuals / (residuals.std() or 1), 9))  # Ties must stay ties.
    scores = ndtri((ranks - 0.5) / len(ranks))
    return (scores - scores.mean()) * (residuals.std() / (scores.std() or 1))


def _by_likelihood(family: Family, outcome: Outcome, known: Floats, leads: Floats) -> Expansion:
    terms = np.vstack([known, leads])
    ridges = np.repeat([COVARIATE_RIDGE, LEAD_RIDGE], [len(known), len(leads)])
    predictor = maximise(family, outcome, terms, ridges) @ terms
    curvatures = family.curvatures(outcome, outcome.offset + predictor)
    weights = np.trace(curvatures)
    values, vectors = np.linalg.eigh(curvatures.sum(axis=2) / weights.sum())
    scales, vectors = np.sqrt(values[values > 1e-10]), vectors[:, values > 1e-10]
    roots, back = np.sqrt(np.maximum(weights, 1e-8 * weights.mean())), vectors / scales
    residuals = back.T @ family.score(outcome, outcome.offset + predictor) / roots
    rotated = (vectors * scales).T @ predictor
    return Expansion(family, outcome, rotated, roots, residuals, back, basis_of(known * roots))


def basis_of(vectors: Floats) -> Floats:
    return orthonormal_basis(vectors, np.arange(vectors.shape[1]), intercept=False)


def without(vectors: Floats, basis: Floats) -> Floats:
    return vectors - (vectors @ basis.T) @ basis if len(basis) else vectors
