"""What the compiled solver needs of a likelihood.

A family's loss, which is minus its log likelihood summed over the rows, is a named tuple with the
methods below. It holds the outcome on one subset of the rows, and its own scratch space.
"""

from typing import Protocol

from pystabs._jit import kernel, method
from pystabs._typing import Floats

# Fitted variances are kept above this, so that a Newton step stays finite under separation.
LEAST_VARIANCE = 1e-10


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
