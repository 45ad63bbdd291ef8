"""Effects, their intervals, and the model that cross-validation predicts from."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn
import statsmodels.api as sm
from matplotlib.figure import Figure
from scipy import special, stats
from sklearn.model_selection import GridSearchCV

import pystabs
from pystabs import (
    CrossValidation,
    GraphSelection,
    InputError,
    Lasso,
    RegionSelection,
    ScreenAndClean,
    StabilitySelection,
    report,
)
from pystabs._results.holder import held
from pystabs._results.split_tests import SplitTests
from pystabs._theory.pvalues import aggregated

RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.normal(size=(240, 25)) * np.r_[10, 0.1, np.ones(23)]).add_prefix("x")
AGE, WEIGHTS = RNG.normal(size=240), RNG.uniform(0.5, 2, 240)
SIGNAL = 0.1 * X["x0"] - 12 * X["x1"] + 0.5 * AGE
Y = 3 + SIGNAL + RNG.normal(size=240)
CASE = (SIGNAL + RNG.logistic(size=240) > 0).astype(int)
CONTROLS = [StabilitySelection, RegionSelection, ScreenAndClean, CrossValidation]


def effects(analysis):
    return analysis.summary().query("selected").set_index("feature")


def terms(names):
    return sm.add_constant(X[list(names)].assign(age=AGE))


@pytest.mark.parametrize("kind", CONTROLS)
def test_effects_are_those_of_weighted_least_squares_on_the_selection(kind):
    settings = {"pfer": 0.1} if kind is RegionSelection else {}
    analysis = kind(random_state=0, **settings)
    table = effects(
        analysis.fit(X, Y + X["x9"], covariates=AGE, sample_weight=WEIGHTS, offset=X["x9"])
    )
    expected = sm.WLS(Y, terms(table.index), WEIGHTS).fit().params
    np.testing.assert_allclose(table["effect"], expected[table.index])
    assert table["effect"]["x1"] < 0 < table["effect"]["x0"]
    text = " ".join(str(analysis).split())
    assert "weighted, with an offset" in text
    assert "overstates" in text
    assert "overstates" in analysis.summary().attrs["effect"]


def test_two_classes_have_the_odds_ratios_of_logistic_regression():
    analysis = StabilitySelection(Lasso(family="binomial"), random_state=0)
    table = effects(analysis.fit(X, CASE, covariates=AGE))
    expected = sm.Logit(CASE, terms(table.index)).fit(disp=0).params[table.index]
    np.testing.assert_allclose(table["odds_ratio"], np.exp(expected), rtol=1e-5)


def test_separated_classes_get_a_finite_effect_and_say_why():
    analysis = StabilitySelection(Lasso(family="binomial"), random_state=0).fit(X, X["x5"] > 0)
    assert 2 < effects(analysis)["effect"]["x5"] < 20
    assert "weak prior" in " ".join(str(analysis).split())


def test_a_factor_gives_its_largest_contrast():
    diet, sex = np.array(["a", "b", "c"])[np.arange(240) % 3], np.array(["f", "m"]).repeat(120)
    y = Y + 2 * (diet == "b") - 3 * (diet == "c") + 2 * (sex == "m")
    table = effects(StabilitySelection(random_state=0).fit(X.assign(diet=diet, sex=sex), y))
    assert table["contrast"][["diet", "sex", "x0"]].tolist() == ["c against b", "m against f", ""]
    coded = X.assign(sex=sex == "m", a=diet == "a", diet=diet == "c").astype(float)
    expected = sm.OLS(y, sm.add_constant(coded[[*table.index, "a"]])).fit().params
    np.testing.assert_allclose(table["effect"], expected[table.index])


def test_another_limit_keeps_the_effects_and_says_what_they_are_given():
    first = ScreenAndClean(pfer=1e-40, random_state=0).fit(X, Y)
    again = first.rethreshold(0.05)
    assert (first.selected_, again.selected_) == ([], ["x0", "x1"])
    assert effects(again)["effect"]["x0"] == pytest.approx(np.polyfit(X["x0"], Y, 1)[0])
    assert "first selected" in again.summary().attrs["effect"]


def test_an_edge_has_the_partial_correlation_of_its_ends():
    chain = X.iloc[:, 2:14].assign(x3=X["x3"] + X["x2"])
    chain["x4"] -= chain["x3"]
    edges = GraphSelection(q=2.5, pfer=0.2, random_state=0).fit(chain).edges_
    precision = np.linalg.inv(chain[["x2", "x3", "x4"]].corr())
    partial = -precision / np.sqrt(np.outer(np.diag(precision), np.diag(precision)))
    np.testing.assert_allclose(edges.sort_values("feature")["effect"], np.diag(partial, 1))


@pytest.mark.parametrize("rule", ["bh", "quantile"])
def test_an_interval_ends_where_the_combined_test_of_that_value_rejects(rule):
    analysis = ScreenAndClean(aggregate=rule, random_state=0).fit(X, Y, covariates=AGE)
    interval = analysis.confidence_intervals(0.9).set_index("feature").loc["x1"]
    tests = held(analysis).tests
    for value in interval[["lower", "upper"]]:
        pvalues = []
        for split, screened in enumerate(analysis.splits_):
            names = X.columns[tests.elements[tests.splits == split]]
            fit = sm.OLS((Y - value * X["x1"])[~screened], terms(names)[~screened]).fit()
            pvalues.append(fit.pvalues["x1"] * len(names))
        assert aggregated(np.array([pvalues]), rule)[0] == pytest.approx(0.1)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_an_interval_leaves_out_zero_when_the_pvalue_says_so(family):
    analysis = ScreenAndClean(Lasso(family=family), n_splits=4, cv=4, random_state=0).fit(X, CASE)
    pvalue = analysis.pvalues_[0]
    assert 1e-12 < pvalue < 0.05
    for share, excluded in ((1.05, True), (0.95, False)):
        intervals = analysis.confidence_intervals(1 - share * pvalue).set_index("feature")
        assert (intervals["lower"]["x0"] > 0) == excluded
    with pytest.raises(InputError, match="level"):
        analysis.confidence_intervals(95)


@pytest.mark.parametrize("effect", [-2, 0.6, 1.5])
@pytest.mark.parametrize("seed", range(3))
def test_the_ends_of_a_skewed_interval_are_those_of_the_profile_likelihood(effect, seed):
    rng = np.random.default_rng(seed)
    x, others = rng.normal(size=100), sm.add_constant(rng.normal(size=(100, 2)))
    y = rng.random(100) < special.expit(effect * x)
    full = sm.GLM(y, np.c_[x, others], sm.families.Binomial()).fit()

    def ratio(value):
        held_at = sm.GLM(y, others, sm.families.Binomial(), offset=value * x).fit()
        return held_at.deviance - full.deviance

    test = 0, 0, 1, stats.chi2.sf(ratio(0), 1), full.params[0], full.bse[0], np.inf
    tests = SplitTests._make(np.array([part]) for part in test)
    for (end,) in tests.intervals(np.array([0]), 1, "bh", 0.997):
        assert np.sqrt(ratio(end)) == pytest.approx(stats.norm.isf(0.0015), abs=0.12)


def test_the_summary_says_where_intervals_are_too_narrow():
    for family, rule in (("binomial", "bh"), ("binomial", "quantile"), ("gaussian", "bh")):
        analysis = ScreenAndClean(Lasso(family=family), n_splits=2, cv=2, aggregate=rule)
        printout = " ".join(str(analysis.set_params(random_state=0).fit(X, CASE)).split())
        assert ("miss more often" in printout) == ((family, rule) == ("binomial", "bh"))


def test_all_intervals_cover_at_once_at_their_level():
    truth, misses = np.r_[1, -1, np.zeros(18)], 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        columns = rng.normal(size=(100, 20))
        analysis = ScreenAndClean(n_splits=3, cv=3, random_state=seed)
        table = analysis.fit(columns, columns @ truth + rng.normal(size=100)).confidence_intervals(
            0.8
        )
        values = truth[table["feature"].str[1:].astype(int)]
        misses += not ((table["lower"] <= values) & (values <= table["upper"])).all()
    assert 0 < misses <= stats.binom.ppf(0.99, 60, 0.2)


def test_the_forest_plot_draws_ratios_with_their_intervals():
    analysis = ScreenAndClean(Lasso(family="binomial"), n_splits=3, cv=3, random_state=0)
    table = effects(analysis.fit(X / X.std(), CASE))
    ax = report.plot_effects(analysis, Figure().subplots())
    assert [label.get_text() for label in ax.get_yticklabels()] == table.index.tolist()
    np.testing.assert_allclose(ax.lines[0].get_xdata(), table["odds_ratio"])
    drawn = np.array(ax.collections[0].get_segments())[:, :, 0]
    np.testing.assert_allclose(drawn, np.exp(table[["lower", "upper"]]))


def test_cross_validation_predicts_from_least_squares_on_its_selection():
    analysis = CrossValidation(random_state=0).fit(X[:200], Y[:200], covariates=AGE[:200])
    fit = sm.OLS(Y[:200], terms(analysis.selected_)[:200]).fit()
    expected = fit.predict(terms(analysis.selected_)[200:])
    np.testing.assert_allclose(analysis.predict(X[200:], covariates=AGE[200:]), expected)
    assert np.array_equal(analysis.coef_ != 0, analysis.support_)
    with pytest.raises(InputError, match="covariates"):
        analysis.predict(X[200:])


def test_a_stored_model_predicts_the_same_classes(tmp_path):
    table = X.assign(diet=np.array(["a", "b", "c"])[np.arange(240) % 3])
    y = np.where(CASE | (table["diet"] == "b"), 7, 3)
    analysis = CrossValidation(Lasso(family="binomial"), cv=4, random_state=0).fit(table, y)
    analysis.save(tmp_path / "saved")
    assert "diet" in analysis.selected_
    assert analysis.score(table, y) > 0.75
    for other in (pystabs.load(tmp_path / "saved"), pickle.loads(pickle.dumps(analysis))):
        assert other.classes_.tolist() == [3, 7]
        assert np.array_equal(other.predict(table), analysis.predict(table))
        assert np.array_equal(other.predict_proba(table), analysis.predict_proba(table))


def test_each_response_has_its_own_model_and_hidden_factors_are_not_needed_to_predict():
    responses = pd.DataFrame({"first": Y, "second": 2 * X["x7"] + RNG.normal(size=240)})
    analysis = CrossValidation(hidden_factors=1, random_state=0).fit(X, responses)
    for at, name in enumerate(responses):
        own = sm.add_constant(X.loc[:, analysis.support_[at]])
        expected = sm.OLS(responses[name], own).fit().fittedvalues
        np.testing.assert_allclose(analysis.predict(X)[:, at], expected)


def test_a_grid_search_routes_covariates_and_weights():
    with sklearn.config_context(enable_metadata_routing=True):
        control = CrossValidation(Lasso(), cv=3, random_state=0)
        control.set_fit_request(sample_weight=True).set_score_request(sample_weight=True)
        search = GridSearchCV(control, {"selector__l1_ratio": [0.5, 1]}, cv=2, error_score="raise")
        search.fit(X, Y, covariates=AGE, sample_weight=WEIGHTS)
    assert (search.cv_results_["mean_test_score"] > 0.6).all()
