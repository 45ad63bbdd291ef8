import numpy as np
import pandas as pd
import pytest

from pystabs import SIOL, GroupLasso, InputError, Lasso
from pystabs._inputs.features import Features
from pystabs.selectors._groups import read_groups, read_weights
from tests.inputs.cases import assert_refused, controls, each, fit, frame, outcome, table

FEATURES = Features(5, pd.Index(list("abcde")))


@pytest.mark.parametrize(
    ("groups", "expected"),
    [
        ([3, 3, 3, 1, 2], {"1": [3], "2": [4], "3": [0, 1, 2]}),
        (np.array([1.0, 2, 10, 1, np.nan]), {"1": [0, 3], "2": [1], "10": [2]}),
        (["y", "x", "", None, "y"], {"x": [1], "y": [0, 4]}),
        (pd.Series({"e": "x", "a": "y", "b": "x"}), {"x": [1, 4], "y": [0]}),
        (2, {"a..b": [0, 1], "c..d": [2, 3], "e": [4]}),
        ([["b", 0], range(1, 3)], {"group 1": [0, 1], "group 2": [1, 2]}),
        ({"gene": {"d", "a"}, "lone": "e"}, {"gene": [0, 3], "lone": [4]}),
        ({"a": "a", "b": "b"}, {"a": [0], "b": [1]}),
    ],
)
def test_groups_are_read_as_written(groups, expected):
    found = read_groups(groups, FEATURES, "groups")
    assert [(name, members.tolist()) for name, members in found.items()] == list(expected.items())


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([1, 1, 2], "3 labels for 5 columns"),
        ([1, "1", 2, 2, 2], "differ only in type"),
        ([[0, 5]], "from 0 to 4"),
        ([[-1]], "from 0 to 4"),
        ([[True, False]], "not a mask"),
        ({"gene": []}, "'gene' is empty"),
        ({"a": 1, "b": 1, "c": 2}, "map each column to its group"),
        ((group for group in [[0, 1]]), "got generator"),
        ({1, 2, 3, 4, 5}, "got set"),
        (np.array(2), "got ndarray"),
        ("groups.csv", "read_groups"),
    ],
)
def test_doubtful_groups_are_refused(groups, message):
    with pytest.raises(InputError, match=message):
        read_groups(groups, FEATURES, "groups")


@pytest.mark.parametrize(
    ("weights", "expected"),
    [(3, [3, 3]), ([0, 1], [0, 1]), ({2.0: 0}, [5, 0]), (pd.Series({2: 7, 1: 8}), [8, 7])],
)
def test_weights_are_read_by_order_or_by_name(weights, expected):
    assert read_weights(weights, ["1", "2"], np.full(2, 5.0), "weights").tolist() == expected


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1], "1 values for 2"),
        ([1, -1], "at least 0"),
        ([1, np.nan], "finite"),
        ([1, 1e-200], "rescale"),
        ({"gen": 1}, "Did you mean 'gene'"),
        (pd.Series([1, 2], ["gene", "gene"]), "repeats"),
    ],
)
def test_doubtful_weights_are_refused(weights, message):
    with pytest.raises(InputError, match=message):
        read_weights(weights, ["gene", "other"], np.ones(2), "weights")


@pytest.mark.parametrize("selector", [GroupLasso, SIOL])
@pytest.mark.parametrize("method", controls(None))
def test_results_follow_a_permutation_of_labelled_columns(selector, method):
    X, y = table()
    labels, order = np.resize(["c", "a", "b", "z"], 12), np.random.default_rng(0).permutation(12)
    first = fit(controls(selector(labels))[method], X, y)
    second = fit(controls(selector(labels[order]))[method], X[:, order], y)
    np.testing.assert_allclose(outcome(first)[:, order], outcome(second), rtol=1e-6)


def test_overlapping_groups_by_name_need_siol_and_known_names():
    X, y = frame()
    groups = {"first": ["g0", "g1", "g2"], "second": ["g2", "g5"]}
    by_number = SIOL([[0, 1, 2], [2, 5]]).fit(X, y)
    np.testing.assert_array_equal(SIOL(groups).fit(X, y).coef_, by_number.coef_)
    assert_refused("'g2' is in several groups.*SIOL", GroupLasso(groups), X, y)
    assert_refused("'G11'.*Did you mean 'g11'", SIOL({"first": ["g0", "G11"]}), X, y)


@pytest.mark.parametrize(
    ("selector", "size"),
    [
        (Lasso(0.3, weights={"x0": 0}), 1),
        (GroupLasso(2, 0.3, weights={"x0..x1": 0}), 2),
        (SIOL(2, None, 0.3, l1_weight=0, input_weights={"x0..x1": 0}), 2),
    ],
)
def test_weight_zero_is_unpenalised_and_the_rest_stay_optimal(selector, size):
    X, y = table()
    X, y = (X - X.mean(axis=0)) / X.std(axis=0), y / y.std()
    fitted = fit(selector, X, y)
    gradients = (X.T @ (y - fitted.predict(X)) / len(y)).reshape(-1, size)
    pulls = np.linalg.norm(gradients, axis=1) / (0.3 * size**0.5)
    active = fitted.support_[::size]
    assert active[0]
    assert pulls[0] < 1e-6
    assert active[1:].any()
    np.testing.assert_allclose(pulls[1:][active[1:]], 1, atol=1e-5)
    assert (pulls[~active] <= 1).all()


def test_a_group_is_selected_whole_though_one_coefficient_is_zero():
    X = np.tile([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]], (4, 1))
    fitted = GroupLasso([0, 0, 1]).fit(X, X[:, 0] + 0.01 * X[:, 2])
    assert fitted.coef_[1] == pytest.approx(0, abs=1e-15)
    assert fitted.support_.tolist() == [True, True, False]


@each(controls(Lasso(weights={"g0": 0})))
def test_an_unpenalised_column_does_not_hide_the_true_ones(estimator):
    assert {"g1", "g5"} <= set(fit(estimator, *frame()).selected_)
