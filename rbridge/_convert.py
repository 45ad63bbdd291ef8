"""Values to and from R, through rpy2's low-level interface, which is alike in 3.5 and 3.6."""

from typing import Any

import numpy as np
from rpy2 import rinterface


def to_r(value: Any) -> Any:
    """Convert a dict, a list, text, or an array or scalar of booleans or numbers."""
    if isinstance(value, dict):
        given = {name: to_r(item) for name, item in value.items() if item is not None}
        return rinterface.baseenv["list"](**given)
    if isinstance(value, list):
        return rinterface.baseenv["list"](*map(to_r, value))
    if isinstance(value, str):
        return rinterface.StrSexpVector([value])
    array = np.asarray(value)
    vector = rinterface.FloatSexpVector.from_memoryview(array.astype(np.float64).ravel("F").data)
    if array.dtype == bool:
        vector = rinterface.baseenv["as.logical"](vector)
    if array.ndim > 1:
        vector.do_slot_assign("dim", rinterface.IntSexpVector(array.shape))
    return vector


def from_r(value: Any) -> Any:
    """Convert a named list to a dict, text to a list, and other vectors to arrays of our own."""
    if value.typeof == rinterface.RTYPES.NILSXP:
        return None
    if value.typeof == rinterface.RTYPES.VECSXP:
        return dict(zip(value.do_slot("names"), map(from_r, value), strict=True))
    if value.typeof == rinterface.RTYPES.STRSXP:
        return list(value)
    # Through doubles, so that a missing integer arrives as NaN.
    doubles = rinterface.baseenv["as.double"](value)
    array = np.array(doubles.memoryview())
    if value.typeof == rinterface.RTYPES.LGLSXP:
        array = array == 1
    shape = from_r(rinterface.baseenv["dim"](value))
    return array if shape is None else array.reshape(shape.astype(int), order="F")
