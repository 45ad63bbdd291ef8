import warnings

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from pystabs import SIOL, GraphSelection, GroupLasso, InputError, Lasso
from tests.inputs.cases import ESTIMATORS, assert_same, controls, each, fit, outcome

LABELS = np.array([0, 0, 1, 1, 1, 2, 3, 3])
SEEDS = st.integers(0, 2**32 - 1)


def examples(count):
    return settings(max_examples=count, derandomize=True, database=None, deadline=None)


def continuous(seed):
    """Return data without ties."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(40, 8)) + 0.5 * rng.normal(size=(40, 1))
    return X, X[:, 0] - X[:, 3] + rng.normal(size=40)


def on_labels(labels):
    for selector in (Lasso(), GroupLasso(labels), SIOL(labels, alpha=0.03)):
        yield from (selector, *controls(selector).values())


@examples(6)
@given(SEEDS, st.permutations(range(8)))
def test_permuting_the_columns_permutes_the_result(seed, order):
    X, y = continuous(seed)
    for first, second in zip(on_labels(LABELS), on_labels(LABELS[order]), strict=True):
        expected = outcome(fit(first, X, y))[:, order]
        np.testing.assert_allclose(outcome(fit(second, X[:, order], y)), expected, rtol=1e-6)


@each(ESTIMATORS)
@examples(6)
@given(SEEDS, st.integers(0, 7), st.floats(-1e6, 1e6), st.floats(-40, 40), st.sampled_from([-1, 1]))
def test_shifting_or_scaling_a_column_changes_nothing(estimator, seed, column, shift, power, sign):
    X, y = continuous(seed)
    moved = X.copy()
    moved[:, column] = sign * 10**power * (X[:, column] + shift)
    assert_same(fit(estimator, moved, y), fit(estimator, X, y))


CELLS = [
    st.integers(0, 2),
    st.integers(-3, 3).map(float),
    st.floats(-10, 10, width=16),
    st.floats(),
    st.booleans(),
    st.sampled_from([0.0, 0.0, 0.0, 1.0, np.nan]),
    st.sampled_from(["a", "b", "c"]),
    st.sampled_from(["a", "", None, 1, 2.5]),
]


@st.composite
def small_tables(draw):
    n_rows = draw(st.sampled_from([12, 17, 9, 4, 2, 1]))

    def columns(most, kinds):
        chosen = draw(st.lists(st.sampled_from(kinds), min_size=1, max_size=most))
        lists = [draw(st.lists(cells, min_size=n_rows, max_size=n_rows)) for cells in chosen]
        return pd.DataFrame(dict(enumerate(lists)))

    return columns(4, CELLS), columns(2, CELLS[:6])


@each(
    ESTIMATORS
    | controls(Lasso(family="binomial"))
    | {"graph": GraphSelection(n_subsamples=4, random_state=0)}
)
@examples(25)
@given(small_tables(), st.sampled_from(["mean", "drop", "error"]))
def test_any_small_table_gives_a_result_or_one_of_our_errors(estimator, tables, missing):
    X, y = tables
    if getattr(getattr(estimator, "selector", None), "family", None) == "binomial":
        y = y[0] > 0
    model = type(estimator)(**estimator.get_params(deep=False) | {"missing": missing})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("error", RuntimeWarning)
        try:
            model.fit(X, y)
        except InputError as error:
            refusal = str(error)
        else:
            refusal = None
    if refusal is not None:
        assert "\n" not in refusal
        return
    assert model.support_.shape[-1] == X.shape[1]
    assert np.isfinite(outcome(model)).all()
    assert np.isfinite(getattr(model, "coef_", 0)).all()
    assert str(model)
