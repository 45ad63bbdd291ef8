"""Limits, paths, certificates and ties."""

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import ConvergenceWarning

from pystabs import SIOL, GroupLasso, InputWarning, Lasso, StabilitySelection, simulate
from tests.oracles import planted, standardised

WINDOWS = simulate.paper_groups("siol", 60)
selectors = pytest.mark.parametrize(
    "make",
    [Lasso, lambda **options: GroupLasso(4, **options), lambda **options: SIOL(WINDOWS, **options)],
    ids=["lasso", "group-lasso", "siol"],
)


def test_singleton_groups_give_the_lasso():
    X, y = planted("C", 50, 60, seed=0)
    y = standardised(y)
    expected = Lasso(0.02).fit(X, y).coef_
    np.testing.assert_allclose(GroupLasso(1, 0.02).fit(X, y).coef_, expected, atol=1e-9)
    np.testing.assert_allclose(SIOL(None, None, 0.02).fit(X, y).coef_, expected, atol=1e-5)
    # One pair far from the model sends the other singletons through the group solver.
    grouped = GroupLasso([[0, 1]], 0.02, weights=[1e3]).fit(X, y).coef_
    np.testing.assert_allclose(grouped[2:], Lasso(0.02).fit(X[:, 2:], y).coef_, atol=1e-7)


def test_siol_without_output_groups_splits_by_output():
    X, Y = planted("E", 50, 60, seed=1, n_outputs=3)
    together = SIOL(WINDOWS, None, 0.05).fit(X, Y)
    apart = [SIOL(WINDOWS, None, 0.05).fit(X, y).coef_ for y in Y.T]
    assert together.support_.any(axis=1).all()
    np.testing.assert_allclose(together.coef_, apart, atol=1e-6)


def test_lasso_fits_several_responses_separately():
    X, Y = planted("A", 50, 60, seed=1, n_outputs=3)
    np.testing.assert_allclose(
        Lasso().fit(X, Y).coef_, [Lasso().fit(X, y).coef_ for y in Y.T], atol=1e-10
    )


@selectors
def test_default_path_starts_at_the_last_empty_model(make):
    X, y = planted("C", 50, 60, seed=2)
    alphas, coefs, intercepts, gaps = make().path(X, y)
    np.testing.assert_allclose(alphas[1:] / alphas[:-1], 0.98)
    assert not coefs[0].any()
    assert coefs[1].any()
    assert gaps.max() <= 1e-6
    for step in (1, 40, len(alphas) - 1):
        alone = make(alpha=alphas[step]).fit(X, y)
        np.testing.assert_array_equal(alone.coef_ != 0, coefs[step] != 0)
        np.testing.assert_allclose(alone.predict(X), X @ coefs[step] + intercepts[step], atol=1e-5)


@selectors
def test_supports_do_not_depend_on_tol(make):
    X, y = planted("C", 50, 60, seed=3)
    loose, tight = (make(tol=tol).path(X, y).coefs != 0 for tol in (1e-2, 1e-7))
    np.testing.assert_array_equal(loose, tight)


@selectors
def test_gap_bounds_the_error_of_an_unfinished_fit(make):
    X, y = planted("E", 50, 60, seed=4)
    X, y = standardised(X), standardised(y)

    def objective(fit):
        coefs = fit.coef_
        if isinstance(fit, GroupLasso):
            penalty = 2 * np.linalg.norm(coefs.reshape(-1, 4), axis=1).sum()
        elif isinstance(fit, SIOL):
            penalty = 2 * np.abs(coefs).sum() + sum(
                len(g) ** 0.5 * np.linalg.norm(coefs[g]) for g in WINDOWS
            )
        else:
            penalty = np.abs(coefs).sum()
        return np.mean((y - fit.predict(X)) ** 2) / 2 + 0.01 * penalty

    with pytest.warns(ConvergenceWarning, match="raise max_iter"):
        rough = make(alpha=0.01, max_iter=1).fit(X, y)
    excess = objective(rough) - objective(make(alpha=0.01).fit(X, y))
    assert 0 < excess <= rough.dual_gap_ / 2


def test_unfinished_subsamples_give_one_warning_with_a_count():
    X, y = planted("E", 50, 60, seed=4)
    with pytest.warns(ConvergenceWarning, match=r"\d+ fit\(s\)") as caught:
        StabilitySelection(GroupLasso(4, max_iter=1), random_state=0).fit(X, y)
    assert len(caught) == 1


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
@pytest.mark.parametrize("size", [1, 3])
def test_the_first_of_identical_columns_takes_the_weight(family, size):
    X, y = planted("E", 50, 30, seed=5, family=family)
    alone = GroupLasso(size, family=family).path(X, y)
    doubled = GroupLasso(size, family=family).path(np.hstack([X, 3 - 2 * X]), y, alone.alphas[:200])
    assert not doubled.coefs[:, 30:].any()
    np.testing.assert_allclose(doubled.coefs[:, :30], alone.coefs[:200], atol=1e-6)


@selectors
@pytest.mark.parametrize("unit", [1e-30, 1e9, 1e30])
def test_the_unit_of_the_response_scales_the_path(make, unit):
    X, y = planted("E", 50, 60, seed=5)
    plain, scaled = make().path(X, y), make().path(X, unit * y)
    assert scaled.dual_gaps.max() < 1e-6
    np.testing.assert_allclose(scaled.coefs / unit, plain.coefs, atol=1e-6)


@pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")
def test_siol_converges_with_far_more_coefficients_than_rows():
    X = np.random.default_rng(0).normal(size=(4, 2000))
    assert SIOL(2, alpha=0.2).fit(X, X[:, 1] + X[:, 2]).dual_gap_ < 1e-6


def test_score_matches_rows_by_label():
    X, y = planted("A", 50, 6, seed=5)
    X, y = pd.DataFrame(X, index=np.arange(50) + 7), pd.Series(y, index=np.arange(50) + 7)
    fitted = Lasso().fit(X, y)
    with pytest.warns(InputWarning, match="matched by label"):
        assert fitted.score(X, y[::-1]) == fitted.score(X, y) > 0.5


def test_a_zero_inside_an_active_group_is_selected():
    X = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]] * 2)
    fitted = GroupLasso([[0, 1], [2]]).fit(X, X[:, 0] + np.repeat([0.5, -0.5], 4))
    assert fitted.coef_[1] == 0
    assert fitted.support_.tolist() == [True, True, False]


def test_binomial_fit_predicts_its_own_labels():
    X, y = planted("A", 120, 10, seed=6, family="binomial")
    labels = np.where(y == 1, "case", "control")
    fitted = Lasso(0.01, family="binomial").fit(X, labels)
    assert fitted.classes_.tolist() == ["case", "control"]
    np.testing.assert_allclose(
        fitted.coef_, -Lasso(0.01, family="binomial").fit(X, y).coef_, atol=1e-7
    )
    assert fitted.predict_proba(X)[:, 0].mean() == pytest.approx(y.mean())
    assert (fitted.predict(X) == labels).mean() > 0.75
