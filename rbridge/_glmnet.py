"""The lasso and the elastic net by glmnet."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pystabs._inputs.settings import flag, number
from pystabs.errors import InputError
from rbridge._arrays import Floats, data, penalty_weights
from rbridge._paths import PenaltyPath, solve_path

THRESH = 1e-20


def glmnet_path(
    X: ArrayLike,
    y: ArrayLike,
    alphas: ArrayLike,
    *,
    family: str = "gaussian",
    weights: ArrayLike | None = None,
    l1_ratio: float = 1.0,
    standardize: bool = True,
    fit_intercept: bool = True,
    thresh: float = THRESH,
) -> PenaltyPath:
    """Solve the lasso or the elastic net with glmnet, at every given penalty.

    The objective is half the mean squared error, or the mean logistic loss, plus
    `alpha * sum_j w_j * (l1_ratio * |b_j| + (1 - l1_ratio) * b_j**2 / 2)`. glmnet's rescaling of
    the weights and of the response is undone. Of identical columns, the lasso gets only the first.

    Parameters
    ----------
    X : array of shape (n_samples, n_features)
        The columns.
    y : array of shape (n_samples,)
        Zeros and ones if binomial.
    alphas : array of shape (n_alphas,)
        Decreasing penalties, which R calls lambda.
    family : {"gaussian", "binomial"}, default="gaussian"
    weights : array of shape (n_features,), optional
        The w_j; 1 by default, and 0 for an unpenalised column.
    l1_ratio : float, default=1.0
        The lasso's share of the penalty, which glmnet calls alpha.
    standardize : bool, default=True
        Whether b is penalised on the scale of columns with variance 1 (divisor n).
    fit_intercept : bool, default=True
    thresh : float, default=1e-20
        glmnet's tolerance, which applies to squared changes.

    Returns
    -------
    PenaltyPath
        With `alphas`, `coef` of shape (n_alphas, n_features) on the original scale, and
        `intercept`. A path that glmnet cannot finish raises `RError`.

    References
    ----------
    .. [1] Friedman, Hastie and Tibshirani, "Regularization paths for generalized linear models via
       coordinate descent", Journal of Statistical Software, 2010.

    Examples
    --------
    >>> import numpy as np, rbridge
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 4))
    >>> y = 2 * X[:, 0] + rng.normal(size=60) / 2
    >>> (rbridge.glmnet_path(X, y, [5, 0.5]).coef != 0).tolist()
    [[False, False, False, False], [True, False, False, False]]
    """
    X, y = data(X, y, family)
    model = glmnet_model(
        X,
        family=family,
        weights=weights,
        l1_ratio=l1_ratio,
        standardize=standardize,
        fit_intercept=fit_intercept,
        thresh=thresh,
    )
    return solve_path(X, y, alphas, model)


def glmnet_model(
    X: Floats,
    *,
    family: str = "gaussian",
    weights: ArrayLike | None = None,
    l1_ratio: float = 1.0,
    standardize: bool = True,
    fit_intercept: bool = True,
    thresh: float = THRESH,
) -> dict[str, Any]:
    """Check the settings, and return them as r/glmnet.R reads them."""
    standardize = flag("standardize", standardize)
    fit_intercept = flag("fit_intercept", fit_intercept)
    if not (standardize or fit_intercept) and ((np.ptp(X, axis=0) == 0) & (X[0] != 0)).any():
        raise InputError(
            "glmnet ignores a constant column even without an intercept; "
            "drop the column or set fit_intercept=True."
        )
    n_features = X.shape[1]
    return {
        "package": "glmnet",
        "family": family,
        "weights": np.ones(n_features) if weights is None else penalty_weights(weights, n_features),
        "l1_ratio": number("l1_ratio", l1_ratio, at_least=0, at_most=1),
        "standardize": standardize,
        "intercept": fit_intercept,
        "thresh": number("thresh", thresh, above=0),
    }
