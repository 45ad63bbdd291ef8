"""What the solvers are given, and what they return."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from pystabs._matrix.design import Design
from pystabs._typing import Floats, Ints, Mask, Singles

if TYPE_CHECKING:
    from pystabs.solvers._working_sets import WorkingSets


class Segment(NamedTuple):
    """Each subset's solutions on its working set, over a stretch of the penalty grid."""

    alphas: Floats  # (subsets, steps)
    lengths: Ints  # (subsets,) how many of the steps each subset takes
    coefs: Floats  # (subsets, steps, outputs, working columns)
    residuals: Floats  # (subsets, steps, outputs, rows)
    predictors: Floats  # (subsets, steps, rows) the linear predictor; binomial models only
    gaps: Floats  # (subsets, steps) duality gaps, relative to the loss of the empty model
    iterations: Ints  # (subsets, steps)


class Penalty(Protocol):
    """The part of a solver that depends on the penalty."""

    longest_stride: int  # The most penalties to solve between two checks of all columns.
    margin: float  # How much sooner than expected a column joins a working set.
    zero: float  # A term of the fit with at most this share of the response's spread is zero.
    unpenalised: Mask
    unit_of: Ints  # Columns with one label are selected together.

    def least_weight(self) -> float:
        """Return w such that gradients of at most ``alpha * w`` leave the model empty."""

    def candidates(self, reach: Singles, member: Mask) -> Mask:
        """Return the columns outside the working sets that may belong in a model.

        `reach` bounds ``|gradient| / alpha``, with shape (subsets, outputs, columns).
        """

    def solve(self, sets: "WorkingSets", segment: Segment) -> None:
        """Fill in the segment."""

    def certify(self, sets: "WorkingSets", segment: Segment, suspects: Mask) -> Ints:
        """Return how many steps are optimal, adding the suspects that later ones need."""


@dataclass(frozen=True)
class Model:
    """A penalised regression on fixed data, to be fitted on any subset of the rows."""

    design: Design
    covariates: Floats  # (covariates, rows)
    penalty: Penalty
    binomial: bool = False
    fit_intercept: bool = True
    standardize: bool = True
    standardize_outputs: bool = False
    orthonormal_groups: list[Ints] | None = None
    weigh_by_rank: Mask | None = None  # The columns whose group's weight follows its rank.
    tol: float = 1e-6
    max_iter: int = 10_000

    @property
    def precision(self) -> float:
        """Relative error allowed in the optimality conditions.

        A looser `tol` does not loosen it, so that supports do not depend on `tol`.
        """
        return min(1e-9, self.tol / 100)


class Solutions(NamedTuple):
    """The selected coefficients of some subsets at some penalties, one entry each."""

    subset: Ints
    step: Ints
    output: Ints
    column: Ints
    coef: Floats  # On the scale of the data.

    @staticmethod
    def joined(parts: list["Solutions"]) -> "Solutions":
        return Solutions._make(np.concatenate(values) for values in zip(*parts, strict=True))

    def where(self, kept: Mask) -> "Solutions":
        return Solutions._make(values[kept] for values in self)
