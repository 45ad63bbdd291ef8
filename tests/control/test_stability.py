"""Calibration, model choice and the promises of error control."""

import math

import numpy as np
import pytest
from sklearn.base import clone

from pystabs import (
    SIOL,
    GroupLasso,
    InputError,
    Lasso,
    ScreenAndClean,
    StabilitySelection,
    error_bound,
)
from tests.oracles import lars_supports, planted

X, y = planted("E", 120, 200, seed=0, n_signals=6)


def fit(**settings):
    return StabilitySelection(random_state=0, **settings).fit(X, y)


def test_defaults_are_the_papers():
    fitted = fit()
    sizes = fitted.stability_path_.sum(axis=1)
    assert sizes[-2] <= math.sqrt(160) < sizes[-1]
    assert fitted.threshold_ == pytest.approx((1 + fitted.q_**2 / 200) / 2)
    assert fitted.subsamples_.sum(axis=1).tolist() == [60] * 100


@pytest.mark.parametrize("selector", [Lasso(), GroupLasso(5), SIOL(4)], ids=repr)
@pytest.mark.parametrize("q_rule", ["average", "each", "max"])
@pytest.mark.parametrize(
    "settings", [{"pfer": 0.2}, {"pfer": 2, "threshold": 0.6}, {"pfer": 0.5, "q": 10}], ids=str
)
def test_bound_never_exceeds_pfer(selector, q_rule, settings):
    fitted = fit(selector=selector, q_rule=q_rule, n_subsamples=20, **settings)
    assert fitted.q_ > 0
    assert fitted.bound_ == pytest.approx(fitted.q_**2 / (200 * (2 * fitted.threshold_ - 1)))
    assert fitted.bound_ <= settings["pfer"]


def test_default_q_is_held_to_two_thirds_of_the_rows():
    fitted = StabilitySelection(random_state=0).fit(*planted("A", 30, 2000, seed=0))
    sizes = fitted.stability_path_.sum(axis=1)
    assert sizes[-2] <= 10 < sizes[-1]


@pytest.mark.parametrize("assumption", ["unimodal", "r-concave"])
def test_complementary_pairs_allow_tighter_bounds(assumption):
    fitted = StabilitySelection(sampling="complementary", assumption=assumption, random_state=0)
    rows = fitted.fit(X[:119], y[:119]).subsamples_
    assert not (rows[:50] & rows[50:]).any()
    assert set(rows.sum(axis=1)) == {59}
    assert (
        fitted.threshold_
        == error_bound(200, q=fitted.q_, pfer=1, assumption=assumption).threshold
        < 0.8
    )
    with pytest.raises(InputError, match="complementary"):
        fit(assumption=assumption)


@pytest.mark.parametrize(
    "settings", [{"q": 5, "threshold": 0.4}, {"sample_fraction": 0.7}], ids=str
)
def test_no_number_is_given_where_no_bound_holds(settings):
    fitted = fit(**settings)
    assert math.isnan(fitted.bound_)
    assert fitted.support_.any()
    assert "No bound" in str(fitted)


@pytest.mark.parametrize(
    "settings", [{"threshold": 0.6}, {"pfer": 3}, {"pfer": 0.05}, {"threshold": "auto"}], ids=str
)
@pytest.mark.parametrize("q_rule", ["average", "max", "each"])
def test_rethreshold_equals_fitting_its_settings_again(settings, q_rule):
    fitted = fit(q_rule=q_rule)
    before = fitted.support_.copy()
    changed = fitted.rethreshold(**settings)
    refitted = clone(changed).fit(X, y)
    np.testing.assert_array_equal(changed.stability_, refitted.stability_)
    np.testing.assert_array_equal(changed.support_, refitted.support_)
    assert changed.bound_ == refitted.bound_ <= settings.get("pfer", math.inf)
    np.testing.assert_array_equal(fitted.support_, before)


def test_a_rethresholded_fit_that_picked_nothing_can_be_fitted_again():
    changed = fit(q=0.5, threshold=0.9, q_rule="each").rethreshold(0.6)
    assert not clone(changed).fit(X, y).stability_.any()


@pytest.mark.parametrize("objective", [None, lambda true, false: true - 0.2 * false])
@pytest.mark.parametrize("settings", [{"threshold": "auto"}, {"q": "auto"}], ids=str)
def test_model_choice_finds_the_best_score(objective, settings):
    fitted = fit(objective=objective, **settings)
    score = objective or (lambda true, false: true - false)
    best = 0
    for stabilities in fitted.stability_path_[0 if "q" in settings else -1 :]:
        for threshold in np.arange(51, 101) / 100:
            bound = stabilities.sum() ** 2 / (200 * (2 * threshold - 1))
            best = max(best, score((stabilities >= threshold).sum() - bound, bound))
    assert 0 < best == pytest.approx(score(fitted.support_.sum() - fitted.bound_, fitted.bound_))


def test_model_choice_may_select_nothing():
    fitted = fit(threshold="auto", objective=lambda true, false: -1)
    assert (fitted.selected_, fitted.bound_) == ([], 0)


def test_screen_and_clean_model_choice_and_new_pfer():
    fitted = ScreenAndClean(pfer="auto", random_state=0).fit(X, y)
    scores = [(fitted.pvalues_ <= level).sum() - 2 * level for level in fitted.pvalues_]
    assert 0 < max(scores) == pytest.approx(fitted.support_.sum() - 2 * fitted.pfer_)
    np.testing.assert_array_equal(fitted.rethreshold(5).support_, fitted.pvalues_ <= 5)


def test_group_stability_counts_subsamples_that_pick_any_member():
    fitted = fit(n_subsamples=10)
    picks = np.array(
        [lars_supports(X[rows], y[rows], [fitted.alpha_])[0] for rows in fitted.subsamples_]
    )
    groups = {"low": range(120), "few": range(100, 108), "one": [int(fitted.stability_.argmax())]}
    found = fitted.group_stability(groups).set_index("group")["stability"].to_dict()
    assert found == {
        name: picks[:, list(members)].any(axis=1).mean() for name, members in groups.items()
    }


@pytest.mark.parametrize("selector", [Lasso(), GroupLasso(4), SIOL(4)], ids=repr)
def test_pure_noise_keeps_both_promises(selector):
    stable, cleaned, n_repeats = [], [], 40
    for seed in range(n_repeats):
        rng = np.random.default_rng(seed)
        noise = (
            rng.normal(size=(60, 80)),
            rng.normal(size=(60, 2) if isinstance(selector, SIOL) else 60),
        )
        stability = StabilitySelection(
            selector, pfer=1, threshold=0.6, n_subsamples=50, random_state=seed
        )
        stable.append(stability.fit(*noise).support_.sum())
        cleaned.append(
            ScreenAndClean(selector, n_splits=3, cv=4, random_state=seed).fit(*noise).pvalues_
        )
    assert np.mean(stable) <= 1
    assert np.sum(np.array(cleaned) <= 1) / n_repeats <= 1
    assert sum(pvalues.min() <= 0.05 for pvalues in cleaned) <= 4  # 5% of 40 is 2.
