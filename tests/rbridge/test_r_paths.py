import cvxpy as cp
import numpy as np
import pytest
from scipy.linalg import orth
from scipy.special import expit
from sklearn.linear_model import lasso_path

import rbridge
from pystabs import InputError
from pystabs.simulate import design, plant
from tests.needs_r import needs_r

ALPHAS = [0.2, 0.06, 0.02]
GROUPS = [[7, 0, 3], [1], [2, 4, 5, 6], [8, 9], [10]]


def uneven_data(family):
    data = plant(design("D", 80, 11, random_state=0), 4, snr=1, family=family, random_state=0)
    y = data.y if family == "binomial" else 3 * data.y + 2
    return data.X * np.linspace(0.5, 3, 11) + 0.7, y


def minimise(X, y, family, penalty, fit_intercept=True):
    """Return the coefficients and the linear predictor from a conic solver."""
    coef = cp.Variable(X.shape[1])
    eta = X @ coef + (cp.Variable() if fit_intercept else 0)
    losses = (
        cp.square(y - eta) / 2 if family == "gaussian" else cp.logistic(eta) - cp.multiply(y, eta)
    )
    problem = cp.Problem(cp.Minimize(cp.mean(losses) + penalty(coef)))
    problem.solve("CLARABEL", tol_gap_abs=1e-10, tol_gap_rel=1e-10)
    return coef.value, eta.value


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
@pytest.mark.parametrize("l1_ratio", [1, 0.4])
@pytest.mark.parametrize("standardize", [True, False])
@pytest.mark.parametrize("fit_intercept", [True, False])
def test_glmnet_solves_the_stated_objective(family, l1_ratio, standardize, fit_intercept):
    needs_r("glmnet")
    X, y = uneven_data(family)
    X[:, 5] = 0
    weights = np.linspace(0, 3, 11)
    scales = np.where(X.any(axis=0), X.std(axis=0), 1) if standardize else 1
    settings = {"standardize": standardize, "fit_intercept": fit_intercept, "l1_ratio": l1_ratio}
    path = rbridge.glmnet_path(X, y, ALPHAS, family=family, weights=weights, **settings)

    def penalty(coef):
        b = cp.multiply(scales, coef)
        return ALPHAS[1] * weights @ (l1_ratio * cp.abs(b) + (1 - l1_ratio) * cp.square(b) / 2)

    coef, eta = minimise(X, y, family, penalty, fit_intercept)
    np.testing.assert_allclose(path.coef[1], coef, atol=1e-5)
    np.testing.assert_allclose(X @ path.coef[1] + path.intercept[1], eta, atol=1e-4)


@pytest.mark.parametrize("kind", "ABCDE")
def test_glmnet_matches_scikit_learn_down_to_a_nearly_perfect_fit(kind):
    needs_r("glmnet")
    data = plant(design(kind, 40, 60, random_state=0), 3, snr=1e5, random_state=0)
    alphas = np.geomspace(1, 1e-3, 30)
    expected = lasso_path(data.X, data.y, alphas=alphas, tol=1e-13, max_iter=10**6)[1].T
    np.testing.assert_allclose(
        rbridge.glmnet_path(data.X, data.y, alphas).coef, expected, atol=1e-6
    )


# Clarabel can stall just short of 1e-10 here, far inside what is asserted.
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("family", ["gaussian", "binomial"])
@pytest.mark.parametrize("weights", [None, [2, 0, 0.5, 1, 3], [2, 1, 0.5, 1, 3]])
@pytest.mark.parametrize("constant", [[], [1], [3, 10]])
def test_grpreg_solves_the_stated_objective(family, weights, constant):
    needs_r("grpreg")
    X, y = uneven_data(family)
    X[:, 6] = X[:, 2] - X[:, 4]
    X[:, constant] = 1
    centred = X - X.mean(axis=0)
    ranks = [np.linalg.matrix_rank(centred[:, group]) for group in GROUPS]
    path = rbridge.grpreg_path(X, y, ALPHAS, groups=GROUPS, family=family, weights=weights)

    def penalty(coef):
        norms = cp.hstack([cp.norm(centred[:, group] @ coef[group]) for group in GROUPS])
        return ALPHAS[1] * np.array(weights or np.sqrt(ranks)) @ norms / np.sqrt(len(X))

    # The fit is unique, though a rank-deficient group's coefficients are not.
    eta = X @ path.coef[1] + path.intercept[1]
    np.testing.assert_allclose(eta, minimise(X, y, family, penalty)[1], atol=2e-4)

    # That tolerance is the conic solver's: grpreg meets the optimality conditions far better.
    residuals = y - (eta if family == "gaussian" else expit(eta))
    for group, weight in zip(GROUPS, weights or np.sqrt(ranks), strict=True):
        basis, term = orth(centred[:, group]), centred[:, group] @ path.coef[1, group]
        gradient, radius = basis @ basis.T @ residuals / np.sqrt(len(X)), ALPHAS[1] * weight
        if term.any():
            np.testing.assert_allclose(gradient, radius * term / np.linalg.norm(term), atol=1e-9)
        else:
            assert np.linalg.norm(gradient) <= radius + 1e-9


def test_one_penalty_gives_one_row_and_singleton_groups_are_the_lasso():
    needs_r("glmnet", "grpreg")
    X, y = uneven_data("gaussian")
    X *= 1e-8
    grouped = rbridge.grpreg_path(X, y, [0.1], groups=[[j] for j in range(11)])
    assert grouped.coef.shape == (1, 11)
    np.testing.assert_allclose(grouped.coef, rbridge.glmnet_path(X, y, [0.1]).coef, 1e-6, 1e-7)


@pytest.mark.parametrize("alphas", [np.geomspace(0.3, 1e-5, 30), [0.1, 1e-5]])
def test_a_path_that_grpreg_abandons_is_an_error(alphas):
    needs_r("grpreg")
    X = design("A", 30, 4, random_state=0)
    with pytest.raises(rbridge.RError, match="gave up at alpha"):
        rbridge.grpreg_path(X, X[:, 0] > 0, alphas, groups=[[0, 1], [2, 3]], family="binomial")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": [1, 2]}, "y must have shape"),
        ({"y": [1, np.nan, 2]}, "missing"),
        ({"alphas": [0.1, 0.2]}, "decreasing"),
        ({"weights": [0, 0]}, "weights"),
        ({"family": "binomial"}, "zeros and ones"),
        ({"standardize": False, "fit_intercept": False}, "constant column"),
    ],
)
def test_bad_input_never_reaches_r(change, message):
    with pytest.raises(InputError, match=message):
        rbridge.glmnet_path(
            **{"X": [[1, 2], [1, 3], [1, 5]], "y": [1, 2, 3], "alphas": [1]} | change
        )


@pytest.mark.parametrize("groups", [[[0, 1], [1, 2]], [[0, 1]], [0, 0, 1], [[0, 1, 2], []]])
def test_groups_must_partition_the_columns(groups):
    with pytest.raises(InputError, match="exactly once"):
        rbridge.grpreg_path(np.eye(3), [1, 2, 3], [1], groups=groups)
