"""Checks of the arrays sent to R, which would recycle a short one in silence."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pystabs._inputs.settings import choice
from pystabs.errors import InputError

Floats = NDArray[np.float64]


def numbers(name: str, values: Any, shape: tuple[int | None, ...]) -> Floats:
    """Return finite numbers of a given shape, in which None stands for any length."""
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a dense array of numbers.") from None
    fits = all(want in (None, got) for want, got in zip(shape, array.shape, strict=False))
    if array.ndim != len(shape) or not fits or array.size == 0:
        wanted = str(shape).replace("None", "any")
        raise InputError(f"{name} must have shape {wanted} and not be empty; got {array.shape}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} has missing or infinite values; fill or drop them.")
    return array


def data(X: ArrayLike, y: ArrayLike, family: str = "gaussian") -> tuple[Floats, Floats]:
    X = numbers("X", X, (None, None))
    y = numbers("y", y, (len(X),))
    if choice("family", family, ("gaussian", "binomial")) == "binomial" and set(y) != {0, 1}:
        raise InputError("A binomial y must hold zeros and ones, and both; recode it.")
    return X, y


def grid(alphas: Any) -> Floats:
    alphas = numbers("alphas", alphas, (None,))
    if (np.diff(alphas) >= 0).any() or alphas[-1] <= 0:
        raise InputError("alphas must be positive and decreasing; sort them, largest first.")
    return alphas


def penalty_weights(weights: ArrayLike, length: int) -> Floats:
    weights = numbers("weights", weights, (length,))
    if weights.min() < 0 or weights.max() == 0:
        raise InputError("weights must be at least 0, and one of them above 0.")
    return weights


def row_masks(name: str, masks: ArrayLike, n_samples: int) -> NDArray[np.bool_]:
    masks = numbers(name, masks, (None, n_samples))
    if not np.isin(masks, (0, 1)).all() or masks.sum(axis=1).min() < 2:
        raise InputError(
            f"{name} must be True or False for each sample, with 2 or more True a row."
        )
    return masks == 1


def fold_labels(folds: Any, n_samples: int) -> Floats:
    folds = numbers("folds", folds, (n_samples,))
    if folds.min() == folds.max():
        raise InputError("folds must give each row the number of its fold, with 2 or more folds.")
    return folds
