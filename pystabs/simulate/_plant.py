"""Planting known signals in a given matrix."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pystabs._families import DEFAULT, FAMILIES
from pystabs._inputs.limits import require_memory
from pystabs._inputs.matrix import Matrix, as_matrix
from pystabs._inputs.missing import find_gaps, refusal
from pystabs._inputs.roles import named
from pystabs._inputs.settings import choice, count, number
from pystabs._public import public
from pystabs._typing import Floats, Mask
from pystabs._wording import Message
from pystabs.errors import InputError
from pystabs.selectors._groups import Groups, read_groups
from pystabs.simulate._response import choose_columns, draw_response, standardized_columns
from pystabs.simulate._seeds import Seed, generator


@public("pystabs.simulate")
@dataclass(frozen=True, eq=False)
class Planted:
    """A data set whose truth is known.

    Attributes
    ----------
    X : ndarray or DataFrame of shape (n_samples, n_features)
        The matrix with each column at mean 0 and variance 1; constant columns are zero. A data
        frame if the given one had names.
    y : ndarray of shape (n_samples,) or (n_samples, n_outputs)
        The response, at mean 0 and variance 1; or counts, classes numbered from 0, or a record
        array with the fields `event` and `time`.
    coef : ndarray of shape (n_features,) or (n_outputs, n_features)
        The true effects on this scale: `X @ coef.T` is the signal in `y`, or its linear
        predictor. A multinomial has a row for each class.
    support : boolean ndarray of shape (n_features,) or (n_outputs, n_features)
        Where `coef` is not zero.

    Examples
    --------
    >>> from pystabs.simulate import design, plant
    >>> data = plant(design("A", 50, 20, random_state=0), 3, snr=2, random_state=0)
    >>> data.X.shape, data.y.shape, int(data.support.sum())
    ((50, 20), (50,), 3)
    """

    X: Floats | pd.DataFrame
    y: NDArray[Any]
    coef: Floats
    support: Mask


def plant(
    X: ArrayLike,
    n_signals: int,
    *,
    snr: float,
    groups: Groups = None,
    n_outputs: int = 1,
    family: str = DEFAULT.name,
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
        Other families have the variance of their linear predictor, divided by `pi**2 / 3` if
        binomial, by `pi**2 / 6` if Cox or multinomial, and by 1/5 if Poisson.
    groups : int, labels, list of lists or mapping, optional
        In any form that `GroupLasso` takes. Groups may overlap and need not cover `X`. The truth
        is the union of the chosen groups.
    n_outputs : int, default=1
        The number of responses. They share the true columns, each with its own effects. For a
        multinomial it is the number of classes, and 1 stands for three.
    family : {"gaussian", "binomial", "poisson", "cox", "multinomial"}, default="gaussian"
        With no signal, classes are equally likely, counts have mean 5, and times are exponential
        with 30% censored.
    random_state : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    Planted
        The data and the truth.

    References
    ----------
    Meinshausen and Buehlmann (2010). Stability selection. JRSS B 72, 417-473, section 4.

    Examples
    --------
    >>> from pystabs.simulate import design, paper_groups, plant
    >>> X = design("B", 100, 40, random_state=0)
    >>> data = plant(X, 2, snr=2, groups=paper_groups("group-lasso", 40), random_state=0)
    >>> int(data.support.sum())
    8
    """
    n_signals = count("n_signals", n_signals, at_least=0)
    snr = number("snr", snr, above=0)
    n_outputs = count("n_outputs", n_outputs)
    kind = FAMILIES[choice("family", family, FAMILIES)]()
    rng = generator(random_state, "plant")
    table = _numeric_matrix(X)
    matrix = table.design()
    n_samples, n_features = matrix.n_rows, matrix.n_columns
    require_memory(8 * n_samples * n_features, "A standardised copy of X")
    members = None
    if groups is not None:
        members = list(read_groups(groups, table.features, "groups").values())

    columns = choose_columns(matrix.varying(), members, n_signals, rng)
    y, effects = draw_response(matrix, columns, snr=snr, n_outputs=n_outputs, family=kind, rng=rng)
    coef = np.zeros((len(effects), n_features))
    coef[:, columns] = effects
    support = coef != 0
    if y.shape[1] == 1:
        y, coef, support = y[:, 0], coef[0] if len(coef) == 1 else coef, support[0]
    standardized = standardized_columns(matrix, slice(None))
    if table.row_labels is not None:
        standardized = pd.DataFrame(
            standardized, table.row_labels, table.features.labels, copy=False
        )
    return Planted(standardized, y, coef, support)


def _numeric_matrix(X: ArrayLike) -> Matrix:
    """Convert X as `fit` does, but refuse factors, which have no single effect to plant."""
    table = as_matrix(X, "X")
    for factor in table.features.levels:
        name = table.features.name(factor)
        raise InputError(
            Message(
                "Column {name!r} of {X} is not numeric; code it or drop it.",
                name=name,
                X=named("X"),
            )
        )
    if table.values.shape[0] < 2:
        raise InputError(Message("{X} has 1 row; at least 2 are needed.", X=named("X")))
    gaps = find_gaps(table.design())
    if len(gaps.rows):
        raise refusal(table, gaps, "X", "fill it or drop its row")
    return table
