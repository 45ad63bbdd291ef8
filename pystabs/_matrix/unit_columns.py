"""Passes over a matrix whose columns are centred and scaled to length 1, without a copy of it."""

from collections.abc import Iterator

import numpy as np

from pystabs._matrix.design import Design
from pystabs._matrix.standardise import standardised
from pystabs._typing import Floats, Singles

_SAFE_LENGTHS = (1e-15, 1e15)  # Beyond these, products can leave the range of single precision.


class UnitColumns:
    """Yields each span, its block, and the scales that give the block's columns the length 1.

    A constant column has the scale 0. With `every`, only evenly spread blocks are read.
    """

    def __init__(self, design: Design, every: int = 1) -> None:
        self._design, self._spans = design, design.spans[::every]
        self._scales: dict[int, Floats | None] = {}

    def __iter__(self) -> Iterator[tuple[slice, Singles, Floats]]:
        for span in self._spans:
            block = self._design.block(span)
            if span.start not in self._scales:
                self._scales[span.start] = self._safe_scales(span, block)
            if (scales := self._scales[span.start]) is None:
                table, rows = self._design.columns(span), np.arange(len(block))
                exact, _, spreads = standardised(table, np.arange(len(table)), rows)
                block, scales = exact.T.astype(np.float32), (spreads > 0) / np.sqrt(len(block))
            yield span, block, scales

    def _safe_scales(self, span: slice, block: Singles) -> Floats | None:
        lengths = np.sqrt(np.einsum("ij,ij->j", block, block, dtype=np.float64))
        suspects = np.flatnonzero(~((lengths > _SAFE_LENGTHS[0]) & (lengths < _SAFE_LENGTHS[1])))
        if len(suspects) and np.ptp(self._design.columns(span.start + suspects), axis=1).any():
            return None
        lengths[suspects] = np.inf
        return 1 / lengths
