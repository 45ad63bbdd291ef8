"""Stability selection and its error bounds by stabs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from pystabs._inputs.settings import choice, count, number
from pystabs._theory.bounds import ASSUMPTIONS
from pystabs.errors import InputError
from rbridge._arrays import Floats, data, grid, row_masks
from rbridge._glmnet import glmnet_model
from rbridge._grpreg import EPS, grpreg_model
from rbridge._session import call


@dataclass(frozen=True)
class StabsParameters:
    """The settings that stabs works out, which it calls q, cutoff and PFER."""

    q: float
    threshold: float
    pfer: float


def stabsel_glmnet(
    X: ArrayLike,
    y: ArrayLike,
    alphas: ArrayLike,
    *,
    subsamples: ArrayLike,
    q: float,
    family: str = "gaussian",
    weights: ArrayLike | None = None,
    l1_ratio: float = 1.0,
    standardize: bool = True,
    fit_intercept: bool = True,
) -> Floats:
    """Run `stabsel` around glmnet, on given subsamples and a given grid.

    Going down the grid, each subsample keeps the last model before the first one with more than
    `q` columns, as under `q_rule="each"`. A subsample that fails raises `RError`; none is dropped.

    Parameters
    ----------
    X, y, alphas, family, weights, l1_ratio, standardize, fit_intercept : as in `glmnet_path`
        The data and settings.
    subsamples : boolean array of shape (n_subsamples, n_samples)
        The rows of each subsample. For complementary pairs, give both halves.
    q : float
        The most columns that a subsample may select, unpenalised ones included.

    Returns
    -------
    ndarray of shape (n_features,)
        The share of subsamples that select each column.

    Examples
    --------
    >>> import numpy as np, rbridge
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 4))
    >>> y = 2 * X[:, 0] + rng.normal(size=60) / 2
    >>> halves = [np.arange(60) < 30, np.arange(60) >= 30]
    >>> rbridge.stabsel_glmnet(X, y, [5, 0.5], subsamples=halves, q=1).tolist()
    [1.0, 0.0, 0.0, 0.0]
    """
    X, y = data(X, y, family)
    model = glmnet_model(
        X,
        family=family,
        weights=weights,
        l1_ratio=l1_ratio,
        standardize=standardize,
        fit_intercept=fit_intercept,
    )
    arguments = _shared_arguments(X, y, subsamples, q)
    needs = ["stabs", "glmnet"]
    return call("stabsel_on_grid", needs, alphas=grid(alphas), model=model, **arguments)["max"]


def stabsel_grpreg(
    X: ArrayLike,
    y: ArrayLike,
    alphas: ArrayLike,
    *,
    groups: Sequence[Sequence[int]],
    subsamples: ArrayLike,
    q: float,
    family: str = "gaussian",
    weights: ArrayLike | None = None,
) -> Floats:
    """Run `stabsel` around grpreg, on given subsamples and a given grid.

    Parameters
    ----------
    X, y, alphas, groups, family, weights : as in `grpreg_path`
        The data and settings.
    subsamples, q : as in `stabsel_glmnet`
        Here `q` counts columns, not groups.

    Returns
    -------
    ndarray of shape (n_features,)
        The share of subsamples that select each column.

    Examples
    --------
    >>> import numpy as np, rbridge
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 4))
    >>> y = 2 * X[:, 0] + rng.normal(size=60) / 2
    >>> halves = [np.arange(60) < 30, np.arange(60) >= 30]
    >>> groups = [[0, 1], [2, 3]]
    >>> rbridge.stabsel_grpreg(X, y, [5, 0.5], groups=groups, subsamples=halves, q=2).tolist()
    [1.0, 1.0, 0.0, 0.0]
    """
    X, y = data(X, y, family)
    model = grpreg_model(X, groups, family=family, weights=weights, eps=EPS)
    arguments = _shared_arguments(X, y, subsamples, q)
    needs = ["stabs", "grpreg"]
    return call("stabsel_on_grid", needs, alphas=grid(alphas), model=model, **arguments)["max"]


def stabsel_default(
    X: ArrayLike, y: ArrayLike, *, subsamples: ArrayLike, q: int, family: str = "gaussian"
) -> Floats:
    """Run `stabsel` with stabs' own `glmnet.lasso`, on given subsamples.

    That fit function uses glmnet's own grid and tolerance, and stops once `q` columns have ever
    been active, so its models are often well short of `q`.

    Parameters
    ----------
    X, y, subsamples, q, family : as in `stabsel_glmnet`
        Here `q` is whole.

    Returns
    -------
    ndarray of shape (n_features,)
        The share of subsamples that select each column. Its sum is the mean model size.

    Examples
    --------
    >>> import numpy as np, rbridge
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 4))
    >>> y = 2 * X[:, 0] + rng.normal(size=60) / 2
    >>> halves = [np.arange(60) < 30, np.arange(60) >= 30]
    >>> rbridge.stabsel_default(X, y, subsamples=halves, q=1).tolist()
    [1.0, 0.0, 0.0, 0.0]
    """
    X, y = data(X, y, family)
    arguments = _shared_arguments(X, y, subsamples, count("q", q))
    return call("stabsel_default", ["stabs", "glmnet"], family=family, **arguments)["max"]


def stabsel_parameters(
    n_elements: int,
    *,
    q: float | None = None,
    threshold: float | None = None,
    pfer: float | None = None,
    assumption: str = "none",
    n_subsamples: int = 100,
) -> StabsParameters:
    """Ask stabs for the third of `q`, `threshold` and `pfer`.

    Parameters
    ----------
    n_elements, q, threshold, pfer, assumption, n_subsamples : as in `pystabs.error_bound`
        The data and settings.

    Returns
    -------
    StabsParameters
        With `q`, `threshold` and `pfer` as stabs gives them: `q` rounded down, and `pfer` to three
        digits. That `pfer` can be above the one requested.

    Examples
    --------
    >>> import rbridge
    >>> rbridge.stabsel_parameters(1000, q=20, pfer=1)
    StabsParameters(q=20.0, threshold=0.7, pfer=1.0)
    """
    settings = {"q": q, "cutoff": threshold, "PFER": pfer}
    names = {"q": "q", "cutoff": "threshold", "PFER": "pfer"}
    given = {key: number(names[key], at, above=0) for key, at in settings.items() if at is not None}
    if len(given) != 2:
        raise InputError("Give exactly two of q, threshold and pfer.")
    is_paired = choice("assumption", assumption, ASSUMPTIONS) != "none"
    n_subsamples = count("n_subsamples", n_subsamples)
    if is_paired and n_subsamples % 2:
        raise InputError(f"n_subsamples must be even to make pairs; got {n_subsamples}.")
    found = call(
        "stabs_parameters",
        ["stabs"],
        p=count("n_elements", n_elements),
        B=n_subsamples // 2 if is_paired else n_subsamples,
        assumption=assumption,
        **given,
    )
    return StabsParameters(found["q"].item(), found["cutoff"].item(), found["PFER"].item())


def _shared_arguments(X: Floats, y: Floats, subsamples: ArrayLike, q: float) -> dict[str, Any]:
    folds = row_masks("subsamples", subsamples, len(X)).T
    return {"x": X, "y": y, "folds": folds, "q": number("q", q, above=0, at_most=X.shape[1])}
