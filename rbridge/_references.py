"""Cross-validation and screen and clean for the lasso, from R's glmnet, lm and p.adjust."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pystabs.errors import InputError
from rbridge._arrays import Floats, data, fold_labels, grid, row_masks
from rbridge._glmnet import glmnet_model
from rbridge._session import call


@dataclass(frozen=True, eq=False)
class CrossValidated:
    """The grid as far as it was used, its errors, the best penalty and the support there."""

    alphas: Floats
    cv_error: Floats
    alpha: float
    support: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class ScreenedAndCleaned:
    """Pseudo-p-values, and each split's own values and screened columns."""

    pvalues: Floats
    split_pvalues: Floats
    screened: NDArray[np.bool_]


def cross_validation(
    X: ArrayLike,
    y: ArrayLike,
    alphas: ArrayLike,
    *,
    folds: ArrayLike,
    weights: ArrayLike | None = None,
    l1_ratio: float = 1.0,
    standardize: bool = True,
) -> CrossValidated:
    """Choose the lasso's penalty by cross-validation in R, on given folds and a given grid.

    Each training support is refitted by least squares with an intercept; if its columns are
    dependent, by the shortest such fit. The error is the mean over folds of each fold's mean
    squared error. A tie goes to the larger penalty, except among the opening ones at which no fold
    has changed. The grid ends before any fold's support passes half its training rows.

    Parameters
    ----------
    X, y, alphas, weights, l1_ratio, standardize : as in `glmnet_path`
        The data and settings.
    folds : array of shape (n_samples,)
        The number of the fold in which each row is held out.

    Returns
    -------
    CrossValidated
        With `alphas` as far as they were used, `cv_error` at each, the best `alpha`, and the
        `support` of the lasso on all rows at that penalty.

    Examples
    --------
    >>> import numpy as np, rbridge
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 4))
    >>> y = 2 * X[:, 0] + rng.normal(size=60) / 2
    >>> best = rbridge.cross_validation(X, y, [5, 0.5], folds=np.arange(60) % 3)
    >>> best.alpha, best.support.tolist()
    (0.5, [True, False, False, False])
    """
    X, y = data(X, y)
    alphas, folds = grid(alphas), fold_labels(folds, len(X))
    model = glmnet_model(X, weights=weights, l1_ratio=l1_ratio, standardize=standardize)
    found = call("cross_validate", ["glmnet"], x=X, y=y, alphas=alphas, folds=folds, model=model)
    return CrossValidated(found["alphas"], found["error"], found["alpha"].item(), found["support"])


def screen_and_clean(
    X: ArrayLike,
    y: ArrayLike,
    alphas: Any,
    *,
    splits: ArrayLike,
    folds: Sequence[ArrayLike] | NDArray[np.integer],
    weights: ArrayLike | None = None,
    l1_ratio: float = 1.0,
    standardize: bool = True,
) -> ScreenedAndCleaned:
    """Run screen and clean with the lasso in R, on given splits, folds and grid.

    Each split screens by `cross_validation`. On its other rows, a screened column gets its
    least-squares p-value times the number screened. A column that is not screened, or whose
    coefficient is not identified there, gets `n_features`. The splits are combined by the least
    Benjamini-Hochberg adjusted value, which is not capped at 1.

    Parameters
    ----------
    X, y, weights, l1_ratio, standardize : as in `glmnet_path`
        The data and settings.
    alphas : array of shape (n_alphas,), or one such array for each split
        Decreasing penalties.
    splits : boolean array of shape (n_splits, n_samples)
        True for the rows that screen, False for those that clean.
    folds : one array for each split
        The number of the fold of each screening row, in the order of the rows of `X`.

    Returns
    -------
    ScreenedAndCleaned
        With `pvalues` of shape (n_features,), and `split_pvalues` and `screened` of shape
        (n_splits, n_features).

    Examples
    --------
    >>> import numpy as np, rbridge
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 4))
    >>> y = 2 * X[:, 0] + rng.normal(size=60) / 2
    >>> split, folds = np.arange(60) < 30, np.arange(30) % 3
    >>> found = rbridge.screen_and_clean(X, y, [5, 0.5], splits=[split], folds=[folds])
    >>> (found.pvalues < 0.05).tolist()
    [True, False, False, False]
    """
    X, y = data(X, y)
    splits = row_masks("splits", splits, len(X))
    if splits.all(axis=1).any():
        raise InputError("splits must leave rows to clean on; set about half of each to False.")
    is_one_grid = not np.iterable(alphas) or not any(map(np.iterable, alphas))
    grids = [grid(alphas)] * len(splits) if is_one_grid else [grid(each) for each in alphas]
    if not np.iterable(folds) or not len(folds) == len(grids) == len(splits):
        raise InputError(
            f"Give folds for each of the {len(splits)} splits, and one grid or one for each."
        )
    found = call(
        "screen_and_clean",
        ["glmnet"],
        x=X,
        y=y,
        grids=grids,
        splits=splits,
        folds=[
            fold_labels(each, int(n)) for each, n in zip(folds, splits.sum(axis=1), strict=True)
        ],
        model=glmnet_model(X, weights=weights, l1_ratio=l1_ratio, standardize=standardize),
    )
    return ScreenedAndCleaned(found["pvalues"], found["split_pvalues"], found["screened"])
