"""Gather blocks of calls into one array, which is never copied."""

import numpy as np
import pandas as pd

from pystabs._inputs.genotypes import MISSING_CALL
from pystabs._inputs.limits import check_size, require_memory
from pystabs.errors import InputError
from pystabs.io._messages import show
from pystabs.io._snps.file import Block

# PLINK 2 calls a dosage this near a whole number, and leaves the others missing.
_HARD_CALL_THRESHOLD = 0.1
_ROUNDING = 1e-5  # Of single precision, in a sum of probabilities.
_EXCESS = 0.01  # Rounded probabilities can add up to a little more than 1.


def compact(block: Block, names: pd.Index, dosages: bool | None) -> Block:
    """Return a block with MISSING_CALL for NaN, as int8 if it has no fractions."""
    if block.dtype == np.int8:
        return block
    is_missing = np.isnan(block) | (block == MISSING_CALL)
    if (wrong := ((block < 0) | (block > 2 + _EXCESS)) & ~is_missing).any():
        snp, sample = np.argwhere(wrong)[0]
        raise InputError(
            f"{show(names[snp])} has the value {block[snp, sample]:g}, which is no count of an "
            "allele from 0 to 2; mend it."
        )
    whole = np.rint(block)
    is_near = np.abs(block - whole) <= (_HARD_CALL_THRESHOLD * (dosages is False) + _ROUNDING)
    if dosages is False or (is_near | is_missing).all():
        return np.where(is_near, whole, MISSING_CALL).astype(np.int8)
    return np.where(is_missing, MISSING_CALL, block).astype(np.float32, copy=False)


def require_room(n_rows: int, n_snps: int, dtype: type[np.generic]) -> None:
    check_size(n_rows, n_snps)
    kind = "calls" if dtype == np.int8 else "dosages, at four bytes each,"
    needed = n_rows * n_snps * np.dtype(dtype).itemsize
    require_memory(needed, f"a table of {n_rows:,} x {n_snps:,} {kind}")


class Store:
    """Room for the most SNPs that can come. Pages that are never written take no memory."""

    def __init__(self, n_rows: int, most_snps: int) -> None:
        require_room(n_rows, most_snps, np.int8)
        self._calls: Block = np.empty((most_snps, n_rows), np.int8)
        self._n_snps = 0

    def add(self, block: Block) -> None:
        if block.dtype.itemsize > self._calls.dtype.itemsize:
            require_room(block.shape[1], len(self._calls), np.float32)
            calls, self._calls = self._calls, np.empty(self._calls.shape, np.float32)
            self._calls[: self._n_snps] = calls[: self._n_snps]
        self._calls[self._n_snps : self._n_snps + len(block)] = block
        self._n_snps += len(block)

    @property
    def calls(self) -> Block:
        """A row for each sample, in Fortran order."""
        return self._calls[: self._n_snps].T
