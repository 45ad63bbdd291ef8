"""What the compiled solver needs of a likelihood.

A family's loss, which is minus its log likelihood summed over the rows, is a named tuple with the
methods below. It holds the outcome on one subset of the rows, and its own scratch space.
"""

import math
from typing import Protocol

import numpy as np

from pystabs._jit import kernel, method, subroutine
from pystabs._typing import Floats

# Fitted variances are kept above this, so that a Newton step stays finite under separation.
LEAST_VARIANCE = 1e-10
_TAYLOR = tuple(1 / math.factorial(power) for power in range(12, -1, -1))


class Loss(Protocol):
    def score(self, predictor: Floats, out: Floats) -> float:
        """Write minus the loss's gradient in the predictor; both have shape (predictors, rows).

        Returns Pearson's statistic. Times s squared, it bounds the duality gap that comes of
        shrinking the score by a share s, since a Kullback-Leibler divergence is at most the
        chi-squared one.
        """

    def linearise(self) -> None:
        """Prepare a root R of the Hessian R'R, at the predictor that `score` saw last."""

    def apply_root(self, column: Floats, out: Floats) -> None:
        """Write R times the column, as a term of each predictor in turn, to the rows of out.

        `out` has shape (predictors, predictors * rows).
        """


@method
def score(loss: Loss, predictor: Floats, out: Floats) -> float:
    return loss.score(predictor, out)


@method
def linearise(loss: Loss) -> None:
    loss.linearise()


@method
def apply_root(loss: Loss, column: Floats, out: Floats) -> None:
    loss.apply_root(column, out)


@kernel
def differentiate(
    loss: Loss, predictor: Floats, columns: Floats, scores: Floats, weighted: Floats
) -> None:
    """Fill in the score, and each column times the Hessian's root, for a caller in Python."""
    score(loss, predictor, scores)
    if len(columns):
        linearise(loss)
    for j in range(len(columns)):
        apply_root(loss, columns[j], weighted[j])


@subroutine
def exp(x: float) -> float:
    """The exponential of x, kept within exp(700) of 1. Unlike the library's, it vectorises.

    With x = k log 2 + r, it is 2**k times a Taylor series in r, which errs by under 2e-16.
    """
    x = min(max(x, -700.0), 700.0)
    k = np.floor(x * (1 / math.log(2)) + 0.5)
    r, series = x - k * math.log(2), 0.0
    for coefficient in _TAYLOR:
        series = series * r + coefficient
    return series * np.int64((np.int32(k) + 1023) << 52).view(np.float64)
