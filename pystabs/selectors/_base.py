"""What Lasso, GroupLasso and SIOL share: fitting, paths and prediction."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import accuracy_score
from sklearn.utils import ClassifierTags, Tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, column_or_1d

from pystabs._inputs.dataset import Dataset, prepare
from pystabs._inputs.fitted import conforming, remember_columns
from pystabs._inputs.limits import require_memory
from pystabs._inputs.matrix import Matrix
from pystabs._inputs.responses import by_row
from pystabs._inputs.settings import choice, count, flag, number, penalty_grid
from pystabs._threads import one_blas_thread
from pystabs._typing import Floats, Ints
from pystabs.selectors._contract import GRID_RATIO, Supports
from pystabs.selectors._penalised import PenalisedPaths, PenalisedProblem, unconverged_message
from pystabs.solvers._problem import Model, Penalty, Solutions


class Path(NamedTuple):
    """Solutions along a grid of penalties. The first axis of every field is the penalty."""

    alphas: Floats
    coefs: Floats
    intercepts: Floats
    dual_gaps: Floats


class _Fits(NamedTuple):
    path: Path  # With an axis for the outputs, however many there are.
    covariate_coefs: Floats
    supports: Supports
    n_iter: int


def _is_binomial(selector: "PenalisedSelector") -> bool:
    return getattr(selector, "family", None) == "binomial"


class PenalisedSelector(RegressorMixin, BaseEstimator, ABC):
    alpha: float
    standardize: bool
    fit_intercept: bool
    missing: str
    tol: float
    max_iter: int

    @abstractmethod
    def _problem(self, data: Dataset) -> PenalisedProblem:
        """Check the settings, and join them to the data."""

    def _family(self) -> str:
        return choice("family", getattr(self, "family", "gaussian"), ("gaussian", "binomial"))

    def _seed(self) -> int:
        return 0

    def _model(self, data: Dataset, penalty: Penalty) -> Model:
        return Model(
            design=data.design,
            covariates=data.covariates,
            penalty=penalty,
            binomial=data.classes is not None,
            fit_intercept=flag("fit_intercept", self.fit_intercept),
            standardize=flag("standardize", self.standardize),
            tol=number("tol", self.tol, above=0),
            max_iter=count("max_iter", self.max_iter),
        )

    def _shared_problem(self, data: Dataset) -> PenalisedProblem:
        """Return the problem for error control, where separate responses share one budget."""
        problem = self._problem(data)
        if problem.separately and len(data.responses) > 1 and self.standardize:
            return replace(problem, model=replace(problem.model, standardize_outputs=True))
        return problem

    def fit(self, X: Any, y: Any, *, covariates: Any = None) -> Self:
        """Fit the model at the penalty `alpha`.

        Parameters
        ----------
        X : array, data frame, sparse matrix or Genotypes of shape (n_samples, n_features)
        y : array of shape (n_samples,) or (n_samples, n_targets)
        covariates : array or data frame of shape (n_samples, n_covariates), optional
            Terms that are always in the model, unpenalised.
        """
        alpha = number("alpha", self.alpha, above=0)
        with one_blas_thread():
            data = prepare(X, y, family=self._family(), missing=self.missing, covariates=covariates)
            fits = self._solve(data, np.array([alpha]))
        outputs = self._outputs(y, data)
        support = np.zeros(len(data.responses) * data.features.count, bool)
        support[fits.supports.element] = True
        remember_columns(self, data.features)
        self.coef_ = fits.path.coefs[0, outputs]
        self.intercept_ = fits.path.intercepts[0, outputs]
        self.covariate_coef_ = fits.covariate_coefs[0, outputs]
        self.support_ = support.reshape(len(data.responses), -1)[outputs]
        self.dual_gap_, self.n_iter_ = float(fits.path.dual_gaps[0]), max(fits.n_iter, 1)
        self.__dict__.pop("classes_", None)
        if data.classes is not None:
            self.classes_ = data.classes
        self._columns = (data.features, data.design.means())
        self._covariates = (data.covariate_features, data.covariates.mean(axis=1))
        return self

    @property
    def coef_names_(self) -> NDArray[np.object_]:
        """The name of each coefficient; a factor has one for each level."""
        return self._columns[0].column_names()

    def path(
        self, X: Any, y: Any, alphas: ArrayLike | None = None, *, covariates: Any = None
    ) -> Path:
        """Return warm-started solutions along a grid of penalties. The estimator is unchanged.

        Parameters
        ----------
        X, y, covariates
            As in `fit`.
        alphas : decreasing array of shape (n_alphas,), optional
            By default each is 0.98 times the last, from the least that selects nothing down to a
            hundredth of that, or a thousandth when there are more rows than columns.

        Returns
        -------
        Path
            The named tuple `alphas`, `coefs`, `intercepts`, `dual_gaps`. `coefs[k]` is what
            `coef_` would be at `alphas[k]`.
        """
        grid = None if alphas is None else penalty_grid(alphas)
        with one_blas_thread():
            data = prepare(X, y, family=self._family(), missing=self.missing, covariates=covariates)
            path = self._solve(data, self._default_grid(data) if grid is None else grid).path
        outputs = self._outputs(y, data)
        return path._replace(coefs=path.coefs[:, outputs], intercepts=path.intercepts[:, outputs])

    def _outputs(self, y: Any, data: Dataset) -> Any:
        """Return the index that drops the axis of outputs where y had none."""
        if data.classes is not None and not hasattr(y, "columns") and np.asarray(y).ndim == 2:
            column_or_1d(np.asarray(y), warn=True)  # As scikit-learn's classifiers do.
        return 0 if data.classes is not None or np.asarray(y).ndim == 1 else slice(None)

    def _default_grid(self, data: Dataset) -> Floats:
        problem, rows = self._problem(data), np.ones((1, data.n_rows), bool)
        grid = problem.grid(rows)
        paths = problem.paths(rows, grid, np.array([self._seed()]))
        first = 0
        while paths.depths[0] < len(grid):
            found = paths.solve(np.array([len(grid)]))
            steps = found.step[~problem.model.penalty.unpenalised[found.column]]
            if len(steps):
                first = max(int(steps.min()) - 1, 0)
                break
        reach = 1e-3 if data.n_rows > data.design.n_columns else 1e-2
        return grid[first:][: math.ceil(math.log(reach, GRID_RATIO))]

    def _solve(self, data: Dataset, alphas: Floats) -> _Fits:
        problem, shape = self._problem(data), (len(alphas), len(data.responses))
        require_memory(8 * math.prod(shape) * data.design.n_columns, "A path of coefficients")
        rows, seeds = np.ones((1, data.n_rows), bool), np.array([self._seed()])
        paths = PenalisedPaths(problem, rows, alphas, seeds, keep_predictors=True)
        parts = [paths.solve(np.array([len(alphas)]))]
        while paths.depths[0] < len(alphas):
            parts.append(paths.solve(np.array([len(alphas)])))
        found = Solutions.joined(parts)
        if paths.n_unconverged:
            data.warn(unconverged_message(paths.n_unconverged), ConvergenceWarning)

        coefs = np.zeros((*shape, data.design.n_columns))
        coefs[found.step, found.output, found.column] = found.coef
        tracer = paths.tracer
        whole = data.responses
        if tracer.predictors is not None:
            whole = tracer.predictors[0, paths.places, None]
        rest = whole - _linear_terms(data.design, coefs, np.unique(found.column))
        intercepts, covariate_coefs = _unpenalised_terms(rest, data.covariates, self.fit_intercept)
        path = Path(alphas, coefs, intercepts, tracer.gaps[:, paths.places].max(axis=0))
        return _Fits(path, covariate_coefs, problem.supports(found), int(tracer.iterations.max()))

    def _predictor(self, X: Any, covariates: Any) -> Floats:
        check_is_fitted(self)
        design, extra = conforming(self, X, covariates, self._columns, self._covariates)
        used = np.flatnonzero(np.atleast_2d(self.coef_).any(axis=0))
        terms = _linear_terms(design, self.coef_, used) + self.covariate_coef_ @ extra
        return terms.T + self.intercept_

    def predict(self, X: Any, *, covariates: Any = None) -> NDArray[Any]:
        """Return the fitted response, or for a binomial model the likelier class."""
        predictor = self._predictor(X, covariates)
        return self.classes_[(predictor > 0).astype(int)] if _is_binomial(self) else predictor

    @available_if(_is_binomial)
    def predict_proba(self, X: Any, *, covariates: Any = None) -> Floats:
        """Return the chance of each of `classes_`, with shape (n_samples, 2)."""
        return expit(self._predictor(X, covariates)[:, None] * [-1, 1])

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return R squared, or for a binomial model the accuracy."""
        if isinstance(X, pd.DataFrame) and isinstance(y, pd.Series | pd.DataFrame):
            y = by_row(y, "y", Matrix(X, self._columns[0], X.index))
        if _is_binomial(self):
            return float(accuracy_score(y, self.predict(X), sample_weight=sample_weight))
        return float(super().score(X, y, sample_weight))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self.missing == "mean"
        tags.target_tags.multi_output = not _is_binomial(self)
        if _is_binomial(self):
            tags.estimator_type, tags.regressor_tags = "classifier", None
            tags.classifier_tags = ClassifierTags(multi_class=False)
        return tags


def _linear_terms(design: Any, coefs: Floats, used: Ints) -> Floats:
    return coefs[..., used] @ design.columns(used)


def _unpenalised_terms(rest: Floats, covariates: Floats, intercept: bool) -> tuple[Floats, Floats]:
    """Return the intercepts and covariates' coefficients that fit what the features leave."""
    means = covariates.mean(axis=1) * intercept
    centred = covariates - means[:, None]
    lengths = np.linalg.norm(centred, axis=1)
    lengths[lengths == 0] = 1
    levels = rest.mean(axis=-1) * intercept
    coefs = (rest - levels[..., None]) @ np.linalg.pinv(centred / lengths[:, None], 1e-9) / lengths
    return levels - coefs @ means, coefs
