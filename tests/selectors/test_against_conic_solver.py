"""Each solver, at default settings, against cvxpy and Clarabel."""

import cvxpy as cp
import numpy as np
import pytest

from pystabs import SIOL, GroupLasso, Lasso, simulate
from tests.oracles import conic_fit, group_penalty, planted, siol_penalty, standardised

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")

designs = pytest.mark.parametrize("kind", "ACE")
shapes = pytest.mark.parametrize("shape", [(40, 60), (90, 30)], ids=["wide", "tall"])
families = pytest.mark.parametrize("family", ["gaussian", "binomial"])
scalings = pytest.mark.parametrize(
    ("standardize", "fit_intercept"), [(True, False), (False, True), (False, False)]
)


def assert_agrees(fitted, expected):
    coefs, intercepts = expected
    assert fitted.support_.sum() > 0
    np.testing.assert_allclose(np.atleast_2d(fitted.coef_), coefs, atol=1e-5, rtol=0)
    np.testing.assert_allclose(fitted.intercept_, intercepts, atol=1e-4, rtol=0)
    assert fitted.dual_gap_ <= fitted.tol


def uneven_groups(n_columns, seed):
    rng = np.random.default_rng(seed)
    cuts = np.sort(rng.choice(np.arange(1, n_columns), n_columns // 3, replace=False))
    return [group.tolist() for group in np.split(rng.permutation(n_columns), cuts)]


def overlapping_groups(n_columns, n_groups, seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(2, min(8, n_columns), n_groups)
    return [rng.choice(n_columns, size, replace=False).tolist() for size in sizes]


def lasso_penalty(alpha, weights=1.0, l1_ratio=1.0):
    return lambda B: (
        alpha
        * cp.sum(cp.multiply(weights, l1_ratio * cp.abs(B[0]) + (1 - l1_ratio) / 2 * B[0] ** 2))
    )


@designs
@shapes
@families
@pytest.mark.parametrize("l1_ratio", [1.0, 0.5])
def test_lasso_and_elastic_net(kind, shape, family, l1_ratio):
    X, y = planted(kind, *shape, seed=1, family=family)
    fitted = Lasso(0.03, family=family, l1_ratio=l1_ratio).fit(X, y)
    penalty = lasso_penalty(0.03, l1_ratio=l1_ratio)
    assert_agrees(fitted, conic_fit(X, y, penalty, binomial=family == "binomial"))


@designs
@shapes
@families
def test_group_lasso(kind, shape, family):
    X, y = planted(kind, *shape, seed=2, family=family)
    groups = uneven_groups(shape[1], seed=2)
    fitted = GroupLasso(groups, 0.03, family=family).fit(X, y)
    assert_agrees(
        fitted, conic_fit(X, y, group_penalty(0.03, groups), binomial=family == "binomial")
    )


@designs
@shapes
@pytest.mark.parametrize("structure", ["paper", "random"])
def test_siol(kind, shape, structure):
    X, Y = planted(kind, *shape, seed=3, n_outputs=4)
    Y = standardised(Y)
    inputs, outputs, weights = simulate.paper_groups("siol", shape[1]), [[0, 1, 2, 3]], {}
    if structure == "random":  # These leave some inputs in no group.
        inputs, outputs = overlapping_groups(shape[1], 12, seed=3), [[0, 1], [1, 2]]
        weights = {
            "l1_weight": 0.5,
            "input_weights": np.linspace(0, 3, 12),
            "output_weights": [1, 2],
        }
    fitted = SIOL(inputs, outputs, 0.04, **weights).fit(X, Y)
    assert_agrees(fitted, conic_fit(X, Y, siol_penalty(0.04, inputs, outputs, **weights)))


@scalings
@families
def test_weights_and_scaling(standardize, fit_intercept, family):
    X, y = planted("E", 60, 40, seed=4, family=family)
    options = {"standardize": standardize, "fit_intercept": fit_intercept}
    binomial = family == "binomial"
    weights = np.linspace(0, 2, 40)
    fitted = Lasso(0.05, weights=weights, family=family, **options).fit(X, y)
    assert_agrees(
        fitted, conic_fit(X, y, lasso_penalty(0.05, weights), binomial=binomial, **options)
    )

    groups, weights = np.arange(40).reshape(20, 2), np.linspace(0, 3, 20)
    fitted = GroupLasso(2, 0.05, weights=weights, family=family, **options).fit(X, y)
    expected = conic_fit(X, y, group_penalty(0.05, groups, weights), binomial=binomial, **options)
    assert_agrees(fitted, expected)


@scalings
@pytest.mark.parametrize("l1_weight", [0.0, 1.0])
def test_siol_scaling_and_unpenalised_elements(standardize, fit_intercept, l1_weight):
    X, Y = planted("A", 70, 20, seed=5, n_outputs=3)
    Y = Y * [1, 0.5, 2]
    scales = Y.std(axis=0) if standardize else np.ones(3)
    inputs, options = (
        overlapping_groups(18, 9, seed=5),
        {"standardize": standardize, "fit_intercept": fit_intercept},
    )
    fitted = SIOL(inputs, [[0, 1]], 0.05, l1_weight=l1_weight, **options).fit(X, Y)
    coefs, intercepts = conic_fit(
        X, Y / scales, siol_penalty(0.05, inputs, [[0, 1]], l1_weight), **options
    )
    assert_agrees(fitted, (coefs * scales[:, None], intercepts * scales))


@families
def test_covariates_are_unpenalised_terms(family):
    X, y = planted("E", 80, 40, seed=6, family=family)
    covariates = X[:, :2] + np.random.default_rng(6).normal(size=(80, 2))
    options = {"binomial": family == "binomial", "covariates": covariates}
    fitted = Lasso(0.03, family=family).fit(X, y, covariates=covariates)
    assert_agrees(fitted, conic_fit(X, y, lasso_penalty(0.03), **options))
    fitted = GroupLasso(4, 0.03, family=family).fit(X, y, covariates=covariates)
    assert_agrees(
        fitted, conic_fit(X, y, group_penalty(0.03, np.arange(40).reshape(10, 4)), **options)
    )


def test_siol_with_covariates():
    X, Y = planted("E", 80, 30, seed=6, n_outputs=2)
    Y, inputs = standardised(Y), simulate.paper_groups("siol", 30)
    covariates = X[:, :2] + np.random.default_rng(6).normal(size=(80, 2))
    fitted = SIOL(inputs, alpha=0.03).fit(X, Y, covariates=covariates)
    assert_agrees(
        fitted, conic_fit(X, Y, siol_penalty(0.03, inputs, [[0, 1]]), covariates=covariates)
    )


@designs
@families
def test_orthonormalised_groups_penalise_their_fit_by_rank(kind, family):
    X, y = planted(kind, 60, 30, seed=7, family=family)
    groups = [
        list(range(at, at + size)) for at, size in [(0, 5), (5, 1), (6, 9), (15, 5), (20, 10)]
    ]
    X[:, 4] = X[:, 0] - X[:, 1]
    bases = [np.linalg.svd(standardised(X[:, group]), False)[0] * 60**0.5 for group in groups]
    bases[0] = bases[0][:, :4]
    blocks = np.split(np.arange(29), np.cumsum([basis.shape[1] for basis in bases])[:-1])
    coefs, intercepts = conic_fit(
        np.hstack(bases), y, group_penalty(0.03, blocks), binomial=family == "binomial"
    )
    fitted = GroupLasso(groups, 0.03, orthonormalize=True, family=family).fit(X, y)
    assert fitted.support_[0]
    np.testing.assert_allclose(
        X @ fitted.coef_ + fitted.intercept_, np.hstack(bases) @ coefs[0] + intercepts, atol=2e-5
    )
