"""Dense linear algebra on the leading part of buffers that are allocated once.

A Cholesky factor is upper triangular and stored by rows, so that every inner loop is contiguous.
Loops take four rows at a time, so that each pass over a vector does more arithmetic. LAPACK is not
used: at these sizes its calls cost more than the work, and it cannot update a factor.
"""

import math

from pystabs._jit import span, subroutine
from pystabs._typing import Floats, Ints

# The least squared pivot, relative to the diagonal: about the rounding error of a Gram matrix. A
# dependent column then gives a long step along the null space, which the solvers cut short where
# another coefficient reaches zero.
PIVOT_FLOOR = 1e-13


@subroutine
def dot(left: Floats, right: Floats, start: int, stop: int) -> float:
    total = 0.0
    for k in span(start, stop):
        total += left[k] * right[k]
    return total


@subroutine
def mean_square(vector: Floats) -> float:
    return dot(vector, vector, 0, len(vector)) / len(vector)


@subroutine
def multiply_rows(
    matrix: Floats, start: int, stop: int, vector: Floats, scale: float, out: Floats
) -> None:
    """Set ``out[i] = scale * matrix[i] @ vector`` for the rows from start to stop."""
    last = stop - 1
    for i in range(start, stop, 4):
        j, k, m = min(i + 1, last), min(i + 2, last), min(i + 3, last)
        first = second = third = fourth = 0.0
        for at in span(0, len(vector)):
            first += matrix[i, at] * vector[at]
            second += matrix[j, at] * vector[at]
            third += matrix[k, at] * vector[at]
            fourth += matrix[m, at] * vector[at]
        out[i], out[j], out[k], out[m] = (
            scale * first,
            scale * second,
            scale * third,
            scale * fourth,
        )


@subroutine
def subtract_rows(out: Floats, matrix: Floats, rows: Ints, amounts: Floats, count: int) -> None:
    """Subtract ``amounts[k] * matrix[rows[k]]`` from out, for each k below count."""
    whole = count - count % 4
    for k in range(0, whole, 4):
        a, b, c, d = amounts[k], amounts[k + 1], amounts[k + 2], amounts[k + 3]
        p, q, r, s = rows[k], rows[k + 1], rows[k + 2], rows[k + 3]
        for at in span(0, len(out)):
            out[at] -= a * matrix[p, at] + b * matrix[q, at] + c * matrix[r, at] + d * matrix[s, at]
    for k in range(whole, count):
        a, p = amounts[k], rows[k]
        for at in span(0, len(out)):
            out[at] -= a * matrix[p, at]


@subroutine
def factorise(matrix: Floats, size: int) -> None:
    """Replace the upper triangle of a positive semidefinite matrix by its Cholesky factor."""
    for i in range(size):
        row = matrix[i, i:size]
        floor = PIVOT_FLOOR * row[0]
        whole = i - i % 4
        for k in range(0, whole, 4):
            p, q, r, s = matrix[k, i:], matrix[k + 1, i:], matrix[k + 2, i:], matrix[k + 3, i:]
            a, b, c, d = p[0], q[0], r[0], s[0]
            for at in range(len(row)):
                row[at] -= a * p[at] + b * q[at] + c * r[at] + d * s[at]
        for k in range(whole, i):
            p = matrix[k, i:]
            a = p[0]
            for at in range(len(row)):
                row[at] -= a * p[at]
        row[0] = max(row[0], floor)
        inverse = 1.0 / math.sqrt(row[0])
        for at in range(len(row)):
            row[at] *= inverse


@subroutine
def solve_lower(factor: Floats, size: int, vector: Floats) -> None:
    for i in range(size):
        value = vector[i] = vector[i] / factor[i, i]
        for k in span(i + 1, size):
            vector[k] -= value * factor[i, k]


@subroutine
def solve_upper(factor: Floats, size: int, vector: Floats) -> None:
    for i in range(size - 1, -1, -1):
        total = 0.0
        for k in span(i + 1, size):
            total += factor[i, k] * vector[k]
        vector[i] = (vector[i] - total) / factor[i, i]


@subroutine
def solve(factor: Floats, size: int, vector: Floats) -> None:
    """Multiply the vector by the inverse of the factorised matrix, in place."""
    solve_lower(factor, size, vector)
    solve_upper(factor, size, vector)


@subroutine
def append_column(factor: Floats, size: int, products: Floats, diagonal: float) -> float:
    """Extend the factor by a column with these products, which are overwritten.

    Returns the share of the column's squared norm that lies outside the span of the others.
    """
    solve_lower(factor, size, products)
    for i in range(size):
        factor[i, size] = products[i]
    share = 1.0 - dot(products, products, 0, size) / diagonal
    factor[size, size] = math.sqrt(max(share, PIVOT_FLOOR) * diagonal)
    return share


@subroutine
def delete_column(factor: Floats, size: int, column: int) -> None:
    """Remove a column, and restore the triangle by Givens rotations."""
    for i in range(size):
        start = max(column, i - 1)
        later = factor[i, start:size]
        for k in range(len(later) - 1):
            later[k] = later[k + 1]
    for i in range(column, size - 1):
        upper, lower = factor[i, i : size - 1], factor[i + 1, i : size - 1]
        length = math.sqrt(upper[0] * upper[0] + lower[0] * lower[0])
        cosine, sine = upper[0] / length, lower[0] / length
        for k in range(len(upper)):
            a, b = upper[k], lower[k]
            upper[k], lower[k] = cosine * a + sine * b, cosine * b - sine * a
