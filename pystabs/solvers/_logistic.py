"""Logistic paths on the working sets, by proximal Newton steps.

Each step minimises a weighted least-squares model. Its Gram matrix is kept while the linear
predictor stays near the one it was made at; the gradient is always exact. The intercept and the
covariates are projected out of the weighted columns, and move through the predictor alone.
"""

import math

import numpy as np

from pystabs._jit import allocating_kernel, subroutine
from pystabs._typing import Floats, Ints
from pystabs.solvers._arrays import Arrays
from pystabs.solvers._gaussian import descend
from pystabs.solvers._gram import (
    Gram,
    complete_active,
    duality_gap,
    new_active,
    new_terms,
    subtract_fit,
)
from pystabs.solvers._linalg import dot, multiply_rows
from pystabs.solvers._problem import Segment

# A row's weight changes by at most exp(change of its predictor), so below log 2 a full step of
# the old model is sure to lower the objective.
SAFE_DRIFT = 0.6
LEAST_WEIGHT = 1e-10


@allocating_kernel
def solve_logistic(
    sets: Arrays,
    segment: Segment,
    units: Ints,
    grouped: bool | None,
    weights: Floats,
    l1_ratio: float,
    precision: float,
    max_iter: int,
    bases: Floats,
    predictors: Floats,
) -> None:
    for i in range(len(segment.lengths)):
        if segment.lengths[i] == 0:
            continue
        n_rows, width = sets.n_rows[i], sets.widths[i]
        response = sets.responses[i, 0]
        weighted, basis = np.empty((width, n_rows)), np.empty((bases.shape[1], n_rows))
        gram = Gram(weighted, n_rows, width, sets.products[i], sets.slot[i], sets.filled[i])
        terms = new_terms(
            units[i, :width], weights, sets.norms[i], 1.0, l1_ratio, precision, max_iter
        )
        active = new_active(width)
        by_row, by_column = np.empty((5, n_rows)), np.empty((3, width))
        predictor, anchor, roots, scaled, shift = (
            by_row[0], by_row[1], by_row[2], by_row[3], by_row[4],
        )  # fmt: skip
        coefs, gradient, move = by_column[0], by_column[1], by_column[2]
        for row in range(n_rows):
            predictor[row] = predictors[i, row]
        for j in range(width):
            coefs[j] = sets.coefs[i, 0, j]

        drift = math.inf
        for step in range(segment.lengths[i]):
            alpha, residual = segment.alphas[i, step], segment.residuals[i, step, 0]
            n_steps, unexplained = 0, 0.0
            while True:
                if drift > SAFE_DRIFT / 2:
                    _reweigh(gram, sets.columns[i], bases[i], predictor, anchor, roots, basis)
                    complete_active(gram, terms, active, coefs)
                    active.size[0], drift = -1, 0.0
                for row in range(n_rows):
                    residual[row] = response[row] - 1 / (1 + math.exp(-predictor[row]))
                    scaled[row], shift[row] = residual[row] / roots[row], 0.0
                multiply_rows(weighted, 0, width, scaled, 1 / n_rows, gradient)
                unexplained = _add_projection(shift, scaled, basis, 1.0) / n_rows
                if n_steps == max_iter:
                    break
                for j in range(width):
                    move[j] = coefs[j]
                moved = descend(grouped, gram, terms, active, alpha, coefs, gradient) > 0
                if not moved and unexplained <= precision * precision / 100:
                    break
                n_steps += 1
                for j in range(width):
                    move[j] -= coefs[j]
                subtract_fit(shift, weighted, move, active)

                largest = 0.0
                for row in range(n_rows):
                    shift[row] /= roots[row]
                    largest = max(largest, abs(shift[row]))
                length = 1.0
                if drift + largest > SAFE_DRIFT:  # This shorter step is sure to descend.
                    length = math.log1p(largest * math.exp(-drift)) / largest
                    active.size[0] = -1
                    for j in range(width):
                        coefs[j] += (1 - length) * move[j]
                drift = 0.0
                for row in range(n_rows):
                    predictor[row] += length * shift[row]
                    drift = max(drift, abs(predictor[row] - anchor[row]))

            odds = 0.0
            for row in range(n_rows):
                segment.predictors[i, step, row] = predictor[row]
                odds += abs(residual[row]) / max(1 - abs(residual[row]), 1e-300)
            for j in range(width):
                segment.coefs[i, step, 0, j] = coefs[j]
            gap = duality_gap(terms, alpha, coefs, gradient, odds / n_rows) + unexplained
            segment.gaps[i, step], segment.iterations[i, step] = gap / math.log(2), n_steps


@subroutine
def _reweigh(
    gram: Gram,
    columns: Floats,
    unweighted_basis: Floats,
    predictor: Floats,
    anchor: Floats,
    roots: Floats,
    basis: Floats,
) -> None:
    """Rebuild the quadratic model at this predictor."""
    n_rows = gram.n_rows
    for row in range(n_rows):
        odds = math.exp(-abs(predictor[row]))
        anchor[row] = predictor[row]
        roots[row] = math.sqrt(max(odds / (1 + odds) ** 2, LEAST_WEIGHT))
    for k in range(len(basis)):
        vector = basis[k]
        for row in range(n_rows):
            vector[row] = roots[row] * unweighted_basis[k, row]
        _add_projection(vector, vector, basis[:k], -1.0)
        inverse = 1 / math.sqrt(max(dot(vector, vector, 0, n_rows), 1e-300))
        for row in range(n_rows):
            vector[row] *= inverse
    for j in range(gram.width):
        vector = gram.columns[j]
        for row in range(n_rows):
            vector[row] = roots[row] * columns[j, row]
        _add_projection(vector, vector, basis, -1.0)
        gram.filled[j] = 0
    gram.slot[-1] = 0


@subroutine
def _add_projection(out: Floats, vector: Floats, basis: Floats, sign: float) -> float:
    """Add or subtract the vector's projection on the basis, and return its squared norm."""
    total = 0.0
    for k in range(len(basis)):
        along = dot(vector, basis[k], 0, len(vector))
        total += along * along
        for row in range(len(vector)):
            out[row] += sign * along * basis[k, row]
    return total
