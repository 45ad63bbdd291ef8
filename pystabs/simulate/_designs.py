"""The random designs and the group structures of Philipp, Lee and Xing."""

import math

import numpy as np

from pystabs._inputs.limits import require_memory
from pystabs._inputs.settings import choice, count
from pystabs._typing import Floats
from pystabs.simulate._seeds import Seed, generator

_N_BLOCKS = 10
_NEIGHBOUR_CORRELATION = 0.99
_N_FACTORS = {"D": 2, "E": 10}


def design(kind: str, n_samples: int, n_features: int, *, random_state: Seed = None) -> Floats:
    """Draw a matrix with independent Gaussian rows.

    Parameters
    ----------
    kind : {"A", "B", "C", "D", "E"}
        How the columns are related. A: independent. B: ten runs of columns, as equal in size as
        possible, with correlation 0.5 inside a run. C: columns i and j have correlation
        `0.99 ** abs(i - j)`. D and E: 2 and 10 hidden factors with standard normal loadings,
        plus noise of variance 1.
    n_samples, n_features : int
        The numbers of rows and columns.
    random_state : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    ndarray of shape (n_samples, n_features)
        The matrix as drawn; `plant` standardises it.

    Examples
    --------
    >>> from pystabs.simulate import design
    >>> design("C", 100, 1000, random_state=0).shape
    (100, 1000)
    """
    kind = choice("kind", kind, tuple("ABCDE"))
    n_samples, n_features = count("n_samples", n_samples), count("n_features", n_features)
    require_memory(16 * n_samples * n_features, f"A design of {n_samples} by {n_features}")
    rng = generator(random_state, "design")
    X = rng.standard_normal((n_samples, n_features))
    if kind == "B":
        block_of_column = np.arange(n_features) * _N_BLOCKS // n_features
        X += rng.standard_normal((n_samples, _N_BLOCKS))[:, block_of_column]
        X *= math.sqrt(0.5)
    elif kind == "C":
        # An autoregression along the columns has this covariance, with no d x d matrix to factor.
        X[:, 1:] *= math.sqrt(1 - _NEIGHBOUR_CORRELATION**2)
        for column in range(1, n_features):
            X[:, column] += _NEIGHBOUR_CORRELATION * X[:, column - 1]
    elif kind in _N_FACTORS:
        loadings = rng.standard_normal((_N_FACTORS[kind], n_features))
        X += rng.standard_normal((n_samples, len(loadings))) @ loadings
    return X


def paper_groups(selector: str, n_features: int) -> list[list[int]]:
    """Return the groups of columns that the paper uses with a selector.

    Parameters
    ----------
    selector : {"lasso", "group-lasso", "siol"}
        Single columns for the lasso; runs of four for the group lasso (also spelt "group_lasso");
        for SIOL, runs of seven that share two columns with each neighbour. Groups at the ends
        may be shorter.
    n_features : int
        The number of columns.

    Returns
    -------
    list of lists of int
        The columns of each group, counted from 0.

    Examples
    --------
    >>> from pystabs.simulate import paper_groups
    >>> paper_groups("siol", 15)
    [[0, 1, 2, 3, 4, 5], [4, 5, 6, 7, 8, 9, 10], [9, 10, 11, 12, 13, 14]]
    """
    stride_and_overhang = {"lasso": (1, 0), "group-lasso": (4, 0), "siol": (5, 1)}
    if isinstance(selector, str):
        selector = selector.replace("_", "-")
    stride, overhang = stride_and_overhang[choice("selector", selector, stride_and_overhang)]
    n_features = count("n_features", n_features)
    return [
        list(range(max(start - overhang, 0), min(start + stride + overhang, n_features)))
        for start in range(0, n_features, stride)
    ]
