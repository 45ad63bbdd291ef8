"""Judging a solution by the mathematics alone, for when pystabs and R disagree."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import orth
from scipy.special import expit

from rbridge._arrays import Floats
from rbridge._counterpart import Counterpart


def are_dependent(problem: Counterpart, selected: NDArray[np.bool_]) -> bool:
    """Whether these features' columns and the covariates are linearly dependent."""
    X = problem.X - problem.X.mean(axis=0) * problem.model.get("intercept", True)
    used = X[:, np.append(selected, np.ones(problem.model["n_covariates"], bool))]
    return _basis(used).shape[1] < used.shape[1]


def penalty(problem: Counterpart, coef: Floats) -> float:
    """Return the term that alpha multiplies."""
    model = problem.model
    if model["package"] == "grpreg":
        return float(sum(weight * term.std() for weight, _, term in _groups(problem, coef)))
    size = np.abs(coef) * (problem.X[:, : len(coef)].std(axis=0) if model["standardize"] else 1)
    share = model["l1_ratio"]
    return float(model["weights"][: len(coef)] @ (share * size + (1 - share) * size**2 / 2))


def group_violation(problem: Counterpart, alpha: float, coef: Floats, predictor: Floats) -> float:
    """Return the largest violation of the optimality conditions of grpreg's objective."""
    means = expit(predictor) if problem.model["family"] == "binomial" else predictor
    residuals = problem.y - means
    violations = [abs(residuals.mean())]
    for weight, basis, term in _groups(problem, coef):
        gradient = basis.T @ residuals / len(residuals) ** 0.5
        if term.any():
            direction = basis.T @ term / np.linalg.norm(term)
            violations.append(np.linalg.norm(gradient - alpha * weight * direction))
        else:
            violations.append(np.linalg.norm(gradient) - alpha * weight)
    return float(np.max(violations))


def _groups(problem: Counterpart, coef: Floats) -> Iterator[tuple[float, Floats, Floats]]:
    """Yield each group's weight, orthonormal basis and term of the fit."""
    labels, centred = problem.model["labels"], problem.X - problem.X.mean(axis=0)
    coef = np.append(coef, np.zeros(problem.model["n_covariates"]))  # Unpenalised, so immaterial.
    for label in np.unique(labels).astype(int):
        own = labels == label
        basis = _basis(centred[:, own])
        weight = np.nan_to_num(problem.model["weights"][label - 1], nan=basis.shape[1] ** 0.5)
        yield weight, basis, centred[:, own] @ coef[own]


def _basis(columns: Floats) -> Floats:
    lengths = np.linalg.norm(columns, axis=0)
    return orth(columns / np.where(lengths > 0, lengths, 1), 1e-9)
