"""The lasso, with the elastic net and the randomised lasso as its variations."""

import numpy as np

from pystabs._inputs.dataset import Dataset
from pystabs._inputs.settings import RandomState, number, seed_from
from pystabs._public import public
from pystabs.selectors._base import PenalisedSelector
from pystabs.selectors._groups import Weights, read_weights
from pystabs.selectors._penalised import PenalisedProblem
from pystabs.solvers.disjoint.penalty import DisjointPenalty


@public("pystabs")
class Lasso(PenalisedSelector):
    """The lasso.

    Minimises, over the standardised columns::

        ||y - X b||^2 / (2 n) + alpha * sum_j w_j * (r * |b_j| + (1 - r) * b_j^2 / 2)

    where r is `l1_ratio`. Other families have minus the log (partial) likelihood over n as the
    first term. A factor's dummies are penalised as one group, as are a feature's coefficients for
    the classes of a multinomial. Several responses are fitted separately.

    Parameters
    ----------
    alpha : float, default=0.1
        The penalty, which R calls lambda. The error controls choose their own.
    weights : array of shape (n_features,) or mapping from names, optional
        The w_j, by default 1. A feature of weight 0 is unpenalised.
    l1_ratio : float, default=1.0
        Below 1 this is the elastic net, which keeps correlated features together.
    weakness : float, default=1.0
        Below 1 this is Meinshausen and Buehlmann's randomised lasso: on each subsample, a random
        half of the columns are multiplied by `weakness`.
    family : {"gaussian", "binomial", "poisson", "cox", "multinomial"}, default="gaussian"
        "binomial" takes two classes with labels of any type, and models the later in sort order.
        "poisson" takes counts. "cox" takes a record array or data frame with an event and a time.
        "multinomial" takes up to 20 classes, and selects a feature for all of them or none.
    ties : {"efron", "breslow"}, default="efron"
        How a Cox model treats tied times. coxph uses Efron's rule, and glmnet 4 Breslow's.
    standardize : bool, default=True
        Scale the columns to variance 1 (divisor n) within the rows being fitted.
    fit_intercept : bool, default=True
        Whether to fit an unpenalised constant.
    missing : {"error", "drop", "mean"}, default="error"
        What to do with missing and infinite values: refuse them, drop their rows, or fill them
        with their column's mean. A row without a response is dropped, never filled.
    tol : float, default=1e-6
        The largest relative duality gap accepted without a warning. The solver always aims far
        below the default, so a looser `tol` changes no result.
    max_iter : int, default=10000
        The most steps at one penalty.
    random_state : int, optional
        The seed for `weakness` in `fit` and `path`. The error controls use their own.

    Attributes
    ----------
    coef_ : array of shape (n_features,) or (n_targets, n_features)
        On the scale of the data. A factor has one for each level; see `coef_names_`. A multinomial
        has a row for each class, and they sum to zero.
    intercept_ : float or array of shape (n_targets,)
        0 for a Cox model.
    covariate_coef_ : array of shape (n_covariates,) or (n_targets, n_covariates)
    support_ : boolean array of shape (n_features,) or (n_targets, n_features)
    dual_gap_ : float
        A bound on the distance from the optimal objective, over the loss of the empty model.
    n_iter_ : int
        The most steps taken at one penalty on the way to `alpha`.
    classes_ : array of shape (n_classes,)
        For a binomial or multinomial model.

    References
    ----------
    Tibshirani (1996). Regression shrinkage and selection via the lasso. JRSS B 58, 267-288.

    Zou and Hastie (2005). Regularization and variable selection via the elastic net. JRSS B 67,
    301-320.

    Meinshausen and Buehlmann (2010). Stability selection. JRSS B 72, 417-473.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from pystabs import Lasso
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> list(X.columns[Lasso(alpha=25).fit(X, y).support_])
    ['bmi', 's5']
    """

    def __init__(
        self,
        alpha: float = 0.1,
        *,
        weights: Weights = None,
        l1_ratio: float = 1.0,
        weakness: float = 1.0,
        family: str = "gaussian",
        ties: str = "efron",
        standardize: bool = True,
        fit_intercept: bool = True,
        missing: str = "error",
        tol: float = 1e-6,
        max_iter: int = 10_000,
        random_state: RandomState = None,
    ) -> None:
        self.alpha = alpha
        self.weights = weights
        self.l1_ratio = l1_ratio
        self.weakness = weakness
        self.family = family
        self.ties = ties
        self.standardize = standardize
        self.fit_intercept = fit_intercept
        self.missing = missing
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state

    def _seed(self) -> int:
        return seed_from(self.random_state)

    def _problem(self, data: Dataset) -> PenalisedProblem:
        features = data.features
        l1_ratio = number("l1_ratio", self.l1_ratio, above=0, at_most=1)
        weakness = number("weakness", self.weakness, above=0, at_most=1)
        weights = np.sqrt(features.widths)
        if self.weights is not None:
            weights *= read_weights(
                self.weights, features.names, np.ones(features.count), "weights"
            )
        penalty = DisjointPenalty(features.feature_of, weights, l1_ratio)
        name = "randomised " * (weakness < 1) + data.family.prefix
        name += "lasso" if l1_ratio == 1 else "elastic net"
        return PenalisedProblem(
            data,
            self._model(data),
            penalty,
            data.responses,
            name,
            separately=True,
            weakness=weakness,
        )
