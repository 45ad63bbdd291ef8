"""Planting known signals in a given matrix."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from pystabs._inputs.genotypes import Genotypes
from pystabs._inputs.limits import require_memory
from pystabs._inputs.settings import choice, count, number, suggestion
from pystabs.errors import InputError
from pystabs.simulate._columns import standardized_columns, varying_columns
from pystabs.simulate._response import choose_columns, draw_response
from pystabs.simulate._seeds import Seed, generator


@dataclass(frozen=True, eq=False)
class Planted:
    """A data set whose truth is known.

    Attributes
    ----------
    X : ndarray or DataFrame of shape (n_samples, n_features)
        The matrix with each column at mean 0 and variance 1; constant columns are zero. A data
        frame if the given one had names.
    y : ndarray of shape (n_samples,) or (n_samples, n_outputs)
        The response, at mean 0 and variance 1, or zeros and ones if binomial.
    coef : ndarray of shape (n_features,) or (n_outputs, n_features)
        The true effects on this scale: `X @ coef.T` is the signal in `y`, or its log odds.
    support : boolean ndarray, shaped like `coef`
        Where `coef` is not zero.
    """

    X: Any
    y: NDArray[np.float64]
    coef: NDArray[np.float64]
    support: NDArray[np.bool_]


def plant(
    X: Any,
    n_signals: int,
    *,
    snr: float,
    groups: Any = None,
    n_outputs: int = 1,
    family: str = "gaussian",
    random_state: Seed = None,
) -> Planted:
    """Make a response that depends on randomly chosen columns of `X`.

    The columns are standardised, the true effects are drawn uniformly between 0 and 1, Gaussian
    noise is added, and each output is standardised. Constant columns never carry a signal.

    Parameters
    ----------
    X : array, DataFrame, sparse matrix or Genotypes of shape (n_samples, n_features)
        Any numeric matrix. It is left unchanged; the result holds a dense copy.
    n_signals : int
        The number of true columns, or of true groups if `groups` is given. 0 gives pure noise.
    snr : float
        The variance of the signal, averaged over the outputs, divided by that of the noise.
        If binomial, the variance of the log odds divided by the logistic's, `pi**2 / 3`.
    groups : list of lists of columns, or a mapping from a name to columns, optional
        Columns are names or positions from 0. Groups may overlap and need not cover `X`. The
        truth is the union of the chosen groups.
    n_outputs : int, default=1
        The number of responses. They share the true columns, each with its own effects.
    family : {"gaussian", "binomial"}, default="gaussian"
        A linear model, or a logistic one with no intercept.
    random_state : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    Planted
        The data and the truth.

    Examples
    --------
    >>> from pystabs.simulate import design, paper_groups
    >>> X = design("B", 100, 40, random_state=0)
    >>> data = plant(X, 2, snr=2, groups=paper_groups("group-lasso", 40), random_state=0)
    >>> int(data.support.sum())
    8
    """
    n_signals = count("n_signals", n_signals, at_least=0)
    snr = number("snr", snr, above=0)
    n_outputs = count("n_outputs", n_outputs)
    family = choice("family", family, ("gaussian", "binomial"))
    rng = generator(random_state, "plant")
    matrix, row_names, names = _as_matrix(X)
    n_samples, n_features = matrix.shape
    require_memory(8 * n_samples * n_features, "A standardised copy of X")
    members = None if groups is None else _as_positions(groups, n_features, names)

    columns = choose_columns(varying_columns(matrix), members, n_signals, rng)
    y, effects = draw_response(
        matrix, columns, snr=snr, n_outputs=n_outputs, family=family, rng=rng
    )
    coef = np.zeros((n_outputs, n_features))
    coef[:, columns] = effects
    if n_outputs == 1:
        y, coef = y[:, 0], coef[0]
    standardized = standardized_columns(matrix, slice(None))
    if names is not None:
        standardized = pd.DataFrame(standardized, index=row_names, columns=names, copy=False)
    return Planted(standardized, y, coef, coef != 0)


def _as_matrix(X: Any) -> tuple[Any, pd.Index | None, pd.Index | None]:
    """Return a matrix whose columns can be read, and the names of its rows and columns."""
    row_names = names = None
    if isinstance(X, Genotypes):
        row_names, names = X.samples, X.snps.index
    elif isinstance(X, pd.DataFrame):
        for name, dtype in X.dtypes.items():
            if dtype.kind not in "biuf":
                raise InputError(f"Column {name!r} of X is not numeric; code it or drop it.")
        X, row_names, names = X.to_numpy(np.float64, na_value=np.nan), X.index, X.columns
    elif not sparse.issparse(X):
        try:
            X = np.asarray(X)
        except ValueError:
            raise InputError("X must be a table whose rows have the same length.") from None
    if not isinstance(X, Genotypes) and X.dtype.kind not in "biuf":
        raise InputError(f"X must hold real numbers; got values of type {X.dtype}.")
    if len(X.shape) != 2 or X.shape[0] < 2 or X.shape[1] < 1:
        raise InputError(f"X must be a table of at least 2 rows and 1 column; got shape {X.shape}.")
    return X.tocsc() if sparse.issparse(X) else X, row_names, names


def _as_positions(groups: Any, n_features: int, names: pd.Index | None) -> list[NDArray[np.intp]]:
    named = {} if names is None or not names.is_unique else {n: at for at, n in enumerate(names)}

    def listed(items: Any) -> list[Any]:
        if isinstance(items, str) or not isinstance(items, Iterable):
            raise InputError(
                "groups must list the columns of each group, as in [[0, 1], [1, 2, 3]]; "
                f"got {items!r} in place of a list."
            )
        return list(items)

    def position(column: Any) -> int:
        if isinstance(column, str) and column in named:
            return named[column]
        is_position = isinstance(column, Integral) and not isinstance(column, bool)
        if is_position and 0 <= column < n_features:
            return int(column)
        raise InputError(
            f"A group holds {column!r}, which is neither a unique column name nor a position "
            f"from 0 to {n_features - 1}.{suggestion(column, named)}"
        )

    groups = listed(groups.values() if isinstance(groups, Mapping) else groups)
    return [np.array([position(column) for column in listed(g)], dtype=np.intp) for g in groups]
