"""Any scikit-learn estimator or function as a selector.

An estimator with an l1 penalty is swept along the grid, through `alpha` or `C`. Any other is
fitted once a subset, and its k most important features are the model at the penalty 1 / k. A
function is asked for k features at that penalty.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from pystabs._inputs.dataset import Dataset
from pystabs._inputs.limits import require_memory
from pystabs.errors import InputError
from pystabs.selectors._contract import Supports, geometric_grid
from pystabs.solvers._jit import Floats, Ints, Mask
from pystabs.solvers._standardise import orthonormal_basis

Chooser = Callable[[float], Mask]  # From a penalty to a mask of shape (outputs, features).


class OutsideProblem:
    batch_size = 5
    caution = ""

    def __init__(self, selector: Any, data: Dataset) -> None:
        self._selector, self._data = selector, data
        self._is_estimator = hasattr(selector, "fit")
        self.n_elements = len(data.responses) * data.features.count
        self.description = getattr(selector, "__name__", type(selector).__name__)
        self.groups: dict[str, Ints] = {}
        if not sparse.issparse(data.design.matrix) or len(data.covariates):
            require_memory(
                16 * data.n_rows * data.design.n_columns, "An outside selector's copy of X"
            )
        self._knob = _l1_setting(_last_step(selector)) if self._is_estimator else None

    def largest_model(self, n_rows: int) -> float:
        return math.inf

    def grid(self, rows: Mask, size: float | None) -> Floats:
        if self._knob is not None:
            return geometric_grid(self._emptying_penalty(), 2.0)
        if size is not None and not self._is_estimator:
            return np.array([1 / max(math.floor(size), 1)])
        most = (
            min(self.n_elements, rows.shape[1] * len(self._data.responses))
            if size is None
            else size
        )
        return 1 / np.append(0.5, np.arange(1, max(math.floor(most), 1) + 1))

    def paths(self, rows: Mask, alphas: Floats, seeds: Ints) -> "OutsidePaths":
        choosers = [self._chooser(mask, int(seed)) for mask, seed in zip(rows, seeds, strict=True)]
        return OutsidePaths(choosers, alphas)

    def _chooser(self, rows: Mask, seed: int) -> Chooser:
        X, y = self._subset(rows)
        varies = _dense(X.max(axis=0)) > _dense(X.min(axis=0))
        usable = varies & (np.ptp(y, axis=0) > 0).reshape(-1, 1)
        if not usable.any():
            return lambda alpha: self._by_feature(usable) > 0
        if not self._is_estimator:
            return lambda alpha: self._by_feature(self._ask(X, y, alpha) & usable) > 0
        if self._knob is not None:
            return lambda alpha: self._by_feature(self._importances(X, y, alpha, seed) * usable) > 0
        scores = self._by_feature(self._importances(X, y, None, seed) * usable)
        ranks = np.argsort(np.argsort(-scores.ravel(), kind="stable")).reshape(scores.shape)
        return lambda alpha: (ranks < _size_at(alpha)) & (scores > 0)

    def _subset(self, rows: Mask) -> tuple[Any, Floats]:
        data = self._data
        y = data.responses[:, rows].T
        if sparse.issparse(data.design.matrix) and not len(data.covariates):
            X = data.design.matrix[rows]
        else:
            X = np.vstack([data.design.columns(span)[:, rows] for span in data.design.spans]).T
        if len(data.covariates):
            basis = orthonormal_basis(data.covariates, np.flatnonzero(rows))
            X = np.where(np.ptp(X, axis=0) > 0, X - basis.T @ (basis @ X), 0)
            y = y - basis.T @ (basis @ y) if data.classes is None else y
        return X, y[:, 0] if y.shape[1] == 1 else y

    def _ask(self, X: Any, y: Floats, alpha: float) -> Mask:
        shape = (len(self._data.responses), X.shape[1])
        if not _size_at(alpha):
            return np.zeros(shape, bool)
        mask = np.asarray(self._selector(X.copy(), y.copy(), _size_at(alpha)))
        if mask.shape not in (shape, shape[1:]) or not np.isin(mask, (0, 1)).all():
            raise InputError(
                f"The selector {self.description} must return True or False for each of the "
                f"{shape[1]} columns; it returned an array of {mask.dtype} with shape {mask.shape}."
            )
        return mask.astype(bool)

    def _importances(self, X: Any, y: Floats, alpha: float | None, seed: int = 0) -> Floats:
        estimator = clone(self._selector)
        for name, value in estimator.get_params().items():
            if name.endswith("random_state") and value is None:
                estimator.set_params(**{name: seed % 2**32})
        if alpha is not None and self._knob is not None:
            _last_step(estimator).set_params(
                **{self._knob: alpha if self._knob == "alpha" else 1 / alpha}
            )
        final = _last_step(estimator.fit(X, y))
        if hasattr(final, "coef_"):
            scores = np.abs(final.coef_.toarray() if sparse.issparse(final.coef_) else final.coef_)
        elif hasattr(final, "feature_importances_"):
            scores = final.feature_importances_
        else:
            raise InputError(
                f"The selector {self.description} has neither coef_ nor feature_importances_; "
                "wrap it in a function (X, y, q) that returns a mask."
            )
        scores = np.atleast_2d(scores)
        if scores.shape[1] != X.shape[1] or not np.isfinite(scores).all():
            raise InputError(
                f"The selector {self.description} must give a finite importance to each of the "
                f"{X.shape[1]} columns; wrap it in a function (X, y, q) that returns a mask."
            )
        if (
            hasattr(final, "coef_") and final is estimator and alpha is None
        ):  # Units must not count.
            scores = scores * np.sqrt(StandardScaler(with_mean=False).fit(X).var_)
        return scores

    def _by_feature(self, scores: Any) -> Floats:
        return np.maximum.reduceat(
            scores.astype(np.float64), self._data.features.first_column, axis=1
        )

    def _emptying_penalty(self) -> float:
        """Return a penalty that empties the model on all rows, within a factor of two."""
        X, y = self._subset(np.ones(self._data.n_rows, bool))
        alpha = 2.0**20
        while self._importances(X, y, alpha).any() and alpha < 1e100:
            alpha *= 2**10
        while not self._importances(X, y, alpha / 2).any() and alpha > 1e-100:
            alpha /= 2
        return alpha


class OutsidePaths:
    n_unconverged = 0  # An outside selector gives its own warnings.

    def __init__(self, choosers: list[Chooser], alphas: Floats) -> None:
        self._choosers, self._alphas = choosers, alphas
        self.depths = np.zeros(len(choosers), np.int64)

    def advance(self, goals: Ints) -> Supports:
        parts = []
        for i in np.flatnonzero(goals > self.depths):
            elements = np.flatnonzero(self._choosers[i](self._alphas[self.depths[i]]))
            parts.append(
                Supports(
                    np.full_like(elements, i), np.full_like(elements, self.depths[i]), elements
                )
            )
            self.depths[i] += 1
        return Supports.joined(parts)


def _l1_setting(estimator: Any) -> str | None:
    """Return the name of the setting that weighs the estimator's l1 penalty, if it has one."""
    settings = estimator.get_params()
    penalty = settings.get("penalty", "deprecated")  # Where l1_ratio has taken its place.
    has_l1 = (
        "Lasso" in type(estimator).__name__
        or penalty in ("l1", "elasticnet")
        or (penalty == "deprecated" and np.any(settings.get("l1_ratio")))
    )
    return next((name for name in ("alpha", "C") if has_l1 and name in settings), None)


def _size_at(alpha: float) -> int:
    return math.floor(1 / alpha + 1e-9)


def _last_step(estimator: Any) -> Any:
    return estimator[-1] if isinstance(estimator, Pipeline) else estimator


def _dense(vector: Any) -> Floats:
    return (vector.toarray() if sparse.issparse(vector) else np.asarray(vector)).ravel()
