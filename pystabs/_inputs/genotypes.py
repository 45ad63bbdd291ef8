"""Genotype calls held at one byte each, with their names and places in the genome."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

MISSING_CALL = -127


@dataclass(frozen=True, eq=False)
class Genotypes:
    """Genotypes that can be passed as ``X``. Missing calls are filled with the SNP's mean.

    Attributes
    ----------
    calls : int8 array of shape (n_samples, n_snps)
        Allele counts 0, 1 and 2; -127 where the call is missing.
    samples : pandas.Index
        The identifier of each row.
    snps : pandas.DataFrame
        One row a SNP, indexed by name, with the columns ``chromosome`` and ``position``.
    """

    calls: NDArray[np.int8]
    samples: pd.Index
    snps: pd.DataFrame

    @property
    def shape(self) -> tuple[int, ...]:
        return self.calls.shape
