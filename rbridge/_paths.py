"""Penalty paths, whichever R package solves them."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from rbridge._arrays import Floats, grid
from rbridge._session import call


@dataclass(frozen=True, eq=False)
class PenaltyPath:
    """The solutions along a grid of penalties.

    Attributes
    ----------
    alphas : ndarray of shape (n_alphas,)
    coef : ndarray of shape (n_alphas, n_features)
        On the original scale of the columns.
    intercept : ndarray of shape (n_alphas,)
    """

    alphas: Floats
    coef: Floats
    intercept: Floats


def solve_path(X: Floats, y: Floats, alphas: ArrayLike, model: dict[str, Any]) -> PenaltyPath:
    alphas = grid(alphas)
    path = call("whole_path", [model["package"]], x=X, y=y, alphas=alphas, model=model)
    return PenaltyPath(alphas, path["coef"].T, path["intercept"])
