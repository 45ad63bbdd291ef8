"""Awkward values in the data, under every selector and method."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone

from pystabs import CrossValidation, InputError, InputWarning, Lasso, StabilitySelection
from tests.inputs.cases import (
    CONTROLS,
    ESTIMATORS,
    TRUE,
    assert_refused,
    assert_same,
    each,
    fit,
    frame,
    table,
    with_room,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@each(ESTIMATORS)
def test_constant_columns_are_never_selected_and_keep_their_place(estimator):
    X, y = frame()
    X["g0"], X["g4"] = 0.1, 1e9
    fitted = fit(estimator, X, y)
    assert fitted.support_[[0, 1, 4, 5]].tolist() == [False, True, False, True]
    assert fitted.feature_names_in_.tolist() == X.columns.tolist()


@each({name: CONTROLS[name] for name in CONTROLS if name.startswith("stability")})
def test_a_column_is_not_picked_where_it_is_constant(estimator):
    X, y = table()
    X[:, 0] = np.arange(60) == 7
    y[7] += 30
    fitted = fit(estimator, X, y)
    assert 0 < fitted.stability_[0] <= fitted.subsamples_[:, 7].mean() < 1


@each(ESTIMATORS)
def test_constant_data_give_an_empty_result_and_say_why(estimator):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert not fit(estimator, np.full((60, 4), 0.1), table()[1]).support_.any()
    assert "Every column of X is constant" in str(caught[0].message)


@each(ESTIMATORS)
def test_a_constant_response_is_refused(estimator):
    X, y = frame()
    assert_refused("'height' is constant", estimator, X, 0 * y + 0.1)


@each(CONTROLS)
@pytest.mark.filterwarnings("ignore:The selector reached")
def test_a_response_constant_in_some_subsets_gives_them_empty_models(estimator):
    fitted = fit(estimator, table()[0], np.arange(60) == 7)
    assert np.isfinite(fitted.summary().iloc[:, 3]).all()
    if isinstance(fitted, StabilitySelection):
        assert fitted.stability_.max() <= fitted.subsamples_[:, 7].mean()


@each(ESTIMATORS)
@pytest.mark.parametrize("columns", [[1], [1, 5]])
def test_one_or_two_columns_and_an_odd_number_of_rows_work(estimator, columns):
    X, y = table(n_rows=81)
    fitted = fit(estimator, X[:, columns], y)
    assert fitted.support_.shape == (len(columns),)
    if isinstance(fitted, StabilitySelection):
        assert fitted.bound_ <= 1
    else:
        assert fitted.support_.all()


@each(ESTIMATORS)
def test_twelve_rows_of_5000_columns_work(estimator):
    X = np.random.default_rng(0).normal(size=(12, 5000))
    fitted = fit(estimator, X, X[:, 1] + 0.01 * X[:, 2])
    assert fitted.support_.shape == (5000,)
    assert fitted.support_.sum() <= 12


@each(CONTROLS)
def test_too_few_rows_are_refused_with_the_number_needed(estimator):
    assert_refused(r"needs at least \d+ rows here; the data has 3", estimator, *table(n_rows=3))


@each(CONTROLS)
def test_of_identical_columns_the_first_is_selected_and_the_rest_named(estimator):
    X, y = frame()
    fitted = fit(with_room(estimator), X.assign(same=X.g0, twin=X.g1), y)
    if isinstance(estimator.selector, Lasso):
        assert "g1" in fitted.selected_
        assert "twin" not in fitted.selected_
    assert fitted.copies_["g1"] == ["twin"]


def test_near_copies_split_the_vote_but_their_group_is_stable():
    X, y = table()
    X[:, 8:] = X[:, [1]] + 0.01 * np.random.default_rng(1).normal(size=(60, 4))
    X = np.delete(X, 1, axis=1)
    fitted = StabilitySelection(q=2, n_subsamples=40, random_state=0).fit(X, y)
    assert fitted.stability_[7:].max() < 0.8
    assert fitted.group_stability({"locus": [7, 8, 9, 10]})["stability"].item() > 0.9
    assert "are near-copies that split the vote" in str(fitted)


@each(ESTIMATORS)
@pytest.mark.parametrize(("large", "small"), [(1e8, 1e-8), (1e59, 1e-59)])
def test_units_and_offsets_change_nothing(estimator, large, small):
    X, y = table()
    moved = X * np.resize([small, large, 1, 1], 12) + np.resize([0, 0, 1e9, 0], 12)
    moved[:, 5] = X[:, 5] * small
    assert_same(fit(estimator, moved, y), fit(estimator, X, y))


@each(CONTROLS)
@pytest.mark.parametrize("unit", [1e-59, 1e59])
def test_the_unit_of_the_response_changes_nothing(estimator, unit):
    X, y = table()
    assert_same(fit(estimator, X, unit * y), fit(estimator, X, y))


@each(ESTIMATORS)
@pytest.mark.parametrize("size", [1e200, 1e-200])
def test_magnitudes_past_the_limits_are_refused(estimator, size):
    X, y = frame()
    extreme = X.assign(g1=-size * X.g1)
    assert_refused("'g1' of X has values of size 2e.200.*rescale", estimator, extreme, y)
    assert_refused("'x1' of X has values", estimator, sparse.csr_array(extreme), y)
    assert_refused("'height' of y has values", estimator, X, size * y)
    assert_refused("'g1' of covariates has values", estimator, X, y, covariates=extreme.g1)


@each(ESTIMATORS)
@pytest.mark.parametrize("gap", [np.nan, np.inf, None, pd.NA, ""])
def test_a_gap_is_refused_by_column_and_row(estimator, gap):
    X, y = frame()
    X = X.astype({"g2": object})
    X.loc["s3", "g2"] = gap
    assert_refused("column 'g2', row 's3'.*missing=", estimator, X, y)
    assert_refused(r"column 'x2', row 3 \(counting", estimator, X.to_numpy().tolist(), y.tolist())


@each(ESTIMATORS)
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, np.ma.masked_invalid])
def test_gaps_are_dropped_or_filled_on_request(estimator, form):
    X, y = table()
    X[3, 1] = y[9] = np.nan
    with pytest.warns(InputWarning, match="Dropped 2 of 60 rows"):
        dropped = clone(estimator).set_params(missing="drop").fit(form(X), y)
    assert_same(dropped, fit(estimator, np.delete(X, [3, 9], 0), np.delete(y, [3, 9])))
    with pytest.warns(InputWarning, match="Dropped 1 of 60 rows|Filled 1 missing"):
        filled = clone(estimator).set_params(missing="mean").fit(form(X), y)
    assert np.isnan(X[3, 1])
    X, y = np.delete(X, 9, 0), np.delete(y, 9)
    X[3, 1] = np.nanmean(X[:, 1])
    assert_same(filled, fit(estimator, X, y))


def test_a_control_follows_its_selector_on_gaps_and_refuses_a_conflict():
    X, y = table()
    X[3, 1] = np.nan
    control = CrossValidation(Lasso(missing="mean"), random_state=0)
    with pytest.warns(InputWarning, match="Filled 1"):
        fitted = fit(control, X, y)
    assert np.isnan(fitted.transform(X)).sum() == fitted.n_filled_ == 1
    assert_refused("'drop', but the selector's is 'mean'", control.set_params(missing="drop"), X, y)


def test_a_column_with_no_values_is_named():
    X, y = frame()
    assert_refused("'g2' of X has no values", Lasso(missing="mean"), X.assign(g2=np.nan), y)
    assert_refused("no samples once", Lasso(missing="drop"), X.assign(g2=np.nan), y)


@each(ESTIMATORS)
def test_a_factor_is_one_feature_whichever_level_comes_first(estimator):
    (X, y), estimator = frame(), with_room(estimator)
    as_text = X.assign(g1=X.g1.map({0: "aa", 1: "ab", 2: "bb"}), g2=X.g2 > 0)
    renamed = X.assign(
        g1=pd.Categorical(X.g1.map({0: "z", 1: "a", 2: "m"}), ["unused", "m", "z", "a"]),
        g2=X.g2.map({0: "yes", 1: "no", 2: "no"}).astype("string"),
    )
    fitted = fit(estimator, as_text, y)
    assert fitted.support_.shape == (12,)
    assert fitted.support_[TRUE].all()
    assert_same(fitted, fit(estimator, renamed, y))


def test_prediction_codes_a_factor_as_fit_did():
    X, y = frame()
    X["g1"] = X.g1.astype(int).astype("category")
    fitted = Lasso().fit(X, y)
    assert fitted.coef_names_[1:4].tolist() == ["g1[0]", "g1[1]", "g1[2]"]
    some = (X.g1 != 0).to_numpy()
    np.testing.assert_allclose(fitted.predict(X[some].astype(int)), fitted.predict(X)[some])
    with pytest.raises(InputError, match="level '7', which fit did not see"):
        fitted.predict(X.assign(g1=7))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([*range(59), "oops"], "row 's59' has 'oops'"),
        (["<LOD"] * 40 + [f"{at}.5" for at in range(20)], "row 's0' has '<LOD'"),
        ([f"{at}" for at in range(60)], "numbers as text"),
        ([f"id{at}" for at in range(60)], "like an identifier"),
    ],
)
def test_text_that_is_no_factor_is_refused(cells, message):
    X, y = frame()
    assert_refused(f"'dose' of X.*{message}", Lasso(), X.assign(dose=cells), y)


@each(ESTIMATORS)
def test_a_copy_of_the_response_among_the_features_is_named(estimator):
    X, y = frame()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit(estimator, X.assign(inches=y / 2.54 + 1), y)
    assert "'inches' is a copy of the response 'height'" in str(caught[0].message)
