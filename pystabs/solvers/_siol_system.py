"""The linear system of one Newton step of SIOL, by preconditioned conjugate gradients."""

from typing import NamedTuple

import numpy as np

from pystabs._jit import allocating_subroutine, subroutine
from pystabs._typing import Floats, Ints, Mask
from pystabs.solvers._gram import Gram
from pystabs.solvers._linalg import dot, multiply_rows
from pystabs.solvers._overlap import Curvature, solve_curvature

FORCING = 0.03  # How far conjugate gradients reduce the error of each Newton system.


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
    rest, solved, direction, bent, image = (
        vectors[0],
        vectors[1],
        vectors[2],
        vectors[3],
        vectors[4],
    )
    size = len(step)
    for e in range(size):
        rest[e], step[e], direction[e], bent[e] = errors[e], 0.0, 0.0, 0.0
    first_energy = energy = 0.0
    for n_steps in range(100 + len(blocks.elements)):
        solve_curvature(curvature, rest, solved)
        new_energy = dot(rest, solved, 0, size)
        if n_steps == 0:
            first_energy = energy = new_energy
        elif new_energy <= FORCING**2 * first_energy and largest_size(rest) <= FORCING * error:
            return
        carry, energy = new_energy / energy, new_energy
        for e in range(size):
            direction[e] = solved[e] + carry * direction[e]
            image[e] = bent[e] = rest[e] + carry * bent[e]
        add_blocks(blocks, direction, image)
        # Dependent columns make the system singular; a little damping keeps the step finite.
        bend = dot(direction, image, 0, size) + 1e-10 * dot(direction, bent, 0, size)
        if not bend > 0:
            return
        for e in range(size):
            step[e] += energy / bend * direction[e]
            rest[e] -= energy / bend * (image[e] + 1e-10 * bent[e])
        if largest_size(rest) <= tolerance / 2:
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
