"""The cross-validation curve: select on the training rows, refit, and score on the rest."""

from typing import NamedTuple

import numpy as np

from pystabs._inputs.dataset import Dataset
from pystabs._matrix.standardise import DEPENDENT, standardised
from pystabs._typing import Floats, Ints, Mask
from pystabs.control._following import ToDepth, UntilDense, first_change, follow
from pystabs.control._parallel import Job
from pystabs.selectors._contract import Supports
from pystabs.solvers._refit import deviances, least_squares_path, logistic_fit

# Unpenalised logistic fits separate the classes once supports grow, so each standardised
# coefficient gets a normal prior with this standard deviation.
LOGISTIC_PRIOR = 2.5


class Curves(NamedTuple):
    errors: Floats  # (folds, steps)
    supports: Supports
    n_unconverged: int


def fold_curves(
    job: Job, folds: Ints, which: Ints, alphas: Floats, seed: int, own_grid: bool
) -> Curves:
    """Return the held-out errors of these folds. Rows whose fold is -1 take no part."""
    training = (folds >= 0) & (folds != which[:, None])
    plan = UntilDense(job.data.features.widths, training.sum(axis=1))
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
    best = int((means <= means.min() * (1 + 1e-9)).argmax())  # Rounding must not break a tie.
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


def _held_out_errors(
    data: Dataset, train: Mask, test: Mask, found: Supports, n_steps: int
) -> Floats:
    """Return the mean over outputs of the held-out error at each step."""
    outputs, features = np.divmod(found.element, data.features.count)
    # Outputs in large units would otherwise decide alone.
    scales = data.responses.var(axis=1) if len(data.responses) > 1 else np.ones(1)
    total = np.zeros(n_steps)
    for output, response in enumerate(data.responses):
        own = outputs == output
        used = np.flatnonzero(np.bincount(features[own]))
        supports = np.zeros((n_steps, len(used)), bool)
        supports[found.step[own], np.searchsorted(used, features[own])] = True
        changed = np.append(True, (supports[1:] != supports[:-1]).any(axis=1))
        supports = supports[changed].repeat(data.features.widths[used], axis=1)
        columns = _split(data.design.columns(data.features.columns_of(used)), train, test)
        fixed = _split(data.covariates, train, test)
        score = _squared_errors if data.classes is None else _mean_deviances
        errors = score(columns, fixed, (response[train], response[test]), supports)
        total += errors[changed.cumsum() - 1] / scales[output]
    return total / len(data.responses)


Pair = tuple[Floats, Floats]  # On the training rows, and on the held-out ones.


def _split(table: Floats, train: Mask, test: Mask) -> Pair:
    """Standardise both parts as the training rows demand."""
    fitted, means, spreads = standardised(table, np.arange(len(table)), np.flatnonzero(train))
    scales = np.where(spreads > 0, spreads, np.inf)
    return fitted, (table[:, test] - means[:, None]) / scales[:, None]


def _squared_errors(columns: Pair, fixed: Pair, response: Pair, supports: Mask) -> Floats:
    (X, X_test), mean = columns, response[0].mean()
    y, y_test = response[0] - mean, response[1] - mean
    if len(fixed[0]):
        inverse = np.linalg.pinv(fixed[0], DEPENDENT)
        on_X, on_y = X @ inverse, y @ inverse
        X, X_test = X - on_X @ fixed[0], X_test - on_X @ fixed[1]
        y, y_test = y - on_y @ fixed[0], y_test - on_y @ fixed[1]
    coefs = least_squares_path(X @ X.T / len(y), X @ y / len(y), supports)
    return ((y_test - coefs @ X_test) ** 2).mean(axis=1)


def _mean_deviances(columns: Pair, fixed: Pair, labels: Pair, supports: Mask) -> Floats:
    X, X_test = (np.vstack([np.ones(len(labels[k])), fixed[k], columns[k]]) for k in range(2))
    ridges = np.append(1e-6, np.full(len(X) - 1, LOGISTIC_PRIOR**-2))
    coefs, errors = np.zeros(len(X)), np.empty(len(supports))
    for step, support in enumerate(supports):
        used = np.append(np.ones(1 + len(fixed[0]), bool), support)
        coefs[~used] = 0
        coefs[used] = logistic_fit(X[used], labels[0], ridges[used], coefs[used])
        errors[step] = deviances(labels[1], coefs @ X_test).mean()
    return errors
