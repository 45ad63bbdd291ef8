import warnings

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from pystabs import SIOL, GroupLasso, Lasso, StabilitySelection
from tests.inputs.cases import (
    ESTIMATORS,
    SELECTORS,
    assert_refused,
    assert_same,
    controls,
    each,
    fit,
    table,
)

X, Y = table(n_columns=20)
COUNTS = ("n_subsamples", "n_splits", "cv", "max_iter", "random_state", "groups", "input_groups")


@each(ESTIMATORS)
def test_a_count_may_be_a_whole_float_but_not_a_fraction(estimator):
    settings = estimator.get_params().items()
    counts = {k: v for k, v in settings if k.split("__")[-1] in COUNTS and v is not None}
    as_floats = clone(estimator).set_params(**{name: float(v) for name, v in counts.items()})
    assert_same(as_floats.fit(X, Y), fit(estimator, X, Y))
    for name in counts:
        assert_refused("whole number.*2.5", clone(estimator).set_params(**{name: 2.5}), X, Y)


@each(SELECTORS)
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"q": 19, "pfer": 1}, r"q.*4\.47"),
        ({"threshold": 0.5}, "above 0.5 and at most 1"),
        ({"q": 20, "threshold": 0.9}, "below 20"),
    ],
)
def test_infeasible_settings_get_the_feasible_range(estimator, settings, message):
    assert_refused(message, StabilitySelection(estimator, **settings), X, Y)


@each(SELECTORS)
def test_a_q_that_the_rows_cannot_reach_is_refused(estimator):
    control = StabilitySelection(estimator, q=15, threshold=0.9)
    assert_refused("cannot support q = 15.*below 9", control, X[:20], Y[:20])


@pytest.mark.parametrize("selector", [GroupLasso(3), SIOL(3, None, l1_weight=0)])
@pytest.mark.filterwarnings("ignore::pystabs.InputWarning")
def test_no_subsample_passes_q_when_the_path_jumps_past_it(selector):
    control = StabilitySelection(selector, q=1, q_rule="each", n_subsamples=10, random_state=0)
    assert control.fit(X[:, :18], Y).q_ == 0


@pytest.mark.parametrize("name", ["alpha", "standardize", "missing", "max_iter", "family"])
def test_an_array_in_place_of_a_setting_is_refused_in_one_line(name):
    assert_refused(f"{name} must be", Lasso(**{name: np.ones((30, 30))}), X, Y)


@each(controls(SIOL([[0, 1, 2], [2, 3, 4, 5]], max_iter=1, tol=1e-14)))
def test_running_out_of_iterations_gives_one_warning_with_a_count(estimator):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit(estimator, X[:, :8], Y)
    (message,) = (str(each.message) for each in caught if each.category is ConvergenceWarning)
    assert int(message.split()[0]) > 1
