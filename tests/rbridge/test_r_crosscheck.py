import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import rbridge
from pystabs import (
    SIOL,
    CrossValidation,
    GroupLasso,
    InputError,
    Lasso,
    ScreenAndClean,
    StabilitySelection,
)
from pystabs.simulate import design, plant
from tests.needs_r import needs_r

DATA = plant(design("B", 60, 24, random_state=0), 3, snr=4, random_state=0)
X = pd.DataFrame(DATA.X * np.geomspace(1e-3, 1e3, 24) + 1).add_prefix("gene")
Y = 100 * DATA.y + 7
STATUS = np.where(DATA.y > 0, "case", "control")
AGE = np.random.default_rng(0).normal(size=(60, 2)) + DATA.X[:, :2]
WITH_FACTOR = X.assign(site=pd.Categorical(np.arange(60) % 3))
GROUPED = GroupLasso(3, alpha=10, orthonormalize=True)
FEW = {"n_subsamples": 6, "random_state": 0}


def verdicts(table):
    return dict(zip(table.quantity, table.verdict, strict=True))


def assert_agrees(table):
    assert set(table.verdict) == {"agrees"}, table.to_string()


@pytest.mark.parametrize("covariates", [None, AGE], ids=["plain", "covariates"])
@pytest.mark.parametrize(
    ("packages", "estimator"),
    [
        (["glmnet"], Lasso(10, weights={"gene3": 0, "gene5": 2}, l1_ratio=0.7)),
        (["glmnet"], CrossValidation(cv=3, random_state=0)),
        (["glmnet"], ScreenAndClean(n_splits=2, cv=3, pfer="auto", random_state=0)),
        (["glmnet"], ScreenAndClean(n_splits=2, cv=3, aggregate="quantile", random_state=0)),
        (["grpreg"], GROUPED),
        (
            ["grpreg"],
            GroupLasso({"a": [0, 5], "b": [1, 2]}, 10, weights={"a": 0.5}, orthonormalize=True),
        ),
        (["grpreg"], CrossValidation(GROUPED, cv=3, random_state=0)),
        (["stabs", "glmnet"], StabilitySelection(**FEW)),
        (["stabs", "glmnet"], StabilitySelection(q_rule="each", **FEW)),
        (["stabs", "glmnet"], StabilitySelection(q_rule="max", q=6, threshold=0.8, **FEW)),
        (["stabs", "glmnet"], StabilitySelection(q="auto", **FEW)),
        (["stabs", "grpreg"], StabilitySelection(GROUPED, q=6, threshold=0.8, **FEW)),
    ],
)
def test_an_analysis_agrees_with_r(packages, estimator, covariates):
    needs_r(*packages)
    assert_agrees(rbridge.crosscheck(estimator, X, Y, covariates=covariates))
    assert not hasattr(estimator, "n_features_in_")


def test_the_table_names_its_reference():
    needs_r("glmnet")
    table = rbridge.crosscheck(Lasso(family="binomial"), X, STATUS, alphas=[0.2, 0.1, 0.05])
    assert list(table) == ["quantity", "reference", "difference", "tolerance", "verdict", "note"]
    assert set(table.reference) == {f"glmnet {rbridge.package_version('glmnet')}"}
    assert_agrees(table)


@pytest.mark.parametrize("assumption", ["unimodal", "r-concave"])
def test_the_bound_is_checked_too(assumption):
    needs_r("stabs", "glmnet")
    settings = {"sampling": "complementary", "assumption": assumption, "n_subsamples": 20}
    table = rbridge.crosscheck(
        StabilitySelection(q=3, threshold=0.83, random_state=0, **settings), X, Y
    )
    assert verdicts(table)["bound (relative)"] == "agrees"


def test_dropped_rows_and_factors_reach_r_as_they_were_fitted():
    needs_r("glmnet", "grpreg")
    gappy = X.mask(np.eye(60, 24, 20, dtype=bool))
    assert_agrees(rbridge.crosscheck(GroupLasso(alpha=2, orthonormalize=True), WITH_FACTOR, Y))
    with pytest.warns(UserWarning, match="Dropped 4"):
        table = rbridge.crosscheck(CrossValidation(cv=3, missing="drop", random_state=0), gappy, Y)
    assert_agrees(table)


def test_a_fitted_estimator_is_checked_as_it_stands():
    needs_r("glmnet")
    fitted = Lasso(10).fit(X, Y)
    assert_agrees(rbridge.crosscheck(fitted, X, Y))
    fitted.coef_ *= 1.001
    assert set(rbridge.crosscheck(fitted, X, Y).verdict) == {"DIFFERS"}


@pytest.mark.parametrize(
    ("packages", "estimator", "quantity"),
    [
        (["glmnet"], CrossValidation(cv=3, random_state=0), "error curve (relative)"),
        (["glmnet"], ScreenAndClean(n_splits=2, cv=3, random_state=0), "p-values (relative)"),
        (["glmnet", "stabs"], StabilitySelection(**FEW), "stability path"),
    ],
)
def test_a_fit_to_other_data_differs(packages, estimator, quantity):
    needs_r(*packages)
    table = rbridge.crosscheck(estimator.fit(X, Y), X, Y + 10 * AGE[:, 0])
    assert verdicts(table)[quantity] == "DIFFERS"


def test_the_first_of_identical_columns_takes_the_weight_in_r_too():
    needs_r("glmnet")
    doubled = np.hstack([DATA.X, 1 - 2 * DATA.X])
    assert_agrees(rbridge.crosscheck(Lasso(0.02), doubled, DATA.y))
    assert_agrees(rbridge.crosscheck(CrossValidation(cv=3, random_state=0), doubled, DATA.y))


@pytest.mark.parametrize("covariates", [None, AGE], ids=["plain", "covariates"])
def test_supports_with_dependent_columns_get_the_shortest_refit(covariates):
    needs_r("glmnet")
    folds = np.arange(60) % 3
    near_copies = DATA.X + AGE[:, :1] * (folds == 0)[:, None]  # They differ only where held out.
    estimator = CrossValidation(Lasso(l1_ratio=0.5), cv=folds)
    doubled = np.hstack([DATA.X, 3 * near_copies])
    assert_agrees(rbridge.crosscheck(estimator, doubled, DATA.y, covariates=covariates))


@pytest.mark.parametrize(("share", "verdict"), [(0.5, "explained"), (1.5, "DIFFERS")])
def test_only_an_equally_good_solution_is_excused(share, verdict):
    needs_r("glmnet")
    doubled = np.hstack([DATA.X, DATA.X])
    fitted = Lasso(0.1).fit(doubled, DATA.y)
    fitted.coef_ = np.kron([share, 1 - share], fitted.coef_[:24])
    table = rbridge.crosscheck(fitted, doubled, DATA.y)
    assert verdicts(table) == {"coefficients": verdict, "fitted values": "agrees"}


def test_grpregs_rounding_is_excused_only_if_our_solution_is_optimal():
    needs_r("grpreg")
    columns, row = DATA.X[:, :4].copy(), DATA.y.argmax()
    fitted = GroupLasso(2, 0.003, orthonormalize=True, family="binomial")
    for _ in range(4):  # Move one case until its log odds are just past grpreg's limit.
        log_odds = columns[row] @ fitted.fit(columns, STATUS).coef_ + fitted.intercept_
        columns[row, 3] -= (10.3 + log_odds) / fitted.coef_[3]
    table = rbridge.crosscheck(fitted.fit(columns, STATUS), columns, STATUS)
    assert verdicts(table)["fitted values"] == "explained"
    fitted.coef_ *= 1.0001
    assert set(rbridge.crosscheck(fitted, columns, STATUS).verdict) == {"DIFFERS"}


@pytest.mark.parametrize(
    ("estimator", "data", "message"),
    [
        (SIOL(3), (X, Y), r"SIOL\(\)"),
        (StabilitySelection(Ridge()), (X, Y), r"Ridge\(\)"),
        (Lasso(weakness=0.5), (X, Y), "weakness=1"),
        (CrossValidation(GroupLasso(3)), (X, Y), "orthonormalize=True"),
        (Lasso(), (X, np.c_[Y, Y**2]), "one response at a time"),
        (Lasso(), (WITH_FACTOR, Y), "get_dummies"),
        (StabilitySelection(GROUPED), (WITH_FACTOR, Y), "get_dummies"),
        (ScreenAndClean(Lasso(family="binomial")), (X, STATUS), "logistic refits"),
    ],
)
def test_what_r_cannot_do_is_refused(estimator, data, message):
    with pytest.raises(InputError, match=f"R has no counterpart of.*{message}"):
        rbridge.crosscheck(estimator, *data)


def test_other_rows_columns_or_covariates_are_refused():
    fitted = ScreenAndClean(n_splits=1, cv=2, random_state=0)
    fitted.fit(X, Y, covariates=AGE, clusters=np.arange(60) // 2)
    for data, covariates, message in [
        ((X, Y), None, "2 covariate"),
        ((X[:50], Y[:50]), AGE[:50], "60 rows"),
        ((X.iloc[:, ::-1], Y), AGE, "same order"),
        ((X, Y), AGE, "clusters"),
    ]:
        with pytest.raises(InputError, match=message):
            rbridge.crosscheck(fitted, *data, covariates=covariates)
