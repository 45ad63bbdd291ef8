"""The gap to stabs' own fit function, `glmnet.lasso`, and a check of what causes it."""

import numpy as np
from numpy.typing import NDArray

from pystabs import Lasso, StabilitySelection
from rbridge._arrays import Floats
from rbridge._differences import AGREES, EXACT, Oracle, Row, largest_gap
from rbridge._glmnet import glmnet_model


def check_stabs_default(
    X: Floats, y: Floats, subsamples: NDArray[np.bool_], q: int, oracle: Oracle
) -> list[Row]:
    """Excuse the gap only if it closes once both stop at stabs' penalties and both converge."""
    arguments = {"x": X, "y": y, "folds": subsamples.T, "q": q, "model": glmnet_model(X)}
    answer = oracle("stabsel_default_stops", ["stabs", "glmnet"], arguments)
    theirs = answer.values
    supports = [
        Lasso(alpha).fit(X[rows], y[rows]).support_
        for rows, alpha in zip(subsamples, theirs["stops"], strict=True)
    ]
    stopped = np.mean(supports, axis=0)
    cause = answer.row("converged at its stops", largest_gap(stopped, theirs["converged"]), EXACT)

    ours = StabilitySelection(q=q, threshold=0.6, q_rule="each", subsamples=subsamples).fit(X, y)
    row = answer.row("stabilities", largest_gap(ours.stability_, theirs["max"]), EXACT)
    if cause.verdict == AGREES and largest_gap(theirs["rough"], theirs["max"]) <= EXACT:
        row = row.explained_by(
            f"for q = {q}, pystabs picks {ours.q_:.1f} on average; stabs stops early and picks "
            f"{theirs['max'].sum():.1f}, or {stopped.sum():.1f} if glmnet converges there"
        )
    return [row, cause]
