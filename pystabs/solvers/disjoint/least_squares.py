"""Least-squares paths on the working sets, for penalties on disjoint groups."""

import math

import numpy as np

from pystabs._jit import allocating_kernel, subroutine
from pystabs._matrix.linalg import mean_square
from pystabs._typing import Floats, Ints
from pystabs.solvers.disjoint.group_lasso import group_descend
from pystabs.solvers.disjoint.lasso import lasso_descend
from pystabs.solvers.disjoint.quadratic import (
    Active,
    Terms,
    complete_active,
    duality_gap,
    new_active,
    new_terms,
    subtract_fit,
)
from pystabs.solvers.path.gram import Gram, follow_move
from pystabs.solvers.path.model import Segment
from pystabs.solvers.path.state import State


@subroutine
def descend(
    grouped: bool | None,
    gram: Gram,
    terms: Terms,
    active: Active,
    alpha: float,
    coefs: Floats,
    gradient: Floats,
) -> int:
    """Minimise the quadratic model plus the penalty, and return the number of steps taken.

    `grouped` is True or None: numba compiles only the branch that a test for None leaves.
    """
    if grouped is None:
        return lasso_descend(gram, terms, active, alpha, coefs, gradient)
    return group_descend(gram, terms, active, alpha, coefs, gradient)


@allocating_kernel
def solve_least_squares(
    state: State,
    segment: Segment,
    groups: Ints,
    grouped: bool | None,
    weights: Floats,
    l1_ratio: float,
    precision: float,
    max_iter: int,
) -> None:
    """Fill in the segment for every subset, starting each penalty from the last solution."""
    for i in range(len(segment.lengths)):
        if segment.lengths[i] == 0:
            continue
        n_rows, width = state.n_rows[i], state.widths[i]
        response = state.responses[i, 0, :n_rows]
        variance = mean_square(response)
        gram = Gram(
            state.columns[i], n_rows, width, state.products[i], state.slot[i], state.filled[i]
        )
        terms = new_terms(
            groups[i, :width],
            weights,
            state.norms[i],
            math.sqrt(variance),
            l1_ratio,
            precision,
            max_iter,
        )
        active = new_active(width)
        coefs, gradient, move = np.empty(width), np.empty(width), active.scratch[4]
        for j in range(width):
            coefs[j], gradient[j] = state.coefs[i, 0, j], state.null_gradients[i, 0, j]
        complete_active(gram, terms, active, coefs)
        for j in range(width):
            move[j] = coefs[j]
        follow_move(gram, move, gradient, active.indices)

        for step in range(segment.lengths[i]):
            alpha = segment.alphas[i, step]
            segment.iterations[i, step] = descend(
                grouped, gram, terms, active, alpha, coefs, gradient
            )
            solution, residual = segment.coefs[i, step, 0], segment.residuals[i, step, 0, :n_rows]
            for j in range(width):
                solution[j] = coefs[j]
            for row in range(n_rows):
                residual[row] = response[row]
            subtract_fit(residual, gram.columns, coefs, active)
            gap = duality_gap(terms, alpha, coefs, gradient, mean_square(residual) / 2)
            segment.gaps[i, step] = 2 * gap / variance if variance > 0 else 0.0
