"""The quadratic model of a likelihood, with the intercept and the covariates profiled out.

With R a root of the Hessian, the model is least squares on the columns R X. The unpenalised terms
R B are projected out of them, so the penalised solver never sees those terms. Their own step then
follows from the columns' step, by block elimination.

With m linear predictors, variable ``j * m + k`` is column j's coefficient in predictor k.
"""

import math
from typing import NamedTuple

import numpy as np

from pystabs._families.loss import Loss, apply_root, linearise
from pystabs._jit import allocating_subroutine, span, subroutine
from pystabs._matrix.linalg import dot
from pystabs._typing import Floats
from pystabs.solvers.path.gram import Gram

# Added to the squared length of each unpenalised term, which is at most about 1. It keeps finite
# the steps of terms that the likelihood ignores, such as the intercept of a Cox model.
DAMPING = 1e-10


class Profile(NamedTuple):
    gram: Gram  # Of the projected columns.
    basis: Floats  # Orthonormal rows that span R B.
    factor: Floats  # The triangle that turns them back into R B.
    overlaps: Floats  # (variables, basis) what was taken out of each column
    scales: Floats  # Undo the roots of the row weights, which the loss applies itself.
    scratch: Floats


@allocating_subroutine
def new_profile(roots: Floats, width: int, n_fixed: int, n_predictors: int) -> Profile:
    size, length, n_rows = width * n_predictors, len(roots) * n_predictors, len(roots)
    slot, filled = np.empty(size + 1, np.int64), np.empty(size, np.int64)
    gram = Gram(np.empty((size, length)), length, size, np.empty((size, size)), slot, filled)
    scales, rank = np.empty(n_rows), n_fixed * n_predictors
    for row in range(n_rows):  # The Gram matrix is divided by `length`, not by the number of rows.
        scales[row] = math.sqrt(n_predictors) / roots[row]
    basis, factor = np.empty((rank, length)), np.empty((rank, rank))
    return Profile(gram, basis, factor, np.empty((size, rank)), scales, np.empty(n_rows))


@subroutine
def rebuild(profile: Profile, loss: Loss, columns: Floats, fixed: Floats) -> None:
    """Make the model at the predictor that the loss saw last."""
    gram, basis, factor, overlaps, scales, vector = profile
    m = gram.n_rows // len(scales)
    linearise(loss)
    for j in range(len(fixed) + gram.width // m):
        is_fixed = j < len(fixed)
        source = fixed[j] if is_fixed else columns[j - len(fixed)]
        first = j * m if is_fixed else j * m - len(basis)
        out = basis if is_fixed else gram.columns
        for row in range(len(vector)):
            vector[row] = source[row] * scales[row]
        apply_root(loss, vector, out[first : first + m])
        for v in range(first, first + m):  # Gram-Schmidt
            for b in range(v if is_fixed else len(basis)):
                overlap = dot(out[v], basis[b], 0, gram.n_rows)
                for row in span(0, gram.n_rows):
                    out[v, row] -= overlap * basis[b, row]
                if is_fixed:
                    factor[b, v] = overlap
                else:
                    overlaps[v, b] = overlap
            if is_fixed:
                factor[v, v] = math.sqrt(dot(out[v], out[v], 0, gram.n_rows) + DAMPING)
                for row in span(0, gram.n_rows):
                    out[v, row] /= factor[v, v]
            else:
                gram.filled[v] = 0
    gram.slot[-1] = 0
