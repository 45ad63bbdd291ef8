"""Refusing numbers whose squares would overflow or vanish, and so pass for constants."""

import numpy as np
from scipy import sparse

from pystabs._inputs.features import Features
from pystabs._inputs.roles import column_of
from pystabs._matrix.design import Design
from pystabs.errors import InputError

# The standard error of a squared error takes fourth powers, which must stay within 1e308.
LARGEST = 1e60
SMALLEST = 1e-60


def check_magnitudes(design: Design, features: Features, role: str) -> None:
    """Require each column's largest absolute value to be 0, or within the limits."""
    matrix = design.matrix
    if matrix.dtype.kind != "f" or matrix.dtype.itemsize < 8:
        return  # Other types cannot pass the limits.
    for span in design.spans:
        block = matrix[:, span]
        if sparse.issparse(block):
            sizes = abs(block).max(axis=0).toarray().ravel()
        else:
            sizes = np.maximum(block.max(axis=0), -block.min(axis=0))
        extreme = (sizes > LARGEST) | ((sizes < SMALLEST) & (sizes > 0))
        if extreme.any():
            at = int(extreme.argmax())
            name = features.name(int(features.feature_of[span.start + at]))
            size = np.format_float_scientific(sizes[at], precision=1, trim="-")
            raise InputError(
                column_of(name, role) + f" has values of size {size}, outside the range "
                f"{SMALLEST:g} to {LARGEST:g}; rescale it or take logarithms."
            )
