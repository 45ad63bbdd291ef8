"""SIOL at one penalty on a working set, by a primal-dual Newton method.

Along a chain of overlapping groups, coefficients fade by orders of magnitude, which stalls
proximal methods; Newton's method does not notice scale. Each norm is rounded off within a tiny
distance `soft` of zero (Huber's function), and whatever lies within it counts as zero in the fit.
A norm has no curvature along its own direction. It is given some while its dual vector, predicted
by the last step, disagrees with that direction, which lets groups reach zero without overshooting.
"""

import math
from typing import NamedTuple

import numpy as np

from pystabs._jit import allocating_subroutine, span, subroutine
from pystabs._typing import Floats
from pystabs.solvers._gram import Gram, complete_all, follow_move
from pystabs.solvers._linalg import dot
from pystabs.solvers._overlap import Groups, factorise_curvature
from pystabs.solvers._siol_system import (
    Blocks,
    add_blocks,
    conjugate_gradients,
    gather_blocks,
    largest_size,
)

TRUSTED_STEP = 0.05
LEAST_DAMPING = 1e-3
FULL_STEPS = 30  # Full steps may raise the objective. Later ones must not, or they could cycle.


class Rounded(NamedTuple):
    """One subset's problem. Coefficient ``output * width + column`` is one element."""

    gram: Gram
    groups: Groups
    l1_weight: float
    soft: float
    spread: float  # Of the responses.
    targets: Floats  # The gradient of the empty model.
    diagonal: Floats  # Of the Gram matrix.


class Point(NamedTuple):
    coefs: Floats
    gradient: Floats  # X'r / n
    errors: Floats  # The gradient less that of the rounded penalty.
    norms: Floats  # Of each group.
    agreement: Floats  # Of each group's dual vector with its direction, from 0 to 1.
    l1_agreement: Floats


@subroutine
def beyond(value: float, soft: float) -> float:
    """Return the part of a coefficient that counts in the fit."""
    return value - min(max(value, -soft), soft)


@allocating_subroutine
def newton_descend(
    problem: Rounded, point: Point, alpha: float, tolerance: float, max_iter: int
) -> int:
    """Move the point to the optimum, and return the number of Newton steps taken."""
    size, n_entries = len(point.coefs), len(problem.groups.members)
    vectors = np.empty((7, size))
    inverse_diagonal, step = vectors[0], vectors[1]
    bent = Groups(
        np.empty(len(point.norms) + 1, np.int64), np.empty(n_entries, np.int64), np.empty(n_entries)
    )
    held = np.empty(size, np.bool_)
    for e in range(size):
        held[e] = False
    blocks = gather_blocks(problem.gram, held)
    capacity, damping = n_entries, 0.0
    for n_steps in range(max_iter + 1):
        error = _evaluate(problem, point, alpha)
        if error <= tolerance or n_steps == max_iter:
            return n_steps
        grown = False
        for e in range(size):
            if abs(point.coefs[e]) > problem.soft and not held[e]:
                held[e] = grown = True
        if grown:
            blocks = gather_blocks(problem.gram, held)
        n_bent = _linearise(problem, point, alpha, damping, inverse_diagonal, bent)
        used = Groups(bent.starts[: n_bent + 1], bent.members, bent.radii)
        curvature = factorise_curvature(inverse_diagonal, used, capacity)
        capacity = len(curvature.rows) - n_bent
        conjugate_gradients(curvature, blocks, point.errors, error, tolerance, step, vectors[2:])
        if _is_wild(problem, point.coefs, step):
            damping = max(10 * damping, LEAST_DAMPING)
            continue
        damping /= 3
        length = (
            1.0
            if n_steps < FULL_STEPS
            else _line_minimum(problem, point, alpha, blocks, step, vectors[2])
        )
        _take_step(problem, point, step, length)
    return max_iter


@allocating_subroutine
def _evaluate(problem: Rounded, point: Point, alpha: float) -> float:
    """Fill in the gradient, norms and errors, and return the largest error."""
    width, soft, (starts, members, radii) = problem.gram.width, problem.soft, problem.groups
    coefs, gradient, errors = point.coefs, point.gradient, point.errors
    rows = np.empty(width, np.int64)
    for e in range(len(coefs)):
        errors[e], gradient[e] = beyond(coefs[e], soft), problem.targets[e]
    for at in range(0, len(coefs), width):
        complete_all(problem.gram, errors[at : at + width], rows)
        follow_move(problem.gram, errors[at : at + width], gradient[at : at + width], rows)
    for e in range(len(coefs)):
        errors[e] = gradient[e] - alpha * problem.l1_weight * coefs[e] / max(abs(coefs[e]), soft)
    for g in range(len(radii)):
        total = 0.0
        for k in span(starts[g], starts[g + 1]):
            total += coefs[np.uint64(members[k])] ** 2
        point.norms[g] = math.sqrt(total)
        slope = alpha * radii[g] / max(point.norms[g], soft)
        for k in span(starts[g], starts[g + 1]):
            errors[np.uint64(members[k])] -= slope * coefs[np.uint64(members[k])]
    return largest_size(errors)


@subroutine
def _is_wild(problem: Rounded, coefs: Floats, step: Floats) -> bool:
    """Whether a step is too long to trust, as it is when there are more coefficients than rows."""
    longest = largest = 0.0
    for e in range(len(step)):
        longest = max(longest, step[e] * step[e] * problem.diagonal[e])
        largest = max(largest, coefs[e] * coefs[e] * problem.diagonal[e])
    return math.sqrt(longest) > TRUSTED_STEP * (problem.spread + math.sqrt(largest))


@subroutine
def _linearise(
    problem: Rounded,
    point: Point,
    alpha: float,
    damping: float,
    inverse_diagonal: Floats,
    bent: Groups,
) -> int:
    """Fill in the penalty's curvature plus the Gram diagonal. Return how many groups bend."""
    coefs, soft, (starts, members, radii) = point.coefs, problem.soft, problem.groups
    diagonal = inverse_diagonal
    for e in range(len(coefs)):
        size = abs(coefs[e])
        bend = (1 - point.l1_agreement[e]) / size if size > soft else 1 / soft
        diagonal[e] = (1 + damping) * problem.diagonal[e] + alpha * problem.l1_weight * bend
    n_bent = count = bent.starts[0] = 0
    for g in range(len(radii)):
        norm = point.norms[g]
        slope = alpha * radii[g] / max(norm, soft)
        for k in span(starts[g], starts[g + 1]):
            diagonal[np.uint64(members[k])] += slope
        if norm > soft and point.agreement[g] > 0:
            scale = math.sqrt(slope * point.agreement[g]) / norm
            for k in span(starts[g], starts[g + 1]):
                bent.members[count] = members[k]
                bent.radii[count] = scale * coefs[np.uint64(members[k])]
                count += 1
            n_bent += 1
            bent.starts[n_bent] = count
    for e in range(len(coefs)):
        inverse_diagonal[e] = 1 / diagonal[e]
    return n_bent


@subroutine
def _take_step(problem: Rounded, point: Point, step: Floats, length: float) -> None:
    """Move the coefficients, and compare each predicted dual vector with its new direction."""
    coefs, soft, (starts, members, radii) = point.coefs, problem.soft, problem.groups
    for g in range(len(radii)):
        cross = squares = 0.0
        for k in span(starts[g], starts[g + 1]):
            member = np.uint64(members[k])
            cross += coefs[member] * step[member]
            squares += step[member] * step[member]
        point.agreement[g] = _agreement(
            point.norms[g], length * cross, length * length * squares, point.agreement[g], soft
        )
    for e in range(len(coefs)):
        move = length * step[e]
        point.l1_agreement[e] = _agreement(
            abs(coefs[e]), coefs[e] * move, move * move, point.l1_agreement[e], soft
        )
        coefs[e] += move


@subroutine
def _agreement(norm: float, cross: float, squares: float, agreement: float, soft: float) -> float:
    """For x of this norm and a step s, the predicted dual is (keep x + s) / max(norm, soft)."""
    keep = 1 - agreement * cross / (norm * norm) if norm > soft else 1.0
    dual = keep * keep * norm * norm + 2 * keep * cross + squares
    moved = norm * norm + 2 * cross + squares
    overlap = keep * norm * norm + (1 + keep) * cross + squares
    scale = math.sqrt(max(max(dual, max(norm, soft) ** 2) * moved, 1e-300))
    return min(max(overlap / scale, 0.0), 1.0)


@subroutine
def _line_minimum(
    problem: Rounded, point: Point, alpha: float, blocks: Blocks, step: Floats, image: Floats
) -> float:
    """Return the length, at most 1, that minimises the objective along the step."""
    coefs, soft, (starts, members, radii) = point.coefs, problem.soft, problem.groups
    for e in range(len(step)):
        image[e] = problem.diagonal[e] * step[e]
    add_blocks(blocks, step, image)
    fall, bend = dot(point.gradient, step, 0, len(step)), dot(image, step, 0, len(step))
    low, high = 0.0, 2.0
    for _ in range(40):
        length, slope = (low + high) / 2, 0.0
        for e in range(len(step)):
            moved = coefs[e] + length * step[e]
            slope += problem.l1_weight * step[e] * moved / max(abs(moved), soft)
        for g in range(len(radii)):
            cross = squares = 0.0
            for k in span(starts[g], starts[g + 1]):
                moved = coefs[members[k]] + length * step[members[k]]
                cross += moved * step[members[k]]
                squares += moved * moved
            slope += radii[g] * cross / max(math.sqrt(squares), soft)
        if alpha * slope + length * bend > fall:
            high = length
        elif length == 1:
            return 1.0
        else:
            low = length
    return high
