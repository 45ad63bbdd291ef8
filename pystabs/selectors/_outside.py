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
from sklearn.base import OneToOneFeatureMixin, clone
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from pystabs._inputs.dataset import Dataset
from pystabs._inputs.limits import require_memory
from pystabs._matrix.standardise import DEPENDENT, orthonormal_basis
from pystabs._typing import Floats, Ints, Mask
from pystabs.errors import InputError
from pystabs.selectors._base import PenalisedSelector
from pystabs.selectors._contract import Supports, geometric_grid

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
            n_bytes = 8 * (self.batch_size + 1) * data.n_rows * data.design.n_columns
            require_memory(n_bytes, "Copying subsets of X for an outside selector")
        self._knob = _l1_setting(_last_step(selector)) if self._is_estimator else None

    def largest_model(self, n_rows: int) -> float:
        return math.inf

    def grid(self, rows: Mask, size: float | None) -> Floats:
        if self._knob is not None:
            return geometric_grid(self._emptying_penalty(), 2.0)
        if size is not None and not self._is_estimator:
            return np.array([1 / max(math.floor(size), 1)])
        if size is None:
            size = min(self.n_elements, rows.shape[1] * len(self._data.responses))
        return 1 / np.append(0.5, np.arange(1, max(math.floor(size), 1) + 1))

    def paths(self, rows: Mask, alphas: Floats, seeds: Ints) -> "OutsidePaths":
        choosers = [self._chooser(mask, int(seed)) for mask, seed in zip(rows, seeds, strict=True)]
        return OutsidePaths(choosers, alphas)

    def _chooser(self, rows: Mask, seed: int) -> Chooser:
        X, y = self._subset(rows)
        usable = _usable(X, y)
        if not usable.any():
            return lambda alpha: self._by_feature(usable) > 0
        if not self._is_estimator:
            return lambda alpha: self._by_feature(self._ask(X, y, alpha) & usable) > 0
        estimator = self._seeded(seed)
        if self._knob is not None:
            return lambda alpha: self._by_feature(self._swept(estimator, X, y, alpha) & usable) > 0
        scores = self._importances(estimator, X, y)
        if hasattr(estimator, "coef_"):  # Units must not count.
            scores = scores * np.sqrt(StandardScaler(with_mean=False).fit(X).var_)
        if y.ndim > 1 and len(scores) > 1:  # Nor may those of the responses.
            scores = scores / np.where(usable.any(axis=1), y.std(axis=0), 1)[:, None]
        scores = self._by_feature(scores * usable)
        ranks = np.argsort(np.argsort(-scores.ravel(), kind="stable")).reshape(scores.shape)
        return lambda alpha: (ranks < _size_at(alpha)) & (scores > 0)

    def _subset(self, rows: Mask) -> tuple[Any, Floats]:
        data = self._data
        y = data.responses[:, rows].T
        if sparse.issparse(data.design.matrix) and not len(data.covariates):
            X = data.design.matrix[rows].astype(np.float64)
        else:
            X = np.vstack([data.design.columns(span)[:, rows] for span in data.design.spans]).T
        if len(data.covariates):
            basis = orthonormal_basis(data.covariates, np.flatnonzero(rows))
            X = _adjusted(X, basis)
            y = _adjusted(y, basis) if data.classes is None else y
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

    def _seeded(self, seed: int) -> Any:
        estimator = clone(self._selector)
        for name, value in estimator.get_params().items():
            if name.endswith("random_state") and value is None:
                estimator.set_params(**{name: seed % 2**32})
        return estimator

    def _swept(self, estimator: Any, X: Any, y: Floats, alpha: float) -> Mask:
        assert self._knob is not None
        setattr(_last_step(estimator), self._knob, alpha if self._knob == "alpha" else 1 / alpha)
        return self._importances(estimator, X, y) > 0

    def _importances(self, estimator: Any, X: Any, y: Floats) -> Floats:
        estimator.fit(X.copy(), y.copy())  # It may write on them, as with copy_X=False.
        final = _last_step(estimator)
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
        columns = _columns_reaching_last_step(estimator, X.shape[1])
        if columns is None or scores.shape[1] != len(columns) or not np.isfinite(scores).all():
            raise InputError(
                f"The selector {self.description} must give a finite importance to each of the "
                f"{X.shape[1]} columns, not to mixtures of them; wrap it in a function (X, y, q) "
                "that returns a mask."
            )
        by_column = np.zeros((len(scores), X.shape[1]))
        np.maximum.at(by_column.T, columns, scores.T)
        return by_column

    def _by_feature(self, scores: Any) -> Floats:
        return np.maximum.reduceat(
            scores.astype(np.float64), self._data.features.first_column, axis=1
        )

    def _emptying_penalty(self) -> float:
        """Return a penalty that empties the model on all rows, within a factor of two."""
        X, y = self._subset(np.ones(self._data.n_rows, bool))
        estimator, usable = self._seeded(0), _usable(X, y)
        if not usable.any():
            return 1.0

        def selects(alpha: float) -> bool:
            return bool((self._swept(estimator, X, y, alpha) & usable).any())

        alpha = 2.0**20
        while selects(alpha):
            alpha *= 2**10
            if alpha > 1e150:
                raise InputError(
                    f"No penalty empties the model of the selector {self.description}; give "
                    "unpenalised terms as covariates, or your own penalties as alphas."
                )
        while not selects(alpha / 2) and alpha > 1e-150:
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
        isinstance(estimator, PenalisedSelector)
        or "Lasso" in type(estimator).__name__
        or penalty in ("l1", "elasticnet")
        or (penalty == "deprecated" and np.any(settings.get("l1_ratio")))
    )
    return next((name for name in ("alpha", "C") if has_l1 and name in settings), None)


def _size_at(alpha: float) -> int:
    return math.floor(1 / alpha + 1e-9)


def _last_step(estimator: Any) -> Any:
    return _last_step(estimator[-1]) if isinstance(estimator, Pipeline) else estimator


def _columns_reaching_last_step(estimator: Any, n_columns: int) -> Ints | None:
    """Follow the columns through a pipeline, which may drop or reorder them; None if it mixes."""
    columns = np.arange(n_columns)
    if not isinstance(estimator, Pipeline):
        return columns
    for _, step in estimator.steps[:-1]:
        if isinstance(step, OneToOneFeatureMixin) or not hasattr(step, "get_feature_names_out"):
            continue
        given = getattr(step, "feature_names_in_", [f"x{at}" for at in range(len(columns))])
        place_of = {name: at for at, name in enumerate(given)}
        names = step.get_feature_names_out()
        # A ColumnTransformer puts the name of its part in front.
        places = [place_of.get(name, place_of.get(name.partition("__")[2])) for name in names]
        if None in places:
            return None
        columns = columns[np.array(places, np.int64)]
    inner = _columns_reaching_last_step(estimator[-1], len(columns))
    return None if inner is None else columns[inner]


def _usable(X: Any, y: Floats) -> Mask:
    """Return the (output, column) pairs of which both vary."""
    varies = _dense(X.max(axis=0)) > _dense(X.min(axis=0))
    return varies & (np.ptp(y, axis=0) > 0).reshape(-1, 1)


def _adjusted(columns: Floats, basis: Floats) -> Floats:
    """Return what the covariates leave of the columns, and zero where that is only rounding."""
    columns = columns - columns[0]
    left = columns - basis.T @ (basis @ columns)
    return left * (np.linalg.norm(left, axis=0) > DEPENDENT * np.linalg.norm(columns, axis=0))


def _dense(vector: Any) -> Floats:
    return (vector.toarray() if sparse.issparse(vector) else np.asarray(vector)).ravel()
