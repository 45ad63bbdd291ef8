"""The linear system of one Newton step of SIOL, by preconditioned conjugate gradients.

The system is solved only roughly, as in the inexact Newton method of Dembo, Eisenstat and Steihaug
(1982). The penalty's curvature spans many orders of magnitude, so it is the preconditioner.
"""

from typing import NamedTuple

import numpy as np

from pystabs._jit import allocating_subroutine, subroutine
from pystabs._matrix.linalg import dot, multiply_rows
from pystabs._typing import Floats, Ints, Mask
from pystabs.solvers.overlapping.curvature import Curvature, solve_curvature
from pystabs.solvers.path.gram import Gram

FORCING = 0.03  # The share of a system's error that may be left; chosen by timing.
DAMPING = 1e-10  # Dependent columns make the system singular; this keeps the step finite.


class Blocks(NamedTuple):
    """The Gram matrix among each output's coefficients that are not zero, less its diagonal."""

    ends: Ints
    elements: Ints
    products: Floats
    scratch: Floats


@subroutine
def conjugate_gradients(
    curvature: Curvature,
    blocks: Blocks,
    errors: Floats,
    error: float,
    tolerance: float,
    step: Floats,
    vectors: Floats,
) -> None:
    """Solve ``(curvature + blocks) step = errors`` roughly, preconditioned by the curvature."""
    residual, solved, direction = vectors[0], vectors[1], vectors[2]
    curved, image = (
        vectors[3],
        vectors[4],
    )  # The direction times the curvature, and times the whole.
    size = len(step)
    for e in range(size):
        residual[e], step[e], direction[e], curved[e] = errors[e], 0.0, 0.0, 0.0
    first_rho = rho = 0.0
    for n_steps in range(100 + len(blocks.elements)):
        solve_curvature(curvature, residual, solved)
        new_rho = dot(residual, solved, 0, size)
        if n_steps == 0:
            first_rho = rho = new_rho
        elif new_rho <= FORCING**2 * first_rho and largest_size(residual) <= FORCING * error:
            return
        beta, rho = new_rho / rho, new_rho
        for e in range(size):
            direction[e] = solved[e] + beta * direction[e]
            image[e] = curved[e] = residual[e] + beta * curved[e]
        add_blocks(blocks, direction, image)
        quadratic = dot(direction, image, 0, size) + DAMPING * dot(direction, curved, 0, size)
        if not quadratic > 0:
            return
        for e in range(size):
            step[e] += rho / quadratic * direction[e]
            residual[e] -= rho / quadratic * (image[e] + DAMPING * curved[e])
        if largest_size(residual) <= tolerance / 2:
            return


@allocating_subroutine
def gather_blocks(gram: Gram, held: Mask) -> Blocks:
    width = gram.width
    ends, elements = np.empty(len(held) // width + 1, np.int64), np.empty(len(held), np.int64)
    count = widest = ends[0] = 0
    for output in range(len(ends) - 1):
        for e in range(output * width, (output + 1) * width):
            if held[e]:
                elements[count] = e
                count += 1
        ends[output + 1], widest = count, max(widest, count - ends[output])
    products = np.empty((count, widest))
    for output in range(len(ends) - 1):
        own, offset = elements[ends[output] : ends[output + 1]], output * width
        for i in range(len(own)):
            source, row = gram.slot[own[i] - offset], ends[output] + i
            for k in range(len(own)):
                products[row, k] = gram.products[source, np.uint64(own[k] - offset)]
            products[row, i] = 0.0
    return Blocks(ends, elements[:count], products, np.empty((2, widest)))


@subroutine
def add_blocks(blocks: Blocks, vector: Floats, out: Floats) -> None:
    ends, elements, products, scratch = blocks
    for output in range(len(ends) - 1):
        own = elements[ends[output] : ends[output + 1]]
        part, result = scratch[0, : len(own)], scratch[1]
        for k in range(len(own)):
            part[k] = vector[np.uint64(own[k])]
        multiply_rows(products[ends[output] :], 0, len(own), part, 1.0, result)
        for k in range(len(own)):
            out[np.uint64(own[k])] += result[k]


@subroutine
def largest_size(vector: Floats) -> float:
    largest = 0.0
    for e in range(len(vector)):
        largest = max(largest, abs(vector[e]))
    return largest
