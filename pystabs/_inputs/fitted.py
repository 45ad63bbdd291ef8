"""Checking new data against the columns that an estimator was fitted on."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pystabs._inputs import missing as gaps_in
from pystabs._inputs.features import Features
from pystabs._inputs.matrix import Matrix, as_matrix
from pystabs._inputs.responses import by_row
from pystabs._matrix.design import Design
from pystabs.errors import InputError

Columns = tuple[Features, NDArray[np.float64]]  # With each column's mean, to fill gaps.


def remember_columns(estimator: Any, features: Features) -> None:
    """Set the attributes by which scikit-learn knows the columns."""
    estimator.n_features_in_ = features.count
    if features.labels is not None and features.labels.inferred_type == "string":
        estimator.feature_names_in_ = features.labels.to_numpy(object)
    else:
        vars(estimator).pop("feature_names_in_", None)


def check_columns(estimator: Any, role: str, count: int, labels: Any, fitted: Features) -> None:
    if count != fitted.count:
        raise InputError(
            f"{role} has {count} features, but {type(estimator).__name__} is expecting "
            f"{fitted.count} features as input; pass the columns that fit had."
        )
    if labels is not None and fitted.labels is not None:
        names = Features(count, labels).names
        if (wrong := np.flatnonzero(names != fitted.names)).size:
            raise InputError(
                f"{role} has the column {names[wrong[0]]!r} where fit had "
                f"{fitted.names[wrong[0]]!r}; pass the same columns in the same order."
            )


def conforming(
    estimator: Any, X: Any, covariates: Any, columns: Columns, covariate_columns: Columns
) -> tuple[Design, NDArray[np.float64]]:
    """Return X and the covariates, coded as they were in `fit`."""
    matrix = _coded(estimator, X, "X", columns)
    design = Design(matrix.values, matrix.missing_code)
    if (covariates is None) != (covariate_columns[0].count == 0):
        raise InputError("Pass covariates here if, and only if, fit had them.")
    if covariates is None:
        return design, np.empty((0, design.n_rows))
    frame = by_row(covariates, "covariates", matrix).infer_objects()
    return design, _coded(estimator, frame, "covariates", covariate_columns).values.T


def _coded(estimator: Any, table: Any, role: str, columns: Columns) -> Matrix:
    features, means = columns
    if isinstance(table, pd.DataFrame):
        check_columns(estimator, role, table.shape[1], None, features)
    elif features.levels:
        raise InputError(f"{role} had factors in fit; pass it as a data frame.")
    matrix = as_matrix(table, role, like=features)
    check_columns(estimator, role, matrix.features.count, matrix.features.labels, features)
    gaps = gaps_in.find_gaps(Design(matrix.values))
    if len(gaps.rows) and estimator.missing != "mean":
        raise gaps_in.refusal(matrix, gaps, role, 'leave such rows out, or set missing="mean"')
    return gaps_in.filled(matrix, gaps, role, means) if len(gaps.rows) else matrix
