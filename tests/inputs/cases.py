"""A small table with a known answer, and quick versions of every selector and method."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from pystabs import (
    SIOL,
    CrossValidation,
    GroupLasso,
    InputError,
    Lasso,
    ScreenAndClean,
    StabilitySelection,
)

TRUE = [1, 5]


def table(n_rows=60, n_columns=12, seed=0):
    """Return allele counts, and a response that depends on the columns in TRUE."""
    rng = np.random.default_rng(seed)
    X = rng.integers(0, 3, (n_rows, n_columns)).astype(float)
    return X, X[:, TRUE] @ [2, -2] + 0.5 * rng.normal(size=n_rows)


def frame(**sizes):
    X, y = table(**sizes)
    rows = [f"s{at}" for at in range(len(X))]
    return pd.DataFrame(X, rows).add_prefix("g"), pd.Series(y, rows, name="height")


def controls(selector):
    return {
        "stability": StabilitySelection(selector, n_subsamples=10, random_state=0),
        "screen": ScreenAndClean(selector, n_splits=2, cv=3, random_state=0),
        "cv": CrossValidation(selector, cv=3, random_state=0),
    }


SELECTORS = {"lasso": Lasso(0.3), "group": GroupLasso(2, 0.3), "siol": SIOL(2, alpha=0.05)}
CONTROLS = {
    f"{method}-{name}": control
    for name, selector in SELECTORS.items()
    for method, control in controls(selector).items()
}
ESTIMATORS = SELECTORS | CONTROLS


def each(estimators):
    """Run a test on each of these, as the argument `estimator`. Tests fit only clones."""
    return pytest.mark.parametrize("estimator", estimators.values(), ids=list(estimators))


def fit(estimator, X, y, **study):
    return clone(estimator).fit(X, y, **study)


def with_room(estimator):
    """Let a subsample pick both true groups of two, which the default q of 3.1 does not."""
    if isinstance(estimator, StabilitySelection):
        return clone(estimator).set_params(q=4.5, threshold=0.8)
    return estimator


def outcome(fitted):
    """Return the selection and the evidence for it, which no change of units should alter."""
    evidence = [getattr(fitted, name, None) for name in ("stability_", "pvalues_")]
    return np.array([fitted.support_, *(each for each in evidence if each is not None)], float)


def assert_same(first, second):
    np.testing.assert_allclose(outcome(first), outcome(second), rtol=1e-4)


def assert_refused(message, estimator, X, y, **study):
    with pytest.raises(InputError, match=message) as caught:
        fit(estimator, X, y, **study)
    assert "\n" not in str(caught.value)
    assert len(str(caught.value)) < 250
