"""Responses and other values that come one to a row."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from pystabs._inputs.arrays import unmasked
from pystabs._inputs.features import Features
from pystabs._inputs.matrix import Matrix, as_numbers, is_default
from pystabs.errors import InputError, InputWarning


def by_row(values: Any, role: str, X: Matrix) -> pd.DataFrame:
    """Return values as a frame whose rows are those of X, matched by label if both have labels."""
    labelled = isinstance(values, pd.Series | pd.DataFrame)
    if not labelled and not isinstance(values, pd.api.extensions.ExtensionArray):
        given = type(values).__name__
        values = values.toarray() if sparse.issparse(values) else unmasked(values, role)
        if values.ndim not in (1, 2):
            got = f"shape {values.shape}" if values.ndim else given
            raise InputError(f"{role} must hold a value, or a row, for each sample; got {got}.")
        values = values.astype(values.dtype.newbyteorder("="), copy=False)  # As pandas needs.
    frame = pd.DataFrame(values)
    n_rows = X.values.shape[0]
    if len(frame) != n_rows or not frame.shape[1]:
        raise InputError(
            f"{role} has {len(frame)} rows and {frame.shape[1]} columns, and X has {n_rows} rows; "
            "give a value for each row (pystabs.io.join_tables matches tables by identifier)."
        )
    if X.row_labels is None:
        return frame
    if labelled and not frame.index.equals(X.row_labels):
        frame = _matched(frame, role, X.row_labels)
    return frame.set_axis(X.row_labels)


def with_row_labels(X: Matrix, *others: Any) -> Matrix:
    """If X has no row labels, lend it the first that the others have, so that they are matched."""
    for other in others if X.row_labels is None else ():
        if isinstance(other, pd.Series | pd.DataFrame) and len(other) == X.values.shape[0]:
            return replace(X, row_labels=other.index)
    return X


def _matched(frame: pd.DataFrame, role: str, labels: pd.Index) -> pd.DataFrame:
    if labels.is_unique and labels.isin(frame.index).all():
        message = f"The rows of {role} and X are in different orders; they were matched by label."
        warnings.warn(message, InputWarning, stacklevel=2)
        return frame.loc[labels]
    if is_default(labels) or is_default(frame.index):
        return frame  # One of them has no labels to go by.
    raise InputError(
        f"The row labels of {role} and X differ or repeat; match them with pystabs.io.join_tables, "
        f"or pass {role} as an array to pair the rows by position."
    )


def as_responses(frame: pd.DataFrame, family: str | None) -> tuple[Matrix, NDArray[Any] | None]:
    """Return the responses as numbers, and the two classes if they are binary.

    Without a family, a response of labels is taken to be binary.
    """
    labels = None if is_default(frame.columns) else frame.columns
    if labels is None and frame.shape[1] == 1:
        labels = pd.Index(["y"])
    names = Features(frame.shape[1], labels, prefix="y")
    if len(set(names.names)) < names.count:
        raise InputError("y has several columns of one name; rename all but one.")
    if family != "binomial":
        columns = [_numbers(frame.iloc[:, at], names.name(at)) for at in range(names.count)]
        text = [at for at, column in enumerate(columns) if column is None]
        if not text:
            return Matrix(np.array(columns).T, names, frame.index), None
        if family is not None:
            raise InputError(
                f"The response {names.name(text[0])!r} holds labels; for two classes use Lasso or "
                'GroupLasso with family="binomial" (--family binomial).'
            )
    if names.count > 1:
        raise InputError(
            f"A binomial model takes one response; got {names.count}. Fit each in turn."
        )
    codes, classes = _classes(frame.iloc[:, 0], names.name(0))
    return Matrix(np.where(codes < 0, np.nan, codes)[:, None], names, frame.index), classes


def _numbers(column: pd.Series, name: str) -> NDArray[np.float64] | None:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return column.to_numpy(np.float64)
    if column.dtype.kind == "c":
        raise InputError("Complex data not supported; y must be real.")
    return as_numbers(column.rename(name), "y")


def _classes(column: pd.Series, name: str) -> tuple[NDArray[np.int64], NDArray[Any]]:
    codes, classes = pd.factorize(column.mask(column.isin(["", np.inf, -np.inf])), sort=True)
    if len(classes) != 2:
        shown = ", ".join(map(repr, classes[:4].tolist())) + ", ..." * (len(classes) > 4)
        raise InputError(
            f"Only binary classification is supported, and the response {name!r} has "
            f'{len(classes)} class(es): {shown}. Recode it as two, or use family="gaussian" if it '
            "is continuous."
        )
    return codes, np.asarray(classes)


def as_codes(frame: pd.DataFrame) -> NDArray[np.float64]:
    """Number the distinct rows in order of appearance, with NaN where a label is missing."""
    codes = np.column_stack([pd.factorize(frame.iloc[:, at])[0] for at in range(frame.shape[1])])
    numbers = np.unique(codes, axis=0, return_inverse=True)[1].ravel()
    return np.where((codes < 0).any(axis=1), np.nan, numbers)
