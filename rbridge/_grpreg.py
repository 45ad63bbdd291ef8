"""The group lasso by grpreg."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pystabs._inputs.settings import number
from pystabs.errors import InputError
from rbridge._arrays import Floats, data, penalty_weights
from rbridge._paths import PenaltyPath, solve_path

EPS = 1e-11


def grpreg_path(
    X: ArrayLike,
    y: ArrayLike,
    alphas: ArrayLike,
    *,
    groups: Sequence[Sequence[int]],
    family: str = "gaussian",
    weights: ArrayLike | None = None,
    eps: float = EPS,
) -> PenaltyPath:
    """Solve the group lasso with grpreg, at every given penalty.

    The objective is half the mean squared error, or the mean logistic loss, plus
    `alpha * sum_g w_g * norm(X_g @ b_g) / sqrt(n)` on centred columns, with an intercept. This is
    the objective of `GroupLasso(orthonormalize=True)`.

    Parameters
    ----------
    X, y, alphas, family : as in `glmnet_path`
        The data and settings.
    groups : list of lists of int
        The columns of each group, counted from 0. Each column is in exactly one.
    weights : array of shape (n_groups,), optional
        The w_g; by default the root of the group's rank, and 0 for an unpenalised group.
    eps : float, default=1e-11
        grpreg's tolerance.

    Returns
    -------
    PenaltyPath
        As from `glmnet_path`. grpreg gives up on a binomial fit that is nearly perfect, which
        raises `RError`. It rounds probabilities to 0 or 1 where the log odds pass 10 in size, and
        is then slightly off the optimum.

    References
    ----------
    .. [1] Breheny and Huang, "Group descent algorithms for nonconvex penalized linear and logistic
       regression models with grouped predictors", Statistics and Computing, 2015.

    Examples
    --------
    >>> import numpy as np, rbridge
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 4))
    >>> y = 2 * X[:, 0] + rng.normal(size=60) / 2
    >>> (rbridge.grpreg_path(X, y, [5, 0.5], groups=[[0, 1], [2, 3]]).coef[-1] != 0).tolist()
    [True, True, False, False]
    """
    X, y = data(X, y, family)
    model = grpreg_model(X, groups, family=family, weights=weights, eps=eps)
    return solve_path(X, y, alphas, model)


def grpreg_model(
    X: Floats,
    groups: Sequence[Sequence[int]],
    *,
    family: str,
    weights: ArrayLike | None,
    eps: float,
) -> dict[str, Any]:
    """Check the settings, and return them as r/grpreg.R reads them."""
    return {
        "package": "grpreg",
        "family": family,
        "labels": _labels(groups, X.shape[1]),
        "weights": None if weights is None else penalty_weights(weights, len(groups)),
        "eps": number("eps", eps, above=0),
    }


def _labels(groups: Sequence[Sequence[int]], n_features: int) -> np.ndarray:
    """Return the number of each column's group, counted from 1."""
    try:
        sizes = [len(group) for group in groups]
        columns = [column for group in groups for column in group]
        is_partition = sorted(columns) == list(range(n_features)) and all(sizes)
    except TypeError:
        is_partition = False
    if not is_partition:
        raise InputError(
            "groups must be lists of columns, such as [[0, 1], [2]], that hold each of 0 to "
            f"{n_features - 1} exactly once."
        )
    return np.repeat(np.arange(1, len(sizes) + 1), sizes)[np.argsort(columns)]
