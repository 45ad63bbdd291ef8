"""Looking inside a scikit-learn estimator or pipeline that is used as a selector."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin
from sklearn.pipeline import Pipeline

from pystabs._typing import Ints


def is_built_in(selector: object) -> bool:
    return hasattr(selector, "__pystabs_problem__") and not isinstance(selector, type)


def l1_setting(estimator: BaseEstimator) -> str | None:
    """Return the name of the setting that weighs the estimator's l1 penalty, if it has one."""
    settings = estimator.get_params()
    penalty = settings.get("penalty", "deprecated")  # Where l1_ratio has taken its place.
    has_l1 = (
        is_built_in(estimator)
        or "Lasso" in type(estimator).__name__
        or penalty in ("l1", "elasticnet")
        or (penalty == "deprecated" and np.any(settings.get("l1_ratio")))
    )
    return next((name for name in ("alpha", "C") if has_l1 and name in settings), None)


def last_step(estimator: Any) -> Any:
    return last_step(estimator[-1]) if isinstance(estimator, Pipeline) else estimator


def columns_reaching_last_step(estimator: BaseEstimator, n_columns: int) -> Ints | None:
    """Follow the columns through a pipeline, which may drop or reorder them; None if it mixes."""
    columns = np.arange(n_columns)
    if not isinstance(estimator, Pipeline):
        return columns
    for _, step in estimator.steps[:-1]:
        if isinstance(step, OneToOneFeatureMixin) or not hasattr(step, "get_feature_names_out"):
            continue
        given = getattr(step, "feature_names_in_", [f"x{at}" for at in range(len(columns))])
        place_of = {name: at for at, name in enumerate(given)}
        names = step.get_feature_names_out()
        # A ColumnTransformer puts the name of its part in front.
        places = [place_of.get(name, place_of.get(name.partition("__")[2])) for name in names]
        if None in places:
            return None
        columns = columns[np.array(places, np.int64)]
    inner = columns_reaching_last_step(estimator[-1], len(columns))
    return None if inner is None else columns[inner]
