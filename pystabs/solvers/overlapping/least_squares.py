"""SIOL's path on one subset's working set, with the duality gap of each solution."""

import math

import numpy as np

from pystabs._jit import allocating_kernel, span, subroutine
from pystabs._matrix.linalg import PIVOT_FLOOR, mean_square, subtract_rows
from pystabs._typing import Floats
from pystabs.solvers.overlapping.curvature import Groups, restrict
from pystabs.solvers.overlapping.newton import Point, Smoothed, newton_descend, soft_threshold
from pystabs.solvers.path.gram import ROUNDING, Gram
from pystabs.solvers.path.model import Segment
from pystabs.solvers.path.state import State

# Where norms are smoothed, relative to a coefficient that explains everything: a hundredth of the
# least that counts as selected.
SMOOTHING = 1e-8


@allocating_kernel
def solve_subset(
    state: State,
    segment: Segment,
    i: int,
    all_groups: Groups,
    l1_weight: float,
    all_capacities: Floats,
    precision: float,
    max_iter: int,
) -> None:
    """Fill in subset i of the segment."""
    n_rows, width, n_outputs = state.n_rows[i], state.widths[i], state.responses.shape[1]
    n_columns = len(all_capacities) // n_outputs
    vectors = np.zeros((7, n_outputs * width))
    coefs, null_gradients, diagonal, capacities = vectors[0], vectors[1], vectors[2], vectors[3]
    l1_alignment = vectors[6]
    position = np.empty(len(all_capacities), np.int64)
    for element in range(len(position)):
        position[element] = -1
    total, least, most, largest_norm = 1e-300, math.inf, 0.0, 1e-100
    for output in range(n_outputs):
        variance = mean_square(state.responses[i, output, :n_rows])
        total, most = total + variance, max(most, variance)
        least = min(least, variance) if variance > 0 else least
        for j in range(width):
            e, element = output * width + j, output * n_columns + state.ids[i, j]
            position[element], capacities[e], l1_alignment[e] = e, all_capacities[element], 1.0
            coefs[e] = state.coefs[i, output, j]
            null_gradients[e] = state.null_gradients[i, output, j]
    for j in range(width):
        # Covariates shorten a column, and Newton's method needs the length that they leave.
        norm, square = state.norms[i, j], mean_square(state.columns[i, j, :n_rows])
        for output in range(n_outputs):
            diagonal[output * width + j] = max(square, PIVOT_FLOOR * norm**2) if norm > 0 else 1.0
        largest_norm = max(largest_norm, norm)
    gram = Gram(state.columns[i], n_rows, width, state.products[i], state.slot[i], state.filled[i])
    groups = restrict(all_groups, position)
    smoothing = SMOOTHING * math.sqrt(min(least, total)) / largest_norm
    problem = Smoothed(
        gram, groups, l1_weight, smoothing, math.sqrt(most), null_gradients, diagonal
    )
    by_group = np.empty((2, len(groups.weights)))
    for g in range(len(groups.weights)):
        by_group[1, g] = 1.0
    point = Point(coefs, vectors[4], vectors[5], by_group[0], by_group[1], l1_alignment)
    noise = ROUNDING * largest_norm * math.sqrt(total)
    rows, amounts = np.empty(width, np.int64), np.empty(width)

    for step in range(segment.lengths[i]):
        alpha = segment.alphas[i, step]
        if width > 0:
            tolerance = 100 * precision * alpha + noise
            segment.iterations[i, step] = newton_descend(problem, point, alpha, tolerance, max_iter)
        loss = 0.0
        for output in range(n_outputs):
            residual, count = segment.residuals[i, step, output, :n_rows], 0
            for row in range(n_rows):
                residual[row] = state.responses[i, output, row]
            for j in range(width):
                coef = segment.coefs[i, step, output, j] = coefs[output * width + j]
                rows[count], amounts[count] = j, soft_threshold(coef, smoothing)
                count += abs(coef) > smoothing
            subtract_rows(residual, gram.columns, rows, amounts, count)
            loss += mean_square(residual) / 2
        segment.gaps[i, step] = (
            2 * _duality_gap(problem, point, alpha, capacities, noise, loss) / total
        )


@subroutine
def _duality_gap(
    problem: Smoothed, point: Point, alpha: float, capacities: Floats, noise: float, loss: float
) -> float:
    """Return the gap of the exact objective, shrinking the residual to absorb the errors."""
    smoothing, (starts, members, weights) = problem.smoothing, problem.groups
    penalty = fit = excess = free = 0.0
    for e in range(len(capacities)):
        coef = soft_threshold(point.coefs[e], smoothing)
        penalty += problem.l1_weight * abs(coef)
        fit += coef * point.gradient[e]
        if capacities[e] > 0:
            excess = max(excess, (abs(point.errors[e]) - noise) / (alpha * capacities[e]))
        else:
            free += 2 * abs(point.errors[e] * coef)
    for g in range(len(weights)):
        squares = 0.0
        for k in span(starts[g], starts[g + 1]):
            squares += soft_threshold(point.coefs[members[k]], smoothing) ** 2
        penalty += weights[g] * math.sqrt(squares)
    share = 1 / (1 + excess)
    return max(alpha * penalty - share * fit + free + loss * (1 - share) ** 2, 0.0)
