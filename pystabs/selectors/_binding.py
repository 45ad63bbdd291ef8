"""Joining any kind of selector to data."""

from typing import Any

from sklearn.base import BaseEstimator, is_classifier

from pystabs._inputs.dataset import Dataset
from pystabs.errors import InputError
from pystabs.selectors._base import PenalisedSelector
from pystabs.selectors._contract import Problem
from pystabs.selectors._lasso import Lasso
from pystabs.selectors._outside import OutsideProblem


def family_of(selector: Any) -> str | None:
    """Return the kind of response that a selector takes, or None if it does not say."""
    if selector is None:
        return "gaussian"
    if isinstance(selector, PenalisedSelector):
        return selector._family()
    if isinstance(selector, type):
        raise InputError(f"selector must be an instance; write {selector.__name__}().")
    if isinstance(selector, BaseEstimator):
        return "binomial" if is_classifier(selector) else "gaussian"
    if callable(selector):
        return None
    raise InputError(
        "selector must be Lasso(), GroupLasso(...), SIOL(...), a scikit-learn estimator or a "
        f"function (X, y, q) that returns a mask; got {selector!r}."
    )


def bind(selector: Any, data: Dataset) -> Problem:
    selector = Lasso() if selector is None else selector
    if isinstance(selector, PenalisedSelector):
        return selector._shared_problem(data)
    return OutsideProblem(selector, data)
