import numpy as np
import pytest
import statsmodels.api as sm
from sklearn.linear_model import lasso_path
from sklearn.preprocessing import scale

import rbridge
from pystabs import InputError
from pystabs.simulate import design, plant
from tests.needs_r import needs_r

DATA = plant(design("B", 86, 60, random_state=0), 4, snr=4, random_state=0)
SPLITS = np.random.default_rng(0).permuted(np.tile(np.arange(86) < 43, (3, 1)), axis=1)
FOLDS = np.arange(43) % 4
ALPHAS = 1.2 * 0.9 ** np.arange(45)


def supports(X, y, alphas):
    return lasso_path(scale(X), y - y.mean(), alphas=alphas, tol=1e-12, max_iter=10**6)[1].T != 0


def cross_validate(X, y, alphas):
    errors = []
    for fold in range(4):
        train = fold != FOLDS
        errors.append([])
        for support in supports(X[train], y[train], alphas):
            if support.sum() > train.sum() / 2:
                break
            columns = np.c_[np.ones(len(X)), X[:, support]]
            coef = np.linalg.lstsq(columns[train], y[train], rcond=None)[0]
            errors[-1].append(np.mean((y - columns @ coef)[~train] ** 2))
    error = np.mean(list(zip(*errors, strict=False)), axis=1)
    return error, supports(X, y, alphas)[error.argmin()]


def test_cross_validation_matches_scikit_learn():
    needs_r("glmnet")
    X, y = DATA.X[:43], DATA.y[:43]
    error, support = cross_validate(X, y, ALPHAS)
    found = rbridge.cross_validation(X, y, ALPHAS, folds=FOLDS)
    assert len(error) < len(ALPHAS)
    np.testing.assert_array_equal(found.alphas, ALPHAS[: len(error)])
    np.testing.assert_allclose(found.cv_error, error)
    assert found.alpha == ALPHAS[error.argmin()]
    np.testing.assert_array_equal(found.support, support)


@pytest.mark.parametrize("alphas", [ALPHAS, [ALPHAS, ALPHAS[:9], ALPHAS[:1]]])
def test_screen_and_clean_matches_statsmodels(alphas):
    needs_r("glmnet")
    values = np.full((3, 60), 60.0)
    for i, rows in enumerate(SPLITS):
        grid = alphas[i] if isinstance(alphas, list) else alphas
        kept = cross_validate(DATA.X[rows], DATA.y[rows], grid)[1]
        fit = sm.OLS(DATA.y[~rows], np.c_[np.ones(43), DATA.X[~rows][:, kept]]).fit()
        values[i, kept] = fit.pvalues[1:] * kept.sum()
    found = rbridge.screen_and_clean(DATA.X, DATA.y, alphas, splits=SPLITS, folds=[FOLDS] * 3)
    np.testing.assert_allclose(found.split_pvalues, values)
    np.testing.assert_array_equal(found.screened, values < 60)
    combined = (np.sort(values, axis=0) * 3 / np.array([[1], [2], [3]])).min(axis=0)
    np.testing.assert_allclose(found.pvalues, combined)
    assert combined.min() < 0.01


def test_columns_identical_on_the_clean_rows_get_no_evidence():
    needs_r("glmnet")
    X = design("A", 86, 6, random_state=0)
    X[~SPLITS[0], 1] = X[~SPLITS[0], 0]
    y = X[:, :3].sum(axis=1) + 0.3 * DATA.y
    found = rbridge.screen_and_clean(X, y, ALPHAS, splits=SPLITS[:1], folds=[FOLDS])
    assert found.screened[0, :3].all()
    assert found.pvalues[:2].tolist() == [6, 6]
    assert found.pvalues[2] < 1e-6


def test_folds_must_match_the_splits():
    with pytest.raises(InputError, match="each of the 3 splits"):
        rbridge.screen_and_clean(DATA.X, DATA.y, ALPHAS, splits=SPLITS, folds=[FOLDS])
    with pytest.raises(InputError, match="folds must have shape"):
        rbridge.screen_and_clean(DATA.X, DATA.y, ALPHAS, splits=SPLITS, folds=[FOLDS[1:]] * 3)
