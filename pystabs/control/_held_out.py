"""The cross-validation curve: select on the training rows, refit, and score on the rest."""

from functools import partial
from typing import NamedTuple

import numpy as np

from pystabs._families import Family, Fit, Outcome, fit_unpenalised
from pystabs._families.fitting import maximise, null_coefs
from pystabs._inputs.candidates import Effects
from pystabs._inputs.dataset import Dataset
from pystabs._matrix.least_squares import least_squares_path
from pystabs._matrix.standardise import DEPENDENT, standardised
from pystabs._typing import Floats, Ints, Mask
from pystabs.control._following import ToDepth, UntilDense, first_change, follow
from pystabs.control._parallel import Job
from pystabs.selectors._contract import Supports

# Likelihoods have no maximum once supports grow enough to separate the outcomes, so each
# standardised coefficient gets a normal prior, with the scale 2.5 of Gelman and others (2008).
RIDGE = 2.5**-2
INTERCEPT_RIDGE = 1e-6  # Only a fold with one class needs any.


class Curves(NamedTuple):
    errors: Floats  # (folds, steps)
    supports: Supports
    n_unconverged: int


def fold_curves(
    job: Job, folds: Ints, which: Ints, alphas: Floats, seed: int, own_grid: bool
) -> Curves:
    """Return the held-out errors of these folds. Rows whose fold is -1 take no part."""
    training = (folds >= 0) & (folds != which[:, None])
    plan = UntilDense(job.data.features, training.sum(axis=1) * job.data.information)
    supports, depths, n_unconverged = follow(
        job, training, alphas, np.full(len(which), seed), plan, own_grid
    )
    sizes = np.zeros((len(which), len(alphas)))
    plan.add_sizes(sizes, supports, [supports])
    n_steps = max(min(plan.goals(sizes, depths), int(depths.min())), 1)
    supports = supports.where(supports.step < n_steps)
    errors = np.zeros((len(which), n_steps))
    for i, fold in enumerate(which):
        if not job.cancelled:
            own = supports.where(supports.subset == i)
            errors[i] = _held_out_errors(job.data, training[i], folds == fold, own, n_steps)
    return Curves(errors, supports, n_unconverged)


def best_step(errors: Floats) -> int:
    """Return the step of least mean error. Among the opening steps, which are alike, the last."""
    means = errors.mean(axis=0)
    best = int(np.isclose(means, means.min(), 1e-9, 0).argmax())  # Rounding must not break a tie.
    return max(best, first_change(errors) - 1)


class Chosen(NamedTuple):
    errors: Floats  # (folds, steps), as far as every fold went
    step: int
    elements: Ints
    n_unconverged: int


def select_at_best(
    job: Job, batches: list[Curves], rows: Mask, alphas: Floats, seed: int
) -> Chosen:
    """Join the folds' curves, and select on these rows at the penalty that predicted best."""
    n_steps = min(batch.errors.shape[1] for batch in batches)
    errors = np.vstack([batch.errors[:, :n_steps] for batch in batches])
    step = best_step(errors)
    found = follow(job, rows[None], alphas[step : step + 1], np.array([seed]), ToDepth(1), False)
    n_unconverged = found.n_unconverged + sum(batch.n_unconverged for batch in batches)
    return Chosen(errors, step, np.sort(found.supports.element), n_unconverged)


def refit(data: Dataset, response: int, features: Ints) -> Fit:
    """Fit these features on all rows, as each fold does before it is scored."""
    columns = data.design.columns(data.features.columns_of(features))
    return fit_unpenalised(data.family, data.outcome(response), columns, data.covariates, RIDGE)


def _held_out_errors(
    data: Dataset, train: Mask, test: Mask, found: Supports, n_steps: int
) -> Floats:
    """Return the mean over outputs of the held-out error at each step."""
    outputs, features = Effects(data.features).split(found.element)
    rows = np.append(np.flatnonzero(train), np.flatnonzero(test))
    n_train, weights = int(train.sum()), None if data.weights is None else data.weights[train]
    # Outputs in large units would otherwise decide alone.
    scales = np.ones(1)
    if len(data.responses) > 1:
        scales = standardised(data.responses, weights=data.weights)[2] ** 2

    def scaled(table: Floats) -> Floats:
        """Return the training rows and then the held-out ones, standardised by the former."""
        fitted, means, spreads = standardised(table, None, rows[:n_train], weights)
        spreads = np.where(spreads > 0, spreads, np.inf)
        return np.hstack([fitted, (table[:, test] - means[:, None]) / spreads[:, None]])

    total, fixed = np.zeros(n_steps), scaled(data.covariates)
    score = _squared_errors if data.family.is_linear else partial(_deviances, data.family)
    for output, scale in enumerate(scales):
        own = outputs == output
        used = np.flatnonzero(np.bincount(features[own]))
        supports = np.zeros((n_steps, len(used)), bool)
        supports[found.step[own], np.searchsorted(used, features[own])] = True
        changed = np.append(True, (supports[1:] != supports[:-1]).any(axis=1))
        supports = supports[changed].repeat(data.features.widths[used], axis=1)
        columns = scaled(data.design.columns(data.features.columns_of(used)))
        errors = score(data.outcome(output).on(rows), n_train, columns, fixed, supports)
        total += errors[changed.cumsum() - 1] / scale
    # Weights have mean 1 over all rows, so a fold counts for as much as its weight.
    return total / len(data.responses) / test.sum()


def _squared_errors(outcome: Outcome, n: int, X: Floats, fixed: Floats, supports: Mask) -> Floats:
    """Fit each support to the first n rows, and return the sum of squared errors of the rest."""
    y = outcome.y - np.average(outcome.y[:n], weights=outcome.weights[:n])
    if np.ptp(outcome.weights):
        X, fixed, y = (each * np.sqrt(outcome.weights) for each in (X, fixed, y))
    if len(fixed):
        inverse = np.linalg.pinv(fixed[:, :n], DEPENDENT)
        X, y = X - (X[:, :n] @ inverse) @ fixed, y - (y[:n] @ inverse) @ fixed
    coefs = least_squares_path(X[:, :n] @ X[:, :n].T / n, X[:, :n] @ y[:n] / n, supports)
    return ((y[n:] - coefs @ X[:, n:]) ** 2).sum(axis=1)


def _deviances(
    family: Family, outcome: Outcome, n: int, X: Floats, fixed: Floats, supports: Mask
) -> Floats:
    """Fit each support to the first n rows, and return the deviance that the rest add.

    For independent rows that is their own. For a partial likelihood it is Verweij and van
    Houwelingen's (1993) cross-validated one.
    """
    X, training = np.vstack([np.ones(len(outcome.y)), fixed, X]), outcome.on(np.arange(n))
    ridges = np.append(INTERCEPT_RIDGE, np.full(len(X) - 1, RIDGE))
    on_all, on_training = family.prepared_for(outcome), family.prepared_for(training)
    coefs, errors = null_coefs(family, training, len(X)), np.empty(len(supports))
    for step, support in enumerate(supports):
        used = np.append(np.ones(1 + len(fixed), bool), support)
        coefs[:, ~used] = 0
        coefs[:, used] = maximise(on_training, training, X[used, :n], ridges[used], coefs[:, used])
        predictor = outcome.offset + coefs @ X
        errors[step] = on_all.deviance(outcome, predictor)
        errors[step] -= on_training.deviance(training, predictor[:, :n])
    return errors
