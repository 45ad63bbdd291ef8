"""One subset's quadratic model, with the rows of its Gram matrix computed on demand."""

import math
from typing import NamedTuple

import numpy as np

from pystabs._jit import allocating_subroutine, span, subroutine
from pystabs._typing import Floats, Ints
from pystabs.solvers._linalg import dot, subtract_rows

ROUNDING = 1e-13  # A gradient this small, relative to its column and the response, is noise.


class Gram(NamedTuple):
    columns: Floats  # (capacity, padded rows)
    n_rows: int
    width: int
    products: Floats  # Column j's products with the others are in row slot[j].
    slot: Ints  # The last entry counts the slots in use.
    filled: Ints  # How many of each column's products are known.


class Terms(NamedTuple):
    """The penalty on a working set, as ``weight * (l1 * norm + (1 - l1) * norm**2 / 2)`` a unit."""

    starts: Ints  # Unit u is the columns from starts[u] to starts[u + 1].
    labels: Ints  # Of tied units, the one with the least label enters.
    weights: Floats
    noise: Floats  # The rounding error of each unit's gradient.
    l1_ratio: float
    precision: float
    max_iter: int


class Active(NamedTuple):
    """The columns in the model, with a Cholesky factor and scratch space."""

    size: Ints  # One entry: the number of columns, or -1 when the factor is out of date.
    columns: Ints
    factor: Floats
    indices: Ints
    scratch: Floats  # (6, width)


@allocating_subroutine
def new_active(width: int) -> Active:
    size = np.empty(1, np.int64)
    size[0] = -1
    columns, indices = np.empty(width, np.int64), np.empty(width, np.int64)
    return Active(size, columns, np.empty((width, width)), indices, np.empty((6, width)))


@allocating_subroutine
def new_terms(
    units: Ints,
    weights: Floats,
    norms: Floats,
    response_norm: float,
    l1_ratio: float,
    precision: float,
    max_iter: int,
) -> Terms:
    """Return the terms of a working set whose columns belong to these units."""
    width = len(units)
    starts, labels = np.empty(width + 1, np.int64), np.empty(width, np.int64)
    own_weights, noise = np.empty(width), np.empty(width)
    count = 0
    for j in range(width):
        if j == 0 or units[j] != units[j - 1]:
            starts[count], labels[count] = j, units[j]
            own_weights[count], noise[count] = weights[units[j]], 1e-300
            count += 1
        noise[count - 1] += ROUNDING * response_norm * norms[j]
    starts[count] = width
    return Terms(
        starts[: count + 1], labels[:count], own_weights, noise, l1_ratio, precision, max_iter
    )


@subroutine
def complete_rows(gram: Gram, a: int, b: int, c: int, d: int) -> None:
    """Compute the missing products of four columns, which may repeat.

    Reading the working set is what takes the time, so four cost little more than one.
    """
    columns, products, slot, filled = gram.columns, gram.products, gram.slot, gram.filled
    start, scale = gram.width, 1 / gram.n_rows
    for column in (a, b, c, d):
        if filled[column] == 0:
            slot[column] = slot[-1]
            slot[-1] += 1
        start, filled[column] = min(start, filled[column]), gram.width
    for i in range(start, gram.width, 2):
        j = min(i + 1, gram.width - 1)
        ai = bi = ci = di = aj = bj = cj = dj = 0.0
        for row in span(0, gram.n_rows):
            x, y = columns[i, row], columns[j, row]
            p, q, r, s = columns[a, row], columns[b, row], columns[c, row], columns[d, row]
            ai, bi, ci, di = ai + p * x, bi + q * x, ci + r * x, di + s * x
            aj, bj, cj, dj = aj + p * y, bj + q * y, cj + r * y, dj + s * y
        products[slot[a], i], products[slot[a], j] = scale * ai, scale * aj
        products[slot[b], i], products[slot[b], j] = scale * bi, scale * bj
        products[slot[c], i], products[slot[c], j] = scale * ci, scale * cj
        products[slot[d], i], products[slot[d], j] = scale * di, scale * dj


@subroutine
def complete_all(gram: Gram, wanted: Floats, queue: Ints) -> None:
    """Complete the row of every column where `wanted` is not zero."""
    for fresh in (False, True):  # Rows that are nearly complete go together.
        count = 0
        for j in range(gram.width):
            if wanted[j] != 0 and gram.filled[j] < gram.width and (fresh or gram.filled[j] > 0):
                queue[count] = j
                count += 1
        for k in range(0, count, 4):
            b, c, d = min(k + 1, count - 1), min(k + 2, count - 1), min(k + 3, count - 1)
            complete_rows(gram, queue[k], queue[b], queue[c], queue[d])


@subroutine
def complete_active(gram: Gram, terms: Terms, active: Active, coefs: Floats) -> None:
    """Complete the rows of the units in the model. The solvers then keep them complete."""
    starts, norms = terms.starts, active.scratch[0]
    for u in range(len(terms.labels)):
        norm = 0.0
        for j in range(starts[u], starts[u + 1]):
            norm += abs(coefs[j])
        for j in range(starts[u], starts[u + 1]):
            norms[j] = norm
    complete_all(gram, norms, active.indices)


@subroutine
def follow_move(gram: Gram, move: Floats, gradient: Floats, rows: Ints) -> None:
    """Update the gradient after columns with complete rows have moved, and set `move` to zero."""
    count = 0
    for j in range(gram.width):
        amount, move[j] = move[j], 0.0
        rows[count], move[count] = gram.slot[j], amount
        count += amount != 0
    subtract_rows(gradient, gram.products, rows, move, count)
    for k in range(count):
        move[k] = 0.0


@subroutine
def subtract_fit(out: Floats, columns: Floats, coefs: Floats, active: Active) -> None:
    """Subtract the columns times their coefficients from out."""
    rows, amounts = active.indices, active.scratch[0]
    count = 0
    for j in range(len(coefs)):
        rows[count], amounts[count] = j, coefs[j]
        count += coefs[j] != 0
    subtract_rows(out, columns, rows, amounts, count)


@subroutine
def duality_gap(
    terms: Terms, alpha: float, coefs: Floats, gradient: Floats, curvature: float
) -> float:
    """Return the gap at the dual point made by shrinking the residual until it is feasible.

    Shrinking it by a share s costs the loss at most ``curvature * s**2``.
    """
    starts, l1_ratio = terms.starts, terms.l1_ratio
    shrink, penalty, fit, rest = 1.0, 0.0, 0.0, 0.0
    for u in range(len(terms.labels)):
        size = pull = along = 0.0
        for j in range(starts[u], starts[u + 1]):
            size += coefs[j] * coefs[j]
            pull += gradient[j] * gradient[j]
            along += coefs[j] * gradient[j]
        weight = alpha * terms.weights[u]
        radius, ridge = l1_ratio * weight, (1 - l1_ratio) * weight
        if size == 0 and pull <= radius * radius:
            continue
        size, pull = math.sqrt(size), math.sqrt(pull)
        if weight == 0:
            rest += abs(along) + max(pull - terms.noise[u], 0.0) * size
            continue
        penalty += radius * size + ridge * size * size / 2
        fit += along
        if ridge > 0:
            rest += max(pull - radius, 0.0) ** 2 / (2 * ridge)
        elif pull > radius + terms.noise[u]:
            shrink = min(shrink, radius / pull)
    return max(penalty - shrink * fit + rest + curvature * (1 - shrink) ** 2, 0.0)


@subroutine
def mean_square(vector: Floats) -> float:
    return dot(vector, vector, 0, len(vector)) / len(vector)
