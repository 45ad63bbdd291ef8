"""Reading a few columns of a dense, sparse or genotype matrix, without copying the rest."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pystabs._inputs.genotypes import MISSING_CALL, Genotypes

_CELLS_AT_ONCE = 2**20


def varying_columns(X: Any) -> NDArray[np.bool_]:
    """Return which columns are not constant."""
    if sparse.issparse(X):
        least, most = X.min(axis=0).toarray().ravel(), X.max(axis=0).toarray().ravel()
    elif isinstance(X, Genotypes):
        width = max(1, _CELLS_AT_ONCE // X.shape[0])
        starts = range(0, X.shape[1], width)
        return np.concatenate([varying_columns(_read(X, slice(at, at + width))) for at in starts])
    else:
        least, most = X.min(axis=0), X.max(axis=0)
    return least < most


def standardized_columns(X: Any, columns: NDArray[np.intp] | slice) -> NDArray[np.float64]:
    """Return the columns with mean 0 and variance 1 (divisor n). Constant ones become zero."""
    values = _read(X, columns)
    # Taking off the first row makes a constant column exactly zero, which its mean may not.
    values -= values[0].copy()
    largest = np.maximum(values.max(axis=0), -values.min(axis=0))
    values /= np.where(largest > 0, largest, 1)  # Squares can now neither overflow nor vanish.
    values -= values.mean(axis=0)
    spread = np.sqrt(np.einsum("ij,ij->j", values, values) / len(values))
    values /= np.where(largest > 0, spread, 1)
    return values


def _read(X: Any, columns: NDArray[np.intp] | slice) -> NDArray[np.float64]:
    if sparse.issparse(X):
        return X[:, columns].astype(np.float64).toarray()
    if isinstance(X, Genotypes):
        calls = X.calls[:, columns]
        is_called = calls != MISSING_CALL
        means = calls.sum(axis=0, where=is_called) / np.maximum(is_called.sum(axis=0), 1)
        return np.where(is_called, calls, means)
    return X[:, columns].astype(np.float64)
