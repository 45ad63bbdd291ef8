"""Tables without names: arrays, nested lists and sparse matrices."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from pystabs._inputs.limits import check_size
from pystabs._inputs.roles import has, named
from pystabs.errors import InputError


def as_array(data: Any, role: str) -> Any:
    """Return a CSC or dense array of real numbers. A dense one keeps its type and its memory.

    scikit-learn's checks look for some of the wording of these errors.
    """
    values = data if sparse.issparse(data) else unmasked(data, role)
    if values.ndim == 0:
        raise InputError(
            f"{role} must be an array or a data frame; got {type(data).__name__} "
            "(pystabs.io.read_table reads a file)."
        )
    if values.ndim != 2:
        raise InputError(
            has(role) + f" the shape {values.shape}. Reshape your data into a table or a data "
            "frame, with a row for each sample and a column for each feature."
        )
    for size, unit in zip(values.shape, ("sample", "feature"), strict=True):
        if not size:
            raise InputError(
                has(role) + f" 0 {unit}(s) (shape={values.shape}) while a minimum of 1 is required."
            )
    check_size(*values.shape)
    if values.dtype.kind == "O":
        return _from_objects(values, role)
    if values.dtype.kind == "c":
        raise InputError(f"Complex data not supported; {role} must be real.")
    if values.dtype.kind not in "biuf":
        raise InputError(named(role) + f" holds {values.dtype} values; convert them to numbers.")
    return sparse.csc_array(values) if sparse.issparse(values) else values


def unmasked(data: Any, role: str) -> NDArray[Any]:
    """Return a plain array, with NaN in masked cells. Text is held as objects."""
    if isinstance(data, np.ma.MaskedArray):
        kind = np.float64 if data.dtype.kind in "biuf" else object
        return np.asarray(np.ma.filled(data.astype(kind), np.nan))
    try:
        values = np.asarray(data)
    except ValueError:
        raise InputError(f"The rows of {role} must have the same length.") from None
    # NumPy would turn a missing value among labels into the label "nan".
    return np.array(data, dtype=object) if values.dtype.kind == "U" else values


def _from_objects(cells: NDArray[Any], role: str) -> NDArray[np.float64]:
    cells = np.where(pd.isna(cells), np.nan, cells)
    values = np.empty(cells.shape)
    for row, line in enumerate(cells):
        try:
            values[row] = line
        except ValueError:
            values[row] = [_number(cell, role, row, at) for at, cell in enumerate(line)]
    return values


def _number(cell: Any, role: str, row: int, column: int) -> float:
    if isinstance(cell, str) and not cell.strip():
        return np.nan
    try:
        return float(cell)
    except ValueError:
        raise InputError(
            f"{role} has {cell!r} in row {row}, column {column} (counting from 0); correct the "
            "cell, or pass a data frame if the column is a factor."
        ) from None
