"""Turning arrays, data frames, sparse matrices and genotypes into a numeric matrix."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api import types

from pystabs._inputs.arrays import as_array
from pystabs._inputs.features import Features, coded_levels
from pystabs._inputs.genotypes import MISSING_CALL, Genotypes
from pystabs._inputs.limits import check_size, require_memory
from pystabs.errors import InputError

MOST_NUMBERED_LEVELS = 5  # Text with more distinct numbers than this, and than words, is no factor.
MANY_LEVELS = 20  # Asking for the free memory takes longer than coding a smaller factor.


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
    if isinstance(data, Matrix):  # How R's sparse matrices keep their names.
        return data
    if isinstance(data, Genotypes):
        return _from_genotypes(data, role)
    if not isinstance(data, pd.DataFrame) and hasattr(data, "to_pandas"):
        data = data.to_pandas()
    if isinstance(data, pd.DataFrame):
        return _from_frame(data, role, like)
    values = as_array(data, role)
    return Matrix(values, Features(values.shape[1]))


def _from_genotypes(data: Genotypes, role: str) -> Matrix:
    calls = as_array(data.calls, role)
    if calls.shape != (len(data.samples), len(data.snps)):
        raise InputError(
            f"{role} has calls of shape {calls.shape} for {len(data.samples)} samples and "
            f"{len(data.snps)} SNPs; give a row for each sample and a column for each SNP."
        )
    _check_distinct(data.snps.index, role)
    positions = data.snps if {"chromosome", "position"} <= set(data.snps.columns) else None
    features = Features(calls.shape[1], data.snps.index)
    return Matrix(calls, features, pd.Index(data.samples), MISSING_CALL, positions)


def _check_distinct(labels: pd.Index, role: str) -> None:
    texts = labels if labels.inferred_type == "string" else labels.map(str)
    if not texts.is_unique:
        repeated = texts[texts.duplicated()][0]
        raise InputError(f"{role} has several columns named {repeated!r}; rename all but one.")


def _from_frame(frame: pd.DataFrame, role: str, like: Features | None) -> Matrix:
    check_size(*frame.shape)
    if frame.empty:
        raise InputError(
            f"{role} has {len(frame)} rows and {frame.shape[1]} columns; it needs both."
        )
    _check_distinct(frame.columns, role)
    labels = None if is_default(frame.columns) else frame.columns
    dtypes = frame.dtypes.to_numpy()
    simple = np.array([kind.kind in "biuf" for kind in dtypes])
    simple[list(like.levels) if like else []] = False
    if simple.all() and isinstance(dtypes[0], np.dtype) and len(set(dtypes)) == 1:
        return Matrix(frame.to_numpy(), Features(frame.shape[1], labels), frame.index)

    levels, converted = {}, {}
    for at in map(int, np.flatnonzero(~simple)):
        column = frame.iloc[:, at]
        known = like.levels.get(at) if like else None
        if known is None and (numbers := as_numbers(column, role)) is not None:
            converted[at] = numbers[:, None]
        elif like and known is None:
            raise InputError(f"{_where(column, role)} held numbers in fit; convert it.")
        else:
            text = _labels(column)
            levels[at] = _levels(text, _where(column, role)) if known is None else known
            converted[at] = _dummies(text, levels[at], _where(column, role))
    features = Features(frame.shape[1], labels, levels)
    require_memory(8 * len(frame) * len(features.feature_of), f"Converting {role} to numbers")
    values = np.empty((len(frame), len(features.feature_of)), order="F")
    numeric = frame if simple.all() else frame.iloc[:, simple]
    values[:, features.first_column[simple]] = numeric.to_numpy(np.float64, na_value=np.nan)
    for at, block in converted.items():
        values[:, features.first_column[at] :][:, : block.shape[1]] = block
    return Matrix(values, features, frame.index)


def _where(column: pd.Series, role: str) -> str:
    return f"Column {str(column.name)!r} of {role}"


def as_numbers(column: pd.Series, role: str) -> NDArray[np.float64] | None:
    """Return a column as numbers, or None if it holds labels."""
    where = _where(column, role)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return None
    kind = types.infer_dtype(column, skipna=True)
    if kind in ("string", "mixed", "mixed-integer"):
        text = _labels(column)
        if kind != "string":  # It may be numbers with empty cells.
            column = column.where(pd.notna(text))
            kind = types.infer_dtype(column, skipna=True)
    if kind in ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"):
        return column.astype(object).where(column.notna(), np.nan).to_numpy(np.float64)
    if kind not in ("string", "mixed", "mixed-integer"):
        raise InputError(f"{where} holds {kind} values; convert it to numbers or leave it out.")
    is_number = pd.notna(pd.to_numeric(text, errors="coerce"))
    is_word = pd.notna(text) & ~is_number
    # Measurements are numbers even where most cells say "<LOD".
    measured = len(set(text[is_number])) > max(len(set(text[is_word])), MOST_NUMBERED_LEVELS)
    if is_number.sum() <= is_word.sum() and not measured:
        return None
    remedy = "convert it with pandas.to_numeric, or to a factor with astype('category')"
    if not is_word.any():
        raise InputError(f"{where} holds numbers as text; {remedy}.")
    row = int(is_word.argmax())
    raise InputError(
        f"{where} holds numbers, but row {row_name(column.index, row)} has {text[row]!r}; "
        f"correct the cell and {remedy}."
    )


def _labels(column: pd.Series) -> NDArray[np.object_]:
    """Return the values as text, with None where they are missing or empty."""
    cells = column.array.astype(object)  # Unlike to_numpy, this keeps whole numbers whole.
    text = np.array([str(cell) if str(cell).strip() else None for cell in cells], dtype=object)
    text[pd.isna(cells)] = None
    return text


def _levels(text: NDArray[np.object_], where: str) -> list[str]:
    present = text[pd.notna(text)]
    levels = sorted(set(present))
    if len(levels) == len(present) > 2:
        raise InputError(
            f"{where} has another label in every row, like an identifier; "
            "make it the index or leave it out (--id-column, --exclude)."
        )
    return levels


def _dummies(text: NDArray[np.object_], levels: list[str], where: str) -> NDArray[np.float64]:
    if unseen := set(text) - {None, *levels}:
        raise InputError(
            f"{where} has the level {min(unseen)!r}, which fit did not see; leave those rows out "
            "or fit again."
        )
    if len(levels) > MANY_LEVELS:
        require_memory(16 * len(text) * len(levels), f"{where}, as a factor,")
    coded = {level: at for at, level in enumerate(coded_levels(levels))}
    codes = np.array([coded.get(cell, -1) for cell in text])
    return np.where(pd.isna(text)[:, None], np.nan, codes[:, None] == np.arange(len(coded)))
