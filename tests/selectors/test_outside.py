import warnings

import numpy as np
import pytest
from scipy import sparse
from sklearn import linear_model
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from pystabs import SIOL, Lasso, StabilitySelection
from tests.inputs.cases import TRUE, assert_refused, assert_same, controls, each, fit, frame, table

X, Y = table(n_rows=80)
SHORT_GRID = np.geomspace(3, 0.1, 12)  # The default one takes hundreds of fits.
METHODS = pytest.mark.parametrize("method", controls(None))
RIDGE = linear_model.Ridge()


def most_correlated(X, y, q):
    scores = abs((X - X.mean(axis=0)).T @ y)
    return np.argsort(np.argsort(-scores)) < q


def stability(selector, **settings):
    return StabilitySelection(selector, **{"n_subsamples": 4, "random_state": 0} | settings)


@METHODS
@pytest.mark.parametrize(
    "selector",
    [
        RIDGE,
        RandomForestRegressor(3),
        most_correlated,
        make_pipeline(StandardScaler(), RIDGE),
        make_pipeline(SelectKBest(f_regression, k=6), RIDGE),
        make_pipeline(make_column_transformer(("passthrough", list(range(12))[::-1])), RIDGE),
    ],
    ids=["ridge", "forest", "function", "scaled", "filtered", "reordered"],
)
def test_a_ranking_selector_finds_the_true_columns(selector, method):
    fitted = fit(controls(selector)[method], X, Y)
    assert fitted.support_[TRUE].all()
    assert fitted.support_.sum() <= (6 if method == "cv" else 2)


@METHODS
def test_scikit_learns_lasso_on_standardised_columns_agrees_with_ours(method):
    theirs = make_pipeline(StandardScaler(), linear_model.Lasso(tol=1e-10))
    first, second = (controls(s)[method].set_params(alphas=SHORT_GRID) for s in (theirs, Lasso()))
    assert_same(first.fit(X, Y), second.fit(X, Y))


def test_the_default_sweep_nearly_agrees_with_ours():
    scaled = (X - X.mean(axis=0)) / X.std(axis=0)
    theirs, ours = (stability(s, q=1.9).fit(scaled, Y) for s in (linear_model.Lasso(), Lasso()))
    assert theirs.alpha_ == pytest.approx(ours.alpha_, rel=0.2)
    np.testing.assert_array_equal(theirs.stability_, ours.stability_)


@METHODS
def test_l1_logistic_regression_is_swept_through_c(method):
    model = linear_model.LogisticRegression(l1_ratio=1, solver="liblinear")
    if model.get_params().get("penalty") == "l2":  # Before scikit-learn 1.8.
        model.set_params(penalty="l1", l1_ratio=None)
    control = controls(model)[method].set_params(alphas=10 * SHORT_GRID)
    assert control.fit(X - 1, np.where(Y > 0, "case", "control")).support_[TRUE].all()


def test_one_of_ours_at_the_end_of_a_pipeline_is_swept():
    piped, alone = (
        stability(selector, alphas=SHORT_GRID / 10).fit(X, Y)
        for selector in (make_pipeline(StandardScaler(), SIOL(2)), SIOL(2))
    )
    assert_same(piped, alone)


def test_a_random_selector_is_seeded_and_left_unfitted():
    forest = RandomForestRegressor(2, max_features=1)
    first, second = (stability(forest, n_jobs=n_jobs).fit(X, Y) for n_jobs in (1, 2))
    assert_same(first, second)
    assert forest.random_state is None
    assert not hasattr(forest, "estimators_")


def test_sparse_data_factors_and_several_responses_work():
    assert_same(stability(RIDGE).fit(sparse.csr_array(X), Y), stability(RIDGE).fit(X, Y))
    data, y = frame()
    data["g1"] = data.g1.astype("category")
    assert stability(RIDGE, q=2, threshold=1).fit(data, y).selected_ == ["g1", "g5"]
    both = np.column_stack([Y, 300 * X[:, 7] + 10 * Y])
    support = stability(RIDGE, q=3, threshold=1).fit(X, both).support_
    assert np.argwhere(support).tolist() == [[0, 1], [0, 5], [1, 7]]


@pytest.mark.parametrize("selector", [make_pipeline(StandardScaler(), RIDGE), most_correlated])
@pytest.mark.filterwarnings("ignore:The selector reached")
def test_constant_columns_and_those_that_covariates_explain_are_never_picked(selector):
    data = np.column_stack([X, np.full(80, 0.1)])
    fitted = stability(selector, q=12, threshold=1).fit(data, Y, covariates=3 * X[:, 1] + 7)
    assert fitted.stability_[[1, 5, 12]].tolist() == [0, 1, 0]


@METHODS
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_selector_that_raises_gives_its_own_error(method, n_jobs):
    def broken(X, y, q):
        raise ZeroDivisionError("my own fault")

    with pytest.raises(ZeroDivisionError, match="my own fault"):
        controls(broken)[method].set_params(n_jobs=n_jobs).fit(X, Y)


@each(controls(linear_model.Lasso(max_iter=1, tol=0)))
def test_convergence_warnings_come_as_one_with_a_count(estimator):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fitted = estimator.set_params(alphas=SHORT_GRID).fit(X, Y)
    (message,) = (str(each.message) for each in caught if each.category is ConvergenceWarning)
    assert int(message.split()[3]) > 1
    assert "had not converged" in " ".join(str(fitted).split())


@pytest.mark.parametrize(
    ("selector", "message"),
    [
        (lambda X, y, q: [1, 5], "True or False for each of the 12"),
        (KNeighborsRegressor(), "neither coef_ nor"),
        (make_pipeline(PCA(), RIDGE), "not to mixtures"),
        (Lasso, r"write Lasso\(\)"),
        ("lasso", "got 'lasso'"),
    ],
)
def test_what_cannot_select_columns_is_refused(selector, message):
    assert_refused(message, stability(selector), X, Y)
