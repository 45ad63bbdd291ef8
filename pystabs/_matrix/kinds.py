"""Which kind of design holds a matrix."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from pystabs._matrix.design import Design
from pystabs._matrix.packed_design import PackedDesign
from pystabs._matrix.sparse_design import MOST_FILLED, SparseDesign, ThinDesign


def design_of(matrix: Any, missing: int | None = None) -> Design:
    """Return the design of an array, a CSC matrix or packed calls."""
    if sparse.issparse(matrix):
        is_thin = missing is None and matrix.nnz <= MOST_FILLED * math.prod(matrix.shape)
        return ThinDesign(matrix) if is_thin else SparseDesign(matrix, missing)
    return Design(matrix, missing) if isinstance(matrix, np.ndarray) else PackedDesign(matrix)
