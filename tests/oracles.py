"""Plain, slow and independent versions of what the library computes."""

import cvxpy as cp
import numpy as np
from scipy import stats
from sklearn.linear_model import lars_path

from pystabs import simulate


def planted(kind, n_rows, n_columns, seed, *, n_signals=4, n_outputs=1, family="gaussian"):
    """Data whose columns have their own means and units."""
    X = simulate.design(kind, n_rows, n_columns, random_state=seed)
    data = simulate.plant(
        X, n_signals, snr=3, n_outputs=n_outputs, family=family, random_state=seed
    )
    rng = np.random.default_rng(seed)
    X = data.X * rng.uniform(0.5, 2, n_columns) + rng.normal(size=n_columns)
    return X, data.y + (family == "gaussian")


def conic_fit(
    X, y, penalty, *, standardize=True, fit_intercept=True, binomial=False, covariates=None
):
    """Return coefficients (outputs, columns) and intercepts; `penalty` prices the former."""
    Y = y.reshape(len(y), -1)
    scales = X.std(axis=0) if standardize else np.ones(X.shape[1])
    coefs = cp.Variable((Y.shape[1], X.shape[1]))
    intercepts = cp.Variable((1, Y.shape[1]))
    means = X.mean(axis=0) * fit_intercept
    predictor = ((X - means) / scales) @ coefs.T
    if fit_intercept:
        predictor = predictor + np.ones((len(X), 1)) @ intercepts
    if covariates is not None:
        predictor = predictor + covariates @ cp.Variable((covariates.shape[1], Y.shape[1]))
    if binomial:
        loss = cp.sum(cp.logistic(predictor) - cp.multiply(Y, predictor))
    else:
        loss = cp.sum_squares(Y - predictor) / 2
    tight = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-13)
    cp.Problem(cp.Minimize(loss + len(X) * penalty(coefs))).solve(
        cp.CLARABEL, max_iter=500, max_step_fraction=0.8, **tight
    )
    found = coefs.value / scales
    return found, intercepts.value[0] - found @ means if fit_intercept else np.zeros(Y.shape[1])


def group_penalty(alpha, groups, weights=None):
    weights = [len(group) ** 0.5 for group in groups] if weights is None else weights
    return lambda B: (
        alpha
        * sum(
            weight * cp.sum(cp.norm(B[:, list(group)], 2, axis=1))
            for group, weight in zip(groups, weights, strict=True)
        )
    )


def siol_penalty(alpha, inputs, outputs, l1_weight=1.0, input_weights=None, output_weights=None):
    return lambda B: (
        alpha * l1_weight * cp.sum(cp.abs(B))
        + group_penalty(alpha, inputs, input_weights)(B)
        + group_penalty(alpha, outputs, output_weights)(B.T)
    )


def standardised(X):
    return (X - X.mean(axis=0)) / X.std(axis=0)


def lars_supports(X, y, alphas):
    """The lasso's support at each penalty, from the exact knots of its path."""
    knots, _, coefs = lars_path(
        standardised(X), y - y.mean(), method="lasso", alpha_min=alphas[-1] * 0.9
    )
    return np.abs([np.interp(alphas, knots[::-1], row[::-1]) for row in coefs]).T > 1e-12


def proximal_group_supports(X, y, alphas, size):
    """The group lasso's support at each penalty, for equal blocks, by restarted FISTA."""
    X, y = standardised(X), y - y.mean()
    gram, target = X.T @ X / len(X), X.T @ y / len(X)
    step = 1 / np.linalg.eigvalsh(gram)[-1]
    coefs, supports = np.zeros(X.shape[1]), []
    for alpha in alphas:
        ahead, age = coefs, 0
        while True:
            blocks = (ahead + step * (target - gram @ ahead)).reshape(-1, size)
            norms = np.maximum(np.linalg.norm(blocks, axis=1, keepdims=True), 1e-300)
            new = (blocks * np.maximum(1 - step * alpha * size**0.5 / norms, 0)).ravel()
            if np.abs(new - ahead).max() < 1e-11:
                break
            age = 0 if (ahead - new) @ (new - coefs) > 0 else age + 1
            ahead, coefs = new + age / (age + 3) * (new - coefs), new
        coefs = new
        supports.append(coefs != 0)
    return np.array(supports)


def cross_validation_curve(X, y, folds, alphas, supports_of):
    """Mean held-out error at each penalty, up to the first support past half the training rows."""
    curves = []
    for fold in range(folds.max() + 1):
        train, test = (folds >= 0) & (folds != fold), folds == fold
        curves.append([])
        for support in supports_of(X[train], y[train], alphas):
            if support.sum() > train.sum() / 2:
                break
            terms = np.column_stack([np.ones(len(X)), X[:, support]])
            fit = np.linalg.lstsq(terms[train], y[train], rcond=None)[0]
            curves[-1].append(np.mean((y[test] - terms[test] @ fit) ** 2))
    return np.mean([curve[: min(map(len, curves))] for curve in curves], axis=0)


def t_test_pvalues(X, y):
    terms = np.column_stack([np.ones(len(X)), X])
    fit, (squares,) = np.linalg.lstsq(terms, y, rcond=None)[:2]
    freedom = len(y) - terms.shape[1]
    errors = np.sqrt(np.diag(np.linalg.inv(terms.T @ terms)) * squares / freedom)
    return 2 * stats.t.sf(np.abs(fit / errors), freedom)[1:]
