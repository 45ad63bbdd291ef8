"""A selector and its data as the same problem in R, or the reason that there is none."""

from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from pystabs import GroupLasso, InputError, Lasso
from pystabs._inputs.dataset import Dataset
from pystabs.selectors._groups import read_groups, read_weights
from rbridge._arrays import Floats
from rbridge._differences import Answer, Oracle
from rbridge._glmnet import glmnet_model
from rbridge._grpreg import EPS


@dataclass(frozen=True, eq=False)
class Counterpart:
    X: Floats  # The features' columns, then the covariates'.
    y: Floats  # For a Cox model, a column of times and one of events.
    model: dict[str, Any]
    oracle: Oracle

    @property
    def n_columns(self) -> int:
        """How many columns are not covariates."""
        return int(self.X.shape[1] - self.model["n_covariates"])

    def ask(self, function: str, *packages: str, **arguments: Any) -> Answer:
        arguments |= {"x": self.X, "y": self.y, "model": self.model}
        return self.oracle(function, [*packages, self.model["package"]], arguments)


def refuse(what: str, remedy: str) -> NoReturn:
    raise InputError(f"R has no counterpart of {what}; {remedy}.")


def check_selector(selector: Any) -> None:
    if not isinstance(selector, Lasso | GroupLasso):
        refuse(
            getattr(selector, "__name__", f"{type(selector).__name__}()"),
            "crosscheck takes a pystabs Lasso() or GroupLasso(), alone or under "
            "StabilitySelection, CrossValidation or ScreenAndClean",
        )
    if isinstance(selector, Lasso) and selector.weakness != 1:
        refuse("the randomised lasso's draws", "check it with weakness=1")
    if isinstance(selector, GroupLasso) and not selector.orthonormalize:
        refuse("this group lasso, as grpreg orthonormalises each group", "set orthonormalize=True")


def counterpart(selector: Lasso | GroupLasso, data: Dataset, oracle: Oracle) -> Counterpart:
    if len(data.responses) > 1:
        refuse("a fit to several responses", "check one response at a time")
    X = np.vstack([data.design.columns(slice(None)), data.covariates]).T
    if isinstance(selector, Lasso):
        model = _for_glmnet(selector, data, X)
    else:
        model = _for_grpreg(selector, data)
    y, by_row = outcome_for_r(data, selector.ties)
    if model["package"] == "grpreg":
        _check_for_grpreg(data, by_row)
    return Counterpart(X, y, model | by_row | {"n_covariates": len(data.covariates)}, oracle)


def outcome_for_r(data: Dataset, ties: str) -> tuple[Floats, dict[str, Any]]:
    """Return y, and whatever else the likelihood needs, as the functions in r/ read them."""
    y, weights, offset, events, strata = data.outcome()
    if offset.any() and data.family.n_predictors > 1:
        refuse("an offset for each class", "check a fit without one")
    extras = {
        "row_weights": weights if np.ptp(weights) else None,
        "offset": offset[0] if offset.any() else None,
        "strata": strata if data.family.has_strata else None,
        "ties": None if events is None else ties,
    }
    given = {name: value for name, value in extras.items() if value is not None}
    return y if events is None else np.column_stack([y, events]), given


def _check_for_grpreg(data: Dataset, by_row: dict[str, Any]) -> None:
    if data.family.takes_many_classes or by_row.keys() - {"ties"}:
        refuse(
            "a group lasso with several classes, row weights, an offset or strata", "check a Lasso"
        )
    if "ties" in by_row and len(np.unique(data.responses[0])) < data.n_rows:
        refuse("a group lasso with tied times, which grpsurv orders at will", "check a Lasso")


def _for_glmnet(lasso: Lasso, data: Dataset, X: Floats) -> dict[str, Any]:
    features = data.features
    if features.has_dummies:
        refuse("a lasso that penalises a factor as one group", "code it with pandas.get_dummies")
    if X.shape[1] < 2:
        refuse("a lasso on one column", "glmnet needs at least two")
    weights = read_weights(lasso.weights, features.names, np.ones(features.count), "weights")
    return glmnet_model(
        X,
        family=lasso.family,
        weights=np.append(weights, np.zeros(len(data.covariates))),
        l1_ratio=lasso.l1_ratio,
        standardize=lasso.standardize,
        fit_intercept=lasso.fit_intercept,
    )


def _for_grpreg(lasso: GroupLasso, data: Dataset) -> dict[str, Any]:
    """Weights that the user did not give are NaN, so that R works them out for itself."""
    features = data.features
    groups = read_groups(lasso.groups, features, "groups")
    if lasso.groups is None:
        groups = {name: np.array([at]) for at, name in enumerate(features.names)}
    labels = np.zeros(features.count, np.int64)
    for label, members in enumerate(groups.values(), start=1):
        labels[members] = label
    n_alone = np.count_nonzero(labels == 0)
    labels[labels == 0] = len(groups) + 1 + np.arange(n_alone)
    given = read_weights(lasso.weights, list(groups), np.full(len(groups), np.nan), "weights")
    weights = np.concatenate([given, np.full(n_alone, np.nan), [0]])  # The last is the covariates'.
    return {
        "package": "grpreg",
        "family": lasso.family,
        "labels": np.append(labels[features.feature_of], [len(weights)] * len(data.covariates)),
        "weights": weights,
        "eps": EPS,
    }
