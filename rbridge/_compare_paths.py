"""Comparing a selector's solutions with glmnet's or grpreg's."""

from typing import NamedTuple

import numpy as np

from rbridge._arrays import Floats
from rbridge._counterpart import Counterpart
from rbridge._differences import Row, largest_gap
from rbridge._optimality import are_dependent, group_violation, penalty

TOLERANCE = 1e-5
OPTIMAL = 1e-8  # The largest violation of the optimality conditions that counts as none.
GRPREG_LOG_ODDS = 10  # Beyond this, grpreg takes a probability to be exactly 0 or 1.
FREE_AXIS = {"multinomial": 1, "cox": 2}  # A constant along it leaves the likelihood as it is.


class _Solution(NamedTuple):
    alpha: float
    coef: Floats
    predictor: Floats


def compare_solutions(
    problem: Counterpart, alphas: Floats, coefs: Floats, predictors: Floats
) -> list[Row]:
    """Compare coefficients (penalties, outputs, columns) and predictors (penalties, outputs, rows).

    Both are measured in standard deviations, so that the verdict does not depend on units.
    """
    answer = problem.ask("whole_path", alphas=alphas)
    path, X, family = answer.values, problem.X[:, : problem.n_columns], problem.model["family"]
    whole = np.atleast_3d(path.get("class_coef", path["coef"])).transpose(1, 2, 0)
    r_coefs = whole[..., : problem.n_columns]
    r_predictors = whole @ problem.X.T + path["intercept"].reshape(len(alphas), -1, 1)
    shifts = predictors - r_predictors
    if family in FREE_AXIS:
        shifts -= shifts.mean(axis=FREE_AXIS[family], keepdims=True)
    unit = problem.y.std() if family == "gaussian" else 1.0
    spreads = np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 1)
    coef_gaps = (np.abs(coefs - r_coefs) * spreads).max(axis=(1, 2)) / unit
    fit_gaps = np.abs(shifts).max(axis=(1, 2)) / unit
    rows = [
        answer.row("coefficients", float(coef_gaps.max()), TOLERANCE),
        answer.row("fitted values", float(fit_gaps.max()), TOLERANCE),
    ]

    if coefs.shape[1] > 1:
        return rows
    missed = ~(np.maximum(coef_gaps, fit_gaps) <= TOLERANCE)
    pairs = [
        (
            _Solution(alphas[at], coefs[at, 0], predictors[at, 0]),
            _Solution(alphas[at], r_coefs[at, 0], r_predictors[at, 0]),
        )
        for at in np.flatnonzero(missed)
    ]
    where = f"at {len(pairs)} of {len(alphas)} penalties"
    if fit_gaps.max() <= TOLERANCE and all(_are_tied(problem, *pair) for pair in pairs):
        note = f"{where} the solution is not unique; both have the same fit and penalty"
    elif all(_grpreg_rounded(problem, *pair) for pair in pairs):
        ours, theirs = np.max([[group_violation(problem, *s) for s in pair] for pair in pairs], 0)
        note = (
            f"{where} grpreg rounds a probability to 0 or 1; it misses the optimality conditions "
            f"by {theirs:.1g}, and pystabs by {ours:.1g}"
        )
    else:
        return rows
    return [row.explained_by(note) for row in rows]


def _are_tied(problem: Counterpart, ours: _Solution, theirs: _Solution) -> bool:
    """Whether two solutions with one fit have dependent columns and the same penalty."""
    gap = largest_gap(penalty(problem, ours.coef), penalty(problem, theirs.coef), relative=True)
    return gap <= TOLERANCE and are_dependent(problem, (ours.coef != 0) | (theirs.coef != 0))


def _grpreg_rounded(problem: Counterpart, ours: _Solution, theirs: _Solution) -> bool:
    """Whether grpreg met extreme probabilities, and ours is the optimal one of the two."""
    return bool(
        (problem.model["package"], problem.model["family"]) == ("grpreg", "binomial")
        and np.abs(theirs.predictor).max() > GRPREG_LOG_ODDS
        and group_violation(problem, *ours) <= min(OPTIMAL, group_violation(problem, *theirs))
    )
