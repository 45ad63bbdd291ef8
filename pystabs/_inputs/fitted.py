"""Checking new data against the columns that an estimator was fitted on."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pystabs._families import Family, Outcome
from pystabs._inputs import missing as gaps_in
from pystabs._inputs.features import Features
from pystabs._inputs.matrix import Matrix, as_matrix, as_pandas
from pystabs._inputs.responses import (
    as_codes,
    by_row,
    numbers_by_row,
    read_responses,
    response_parts,
    row_weights,
)
from pystabs._inputs.roles import named
from pystabs._matrix.design import Design
from pystabs._typing import Floats
from pystabs._wording import Message
from pystabs.errors import InputError

Columns = tuple[Features, Floats]  # With each column's mean, to fill gaps.


def remember_columns(estimator: Any, features: Features) -> None:
    """Set the attributes by which scikit-learn knows the columns."""
    estimator.n_features_in_ = features.count
    if features.labels is not None and features.labels.inferred_type == "string":
        estimator.feature_names_in_ = features.labels.to_numpy(object)
    else:
        vars(estimator).pop("feature_names_in_", None)


def check_columns(
    estimator: Any, role: str, count: int, labels: pd.Index | None, fitted: Features
) -> None:
    if count != fitted.count:
        raise InputError(
            Message(
                "{role} has {count} features, but {kind} is expecting {expected} features as "
                "input; pass the columns that fit had.",
                role=named(role),
                count=count,
                kind=type(estimator).__name__,
                expected=fitted.count,
            )
        )
    if labels is not None and fitted.labels is not None:
        names = Features(count, labels).names
        if (wrong := np.flatnonzero(names != fitted.names)).size:
            raise InputError(
                Message(
                    "{role} has the column {name!r} where fit had {expected!r}; pass the same "
                    "columns in the same order.",
                    role=named(role),
                    name=names[wrong[0]],
                    expected=fitted.names[wrong[0]],
                )
            )


def conforming(
    estimator: Any,
    X: ArrayLike,
    covariates: ArrayLike | None,
    offset: ArrayLike | None,
    columns: Columns,
    covariate_columns: Columns,
) -> tuple[Design, Floats, Floats]:
    """Return X, the covariates and the offset, coded as they were in `fit`."""
    matrix = _coded(estimator, X, "X", columns)
    design = matrix.design()
    extra, shift = np.empty((0, design.n_rows)), np.zeros((1, design.n_rows))
    if covariates is not None:
        frame = by_row(covariates, "covariates", matrix).infer_objects()
        extra = _coded(estimator, frame, "covariates", covariate_columns).values.T
    if offset is not None:
        shift = _finite(numbers_by_row(offset, "offset", matrix), "offset")
    return design, extra, shift


def observed(
    family: Family,
    n_rows: int,
    row_labels: pd.Index | None,
    y: ArrayLike,
    sample_weight: ArrayLike | None,
    strata: ArrayLike | None,
) -> list[Outcome]:
    """Return each response of new rows, to score predictions by."""
    rows = Matrix(np.empty((n_rows, 0)), Features(0), row_labels)
    parts = response_parts(read_responses(by_row(y, "y", rows), family), rows)
    if sample_weight is not None:
        parts["sample_weight"] = row_weights(sample_weight, rows)
    values = {role: _finite(part, role) for role, part in parts.items()}
    weights = values.get("sample_weight", np.ones((1, n_rows)))[0]
    events = values["events"][0] if "events" in values else None
    codes = None if strata is None else pd.factorize(as_codes(by_row(strata, "strata", rows)))[0]
    return [Outcome(own, weights, np.zeros((1, n_rows)), events, codes) for own in values["y"]]


def _finite(matrix: Matrix, role: str) -> Floats:
    if len((gaps := gaps_in.find_gaps(matrix.design())).rows):
        raise gaps_in.refusal(matrix, gaps, role, "leave such rows out")
    return matrix.values.T


def _coded(estimator: Any, table: ArrayLike, role: str, columns: Columns) -> Matrix:
    features, means = columns
    if isinstance(frame := as_pandas(table), pd.DataFrame):
        check_columns(estimator, role, frame.shape[1], None, features)
    elif features.levels:
        raise InputError(
            Message("{role} had factors in fit; pass it as a data frame.", role=named(role))
        )
    matrix = as_matrix(table, role, like=features)
    check_columns(estimator, role, matrix.features.count, matrix.features.labels, features)
    gaps = gaps_in.find_gaps(matrix.design())
    if len(gaps.rows) and estimator.missing != "mean":
        raise gaps_in.refusal(
            matrix, gaps, role, Message("leave such rows out, or set {missing:mean}")
        )
    return gaps_in.filled(matrix, gaps, role, means) if len(gaps.rows) else matrix
