"""Paths of any likelihood on one subset's working set, by proximal Newton steps.

Each step minimises a quadratic model plus the penalty (Lee, Sun and Saunders, 2014). The model's
Gram matrix is kept while the linear predictor stays near the one it was made at. The gradient is
exact, so an old matrix costs steps but not accuracy.

No line search is needed. These losses are generalised self-concordant (Bach, 2010): moving the
predictor by d changes the Hessian by at most a factor exp(d), in the family's units. So a step that
ends within log 2 of the model's own predictor lowers the objective, as does a longer one cut to
about log(1 + d).
"""

import math

import numpy as np

from pystabs._families.loss import Loss, score
from pystabs._jit import allocating_kernel, span, subroutine
from pystabs._matrix.linalg import dot, solve_lower, solve_upper, subtract_rows
from pystabs._typing import Floats, Ints
from pystabs.solvers.disjoint.least_squares import descend
from pystabs.solvers.disjoint.profile import new_profile, rebuild
from pystabs.solvers.disjoint.quadratic import (
    Terms,
    complete_active,
    duality_gap,
    new_active,
    new_terms,
)
from pystabs.solvers.path.model import Segment
from pystabs.solvers.path.state import State

SAFE_DRIFT = 0.6  # Just under log 2. The model is rebuilt at half of this.
# Between checks of all groups, only those whose gradient is this near its threshold get an exact
# one. The model's is good to a few parts in a thousand over one penalty.
NEAR = 0.97


@allocating_kernel
def solve_likelihood(
    state: State,
    segment: Segment,
    i: int,
    groups: Ints,
    grouped: bool | None,
    weights: Floats,
    l1_ratio: float,
    precision: float,
    max_iter: int,
    loss: Loss,
    residual_scale: float,
    null_loss: float,
    self_concordance: float,
    fixed: Floats,
    start: Floats,
) -> None:
    """Fill in subset i of the segment, from the predictor `start`.

    The rows of `fixed` are an orthonormal basis of the intercept and the covariates.
    """
    n_rows, width, m, columns = state.n_rows[i], state.widths[i], len(start), state.columns[i]
    size, rank, roots = width * m, len(fixed) * m, state.roots[i]
    by_row, by_variable = np.empty((4, m, n_rows)), np.empty((4, size))
    predictor, anchor, residual, shift = by_row[0], by_row[1], by_row[2], by_row[3]
    coefs, gradient, move, norms = by_variable[0], by_variable[1], by_variable[2], by_variable[3]
    fixed_step, chosen = np.empty(rank), np.empty(size, np.int64)
    for k in range(m):
        for row in range(n_rows):
            predictor[k, row] = start[k, row]
        for j in range(width):
            v = j * m + k
            coefs[v], norms[v], chosen[v] = state.coefs[i, k, j], state.norms[i, j], groups[j]
    terms = new_terms(chosen, weights, norms, residual_scale, l1_ratio, precision, max_iter)
    active, profile = new_active(size), new_profile(roots[:n_rows], width, len(fixed), m)
    inverse_roots = np.empty(n_rows)
    for row in range(n_rows):
        inverse_roots[row] = 1 / roots[row]
    fixed_tolerance = n_rows * (precision * residual_scale / 10) ** 2

    drift, moved, is_complete = math.inf, True, False
    pearson = fixed_error = decrement = 0.0
    for step in range(segment.lengths[i]):
        alpha, n_steps = segment.alphas[i, step], 0
        while True:
            if moved:
                pearson, fixed_error = score(loss, predictor, residual), 0.0
                for k in range(m):
                    for row in range(n_rows):
                        residual[k, row] *= inverse_roots[row]
                    for b in range(len(fixed)):
                        fixed_step[b * m + k] = dot(fixed[b], residual[k], 0, n_rows)
                        fixed_error += fixed_step[b * m + k] ** 2
                is_complete = drift > SAFE_DRIFT / 2 or n_steps == max_iter
                if drift > SAFE_DRIFT / 2:
                    rebuild(profile, loss, columns, fixed)
                    complete_active(profile.gram, terms, active, coefs)
                    active.size[0], drift = -1, 0.0
                    for k in range(m):
                        for row in range(n_rows):
                            anchor[k, row] = predictor[k, row]
                solve_lower(profile.factor, rank, fixed_step)
                decrement = m * dot(fixed_step, fixed_step, 0, rank) / n_rows
            if moved or not is_complete:
                is_complete |= not moved
                count = _near(
                    terms, 0.0 if is_complete else NEAR * alpha, coefs, gradient, m, chosen
                )
                _set_gradients(columns, chosen, count, residual, gradient)
                for v in range(count * m):
                    at = chosen[v // m] * m + v % m
                    gradient[at] -= dot(profile.overlaps[at], fixed_step, 0, rank) / n_rows
            if n_steps == max_iter:
                break

            for v in range(size):
                move[v] = coefs[v]
            moved = descend(grouped, profile.gram, terms, active, alpha, coefs, gradient) > 0
            moved |= fixed_error > fixed_tolerance
            if not moved:
                if is_complete:
                    break
                continue
            n_steps += 1
            for b in range(rank):
                fixed_step[b] *= m
            for v in range(size):
                move[v] -= coefs[v]  # Minus the step.
                for b in range(rank if move[v] != 0 else 0):
                    fixed_step[b] += profile.overlaps[v, b] * move[v]
            solve_upper(profile.factor, rank, fixed_step)
            for k in range(m):
                count = 0
                for j in range(width):
                    chosen[count], norms[count] = j, move[j * m + k]
                    count += norms[count] != 0
                for row in range(n_rows):
                    shift[k, row] = 0.0
                subtract_rows(shift[k], columns, chosen, norms, count)
                for b in range(len(fixed)):
                    for row in range(n_rows):
                        shift[k, row] += fixed_step[b * m + k] * fixed[b, row]
                for row in range(n_rows):
                    shift[k, row] *= inverse_roots[row]

            length, distance = 1.0, self_concordance * _longest_row(shift)
            if drift + distance > SAFE_DRIFT:
                length = math.log1p(distance * math.exp(-drift)) / distance
                active.size[0] = -1
                for v in range(size):
                    coefs[v] += (1 - length) * move[v]
            for k in range(m):
                for row in range(n_rows):
                    predictor[k, row] += length * shift[k, row]
                    shift[k, row] = predictor[k, row] - anchor[k, row]
            drift = self_concordance * _longest_row(shift)

        for k in range(m):
            for row in range(n_rows):
                segment.predictors[i, step, k, row] = predictor[k, row]
                segment.residuals[i, step, k, row] = residual[k, row]
            for j in range(width):
                segment.coefs[i, step, k, j] = coefs[j * m + k]
        gap = duality_gap(terms, alpha, coefs, gradient, pearson / n_rows) + decrement
        segment.gaps[i, step], segment.iterations[i, step] = gap / null_loss, n_steps


@subroutine
def _near(terms: Terms, alpha: float, coefs: Floats, gradient: Floats, m: int, out: Ints) -> int:
    """List the columns of the groups that are active, or would be at this penalty. Count them."""
    count = 0
    for g in range(len(terms.labels)):
        start, stop = terms.starts[g], terms.starts[g + 1]
        threshold = alpha * terms.l1_ratio * terms.weights[g]
        norm = gradient_squares = 0.0
        for v in range(start, stop):
            norm += abs(coefs[v])
            gradient_squares += gradient[v] * gradient[v]
        if norm > 0 or not gradient_squares < threshold * threshold:
            for v in range(start, stop, m):
                out[count] = v // m
                count += 1
    return count


@subroutine
def _set_gradients(
    columns: Floats, chosen: Ints, count: int, residual: Floats, gradient: Floats
) -> None:
    m, n_rows = residual.shape
    for at in range(0, count, 4):
        a, b = chosen[at], chosen[min(at + 1, count - 1)]
        c, d = chosen[min(at + 2, count - 1)], chosen[min(at + 3, count - 1)]
        for k in range(m):
            first = second = third = fourth = 0.0
            for row in span(0, n_rows):
                first += columns[a, row] * residual[k, row]
                second += columns[b, row] * residual[k, row]
                third += columns[c, row] * residual[k, row]
                fourth += columns[d, row] * residual[k, row]
            gradient[a * m + k], gradient[b * m + k] = first / n_rows, second / n_rows
            gradient[c * m + k], gradient[d * m + k] = third / n_rows, fourth / n_rows


@subroutine
def _longest_row(vectors: Floats) -> float:
    """Return the largest norm, over the rows of the data, of the predictors' values."""
    largest = 0.0
    for row in range(vectors.shape[1]):
        squares = 0.0
        for k in range(len(vectors)):
            squares += vectors[k, row] * vectors[k, row]
        largest = max(largest, squares)
    return math.sqrt(largest)
