"""Least-squares fits on a sequence of supports, each a small change from the last."""

import numpy as np

from pystabs._jit import allocating_kernel, subroutine
from pystabs._matrix.linalg import append_column, delete_column, solve
from pystabs._typing import Floats, Mask

# Among the fits of a support with dependent columns, this ridge picks the shortest, whatever order
# the columns came in. The columns must be standardised.
TIE_BREAK = 1e-10


@allocating_kernel
def least_squares_path(gram: Floats, targets: Floats, supports: Mask) -> Floats:
    """Return the fit on each support in turn, updating one Cholesky factor as they change."""
    n_steps, width = supports.shape
    coefs, factor = np.zeros((n_steps, width)), np.empty((width, width))
    held, vector, spare = np.empty(width, np.int64), np.empty(width), np.empty(width)
    size = 0
    for step in range(n_steps):
        for k in range(size - 1, -1, -1):
            if not supports[step, held[k]]:
                delete_column(factor, size, k)
                size -= 1
                for later in range(k, size):
                    held[later] = held[later + 1]
        for j in range(width):
            if supports[step, j] and not (step > 0 and supports[step - 1, j]):
                for k in range(size):
                    vector[k] = gram[j, held[k]]
                append_column(factor, size, vector, gram[j, j] + TIE_BREAK)
                held[size] = j
                size += 1
        for k in range(size):
            vector[k] = targets[held[k]]
        solve(factor, size, vector)
        _undo_ridge(factor, size, vector, spare)
        for k in range(size):
            coefs[step, held[k]] = vector[k]
    return coefs


@subroutine
def _undo_ridge(factor: Floats, size: int, coefs: Floats, spare: Floats) -> None:
    """Remove the ridge's bias, and the rounding that it magnifies along the null space.

    With ``R = TIE_BREAK * inv(gram + TIE_BREAK * I)``, the ridge fit is ``1 - R`` times the true
    one, and R is 1 on the null space. Multiplying by ``1 + R - 2 R**2`` gives zero there, and
    elsewhere leaves a bias of order ``R**2``.
    """
    for k in range(size):
        spare[k] = coefs[k]
    for weight in (1.0, -2.0):
        solve(factor, size, spare)
        for k in range(size):
            spare[k] *= TIE_BREAK
            coefs[k] += weight * spare[k]
