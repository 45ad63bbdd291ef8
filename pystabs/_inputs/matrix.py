"""Turning arrays, data frames, sparse matrices and genotypes into a numeric matrix."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api import types
from scipy import sparse
from sklearn.utils import check_array

from pystabs._inputs.features import Features, coded_levels
from pystabs._inputs.genotypes import MISSING_CALL, Genotypes
from pystabs._inputs.limits import check_size, require_memory
from pystabs.errors import InputError


@dataclass(frozen=True, eq=False)
class Matrix:
    """Numbers with NaN where a value is missing, and what their rows and columns are called."""

    values: Any
    features: Features
    row_labels: pd.Index | None = None
    missing_code: int | None = None
    positions: pd.DataFrame | None = None

    def cell(self, row: int, column: int) -> str:
        name = self.features.name(int(self.features.feature_of[column]))
        return f"column {name!r}, row {row_name(self.row_labels, row)}"


def row_name(labels: pd.Index | None, row: int) -> str:
    """Return a row's label, or else its number counted from both 0 and 1."""
    if labels is None or is_default(labels):
        return f"{row} (counting from 0; {row + 1} from 1)"
    return repr(labels[row : row + 1].tolist()[0])


def is_default(labels: pd.Index) -> bool:
    return labels.dtype.kind in "iu" and labels.equals(pd.RangeIndex(len(labels)))


def as_matrix(data: Any, role: str, like: Features | None = None) -> Matrix:
    """Convert a table. With `like`, factors get the levels that they had when it was made."""
    if isinstance(data, Genotypes):
        features = Features(data.shape[1], data.snps.index)
        return Matrix(data.calls, features, data.samples, MISSING_CALL, data.snps)
    if not isinstance(data, pd.DataFrame) and hasattr(data, "to_pandas"):
        data = data.to_pandas()
    if isinstance(data, pd.DataFrame):
        return _from_frame(data, role, like)
    if isinstance(data, np.ma.MaskedArray):
        data = data.astype(np.float64).filled(np.nan)
    if len(getattr(data, "shape", ())) == 2:
        check_size(*data.shape)
    try:
        values = check_array(data, accept_sparse="csc", ensure_all_finite=False, input_name=role)
    except ValueError as error:
        reason = " ".join(str(error).split())
        if len(reason) > 300:
            reason = f"{reason[:60]} ... {reason[-200:]}"
        raise InputError(f"{role} must be a table of numbers, or a data frame. {reason}") from None
    if sparse.issparse(values):
        values = sparse.csc_array(values)
    return Matrix(values, Features(values.shape[1]))


def _from_frame(frame: pd.DataFrame, role: str, like: Features | None) -> Matrix:
    check_size(*frame.shape)
    if frame.empty:
        raise InputError(
            f"{role} has {len(frame)} rows and {frame.shape[1]} columns; it needs both."
        )
    texts = frame.columns.map(str) if frame.columns.inferred_type != "string" else frame.columns
    if not texts.is_unique:
        repeated = texts[texts.duplicated()][0]
        raise InputError(f"{role} has several columns named {repeated!r}; rename all but one.")
    labels = None if is_default(frame.columns) else frame.columns
    dtypes = frame.dtypes.to_numpy()
    plain = {kind for kind in set(dtypes) if isinstance(kind, np.dtype) and kind.kind in "biuf"}
    if len(plain) == len(set(dtypes)) and not (like and like.levels):
        values = frame.to_numpy(np.float64 if len(plain) > 1 else None)
        return Matrix(values, Features(frame.shape[1], labels), frame.index)

    simple = np.array([kind in plain for kind in dtypes])
    simple[list(like.levels) if like else []] = False
    levels, converted = {}, {}
    for at in map(int, np.flatnonzero(~simple)):
        column = frame.iloc[:, at]
        known = like.levels.get(at) if like else None
        if known is None and (numbers := as_numbers(column, role)) is not None:
            converted[at] = numbers[:, None]
        elif like and known is None:
            raise InputError(f"Column {column.name!r} of {role} held numbers in fit; convert it.")
        else:
            levels[at] = _levels(column, role) if known is None else known
            converted[at] = _dummies(column, levels[at], role)
    features = Features(frame.shape[1], labels, levels)
    require_memory(8 * len(frame) * len(features.feature_of), f"Converting {role} to numbers")
    values = np.empty((len(frame), len(features.feature_of)), order="F")
    values[:, features.first_column[simple]] = frame.iloc[:, simple].to_numpy(np.float64)
    for at, block in converted.items():
        values[:, features.first_column[at] :][:, : block.shape[1]] = block
    return Matrix(values, features, frame.index)


def as_numbers(column: pd.Series, role: str) -> NDArray[np.float64] | None:
    """Return a column as numbers, or None if it holds labels."""
    where = f"Column {column.name!r} of {role}"
    if isinstance(column.dtype, pd.CategoricalDtype):
        return None
    kind = types.infer_dtype(column, skipna=True)
    if kind in ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"):
        return column.astype(object).where(column.notna(), np.nan).to_numpy(np.float64)
    if kind not in ("string", "mixed", "mixed-integer"):
        raise InputError(f"{where} holds {kind} values; convert it to numbers or leave it out.")
    text = _labels(column)
    is_number = pd.to_numeric(text, errors="coerce").notna().to_numpy()
    is_word = text.notna().to_numpy() & ~is_number
    if is_number.sum() <= is_word.sum():
        return None
    remedy = "convert it with pandas.to_numeric, or to a factor with astype('category')"
    if not is_word.any():
        raise InputError(f"{where} holds numbers as text; {remedy}.")
    row = int(is_word.argmax())
    raise InputError(
        f"{where} holds numbers, but row {row_name(column.index, row)} has {text.iloc[row]!r}; "
        f"correct the cell and {remedy}."
    )


def _labels(column: pd.Series) -> pd.Series:
    """Return the values as text, with empty cells missing."""
    text = column.astype(object).map(str, na_action="ignore").astype(object)
    return text.where(text.map(lambda cell: isinstance(cell, str) and cell.strip() != ""))


def _levels(column: pd.Series, role: str) -> list[str]:
    present = _labels(column).dropna()
    levels = sorted(set(present))
    if len(levels) == len(present) > 2:
        raise InputError(
            f"Column {column.name!r} of {role} has another label in every row, like an identifier; "
            "make it the index or leave it out (--id-column, --exclude)."
        )
    return levels


def _dummies(column: pd.Series, levels: list[str], role: str) -> NDArray[np.float64]:
    text = _labels(column)
    unseen = text.notna() & ~text.isin(levels)
    if unseen.any():
        raise InputError(
            f"Column {column.name!r} of {role} has the level {text[unseen].iloc[0]!r}, which fit "
            "did not see; leave those rows out or fit again."
        )
    require_memory(16 * len(column) * len(levels), f"The factor {column.name!r}")
    dummies = np.column_stack([text.to_numpy() == level for level in coded_levels(levels)])
    return np.where(text.isna().to_numpy()[:, None], np.nan, dummies)
