"""The simulated cases: designs A to E under every selector and error control, and the bounds."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pystabs import CrossValidation, Lasso, ScreenAndClean, StabilitySelection
from pystabs._theory.bounds import ASSUMPTIONS
from rbridge._arrays import Floats
from validation.crosscheck._bounds import check_bounds
from validation.crosscheck._case import Case, case, grpreg_lasso
from validation.crosscheck._families import family_cases
from validation.crosscheck._inputs import Inputs, folds, grid, halves
from validation.crosscheck._stabs_default import check_stabs_default

PATH_GRID, BINOMIAL_GRID = grid(2, 0.03, 10), grid(0.5, 0.03, 10)
FINE_GRID = grid(3, 0.02, 100)


def simulated_cases(inputs: Inputs) -> Iterator[Case]:
    for kind, data in inputs.items():
        for cases in (_lasso_paths, _group_lasso_paths, _controls, family_cases):
            yield from (Case(f"{kind}: {name}", check) for name, check in cases(**data))
    for assumption in ASSUMPTIONS:
        yield Case(f"bounds: {assumption}", partial(check_bounds, assumption))


def _lasso_paths(X: Floats, y: Floats, labels: Floats, **_: Floats) -> Iterator[Case]:
    weights = np.append(0, 0.5 + np.arange(1, X.shape[1]) % 4 / 2)
    variants: dict[str, dict[str, Any]] = {
        "lasso": {},
        "lasso, unstandardised": {"standardize": False},
        "lasso, no intercept": {"fit_intercept": False},
        "lasso, weights": {"weights": weights},
        "lasso, all three": {"standardize": False, "fit_intercept": False, "weights": weights},
        "elastic net": {"l1_ratio": 0.5},
    }
    for name, settings in variants.items():
        yield case(name, Lasso(**settings), X, y, alphas=PATH_GRID)
    for name in ("lasso", "elastic net"):
        binomial = Lasso(family="binomial", **variants[name])
        yield case(f"binomial {name}", binomial, X, labels, alphas=BINOMIAL_GRID)


def _group_lasso_paths(X: Floats, y: Floats, labels: Floats, **_: Floats) -> Iterator[Case]:
    yield case("group lasso", grpreg_lasso(4), X, y, alphas=PATH_GRID)
    unequal = np.sqrt(np.arange(X.shape[1])).astype(int)  # Sizes 1, 3, 5 and so on.
    deficient = X.copy()
    for group in range(1, unequal.max() + 1):
        first, second, third = np.flatnonzero(unequal == group)[:3]
        deficient[:, third] = X[:, first] - 2 * X[:, second]
    name = "group lasso, unequal, rank-deficient"
    yield case(name, grpreg_lasso(unequal), deficient, y, alphas=PATH_GRID)
    binomial = grpreg_lasso(4, family="binomial")
    yield case("binomial group lasso", binomial, X, labels, alphas=BINOMIAL_GRID)


def _controls(X: Floats, y: Floats, labels: Floats, **_: Floats) -> Iterator[Case]:
    subsamples = halves(20, len(X))
    stability = partial(StabilitySelection, threshold=0.6, subsamples=subsamples, alphas=FINE_GRID)
    yield case("stability, lasso", stability(q=8, q_rule="each"), X, y)
    yield case("stability, lasso, one penalty", stability(q=8), X, y)
    yield case("stability, group lasso", stability(grpreg_lasso(4), q=12, q_rule="each"), X, y)
    yield Case("stability, stabs' glmnet.lasso", partial(check_stabs_default, X, y, subsamples, 8))
    yield case("cross-validation", CrossValidation(cv=folds(5, len(X)), alphas=FINE_GRID), X, y)
    clean = ScreenAndClean(n_splits=3, cv=5, alphas=FINE_GRID, random_state=0)
    yield case("screen and clean", clean, X, y)
