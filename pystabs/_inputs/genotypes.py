"""Genotype calls held at one byte each, with their names and places in the genome."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pystabs._inputs.settings import count
from pystabs.errors import InputError

MISSING_CALL = -127
_BLOCK_CELLS = 1 << 22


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

    @property
    def n_missing(self) -> int:
        """The number of missing calls."""
        # In blocks, because a mask of all the calls would double the memory in use.
        step = max(_BLOCK_CELLS // max(self.shape[0], 1), 1)
        blocks = (self.calls[:, at : at + step] for at in range(0, self.shape[1], step))
        return sum(int(np.count_nonzero(block == MISSING_CALL)) for block in blocks)

    def windows(self, size: int, step: int | None = None) -> dict[str, list[int]]:
        """Group neighbouring SNPs in sliding windows that stay within a chromosome.

        Parameters
        ----------
        size : int
            SNPs in a window, taken in order of position. A chromosome's last may have fewer.
        step : int, optional
            SNPs from one window's start to the next. The default, ``size``, gives no overlap.

        Returns
        -------
        dict of str to list of int
            The columns of each window, under a name such as ``"chr2:10583-86028"``.
        """
        size = count("size", size)
        step = size if step is None else count("step", step)
        if step > size:
            raise InputError(
                f"step must be at most size ({size}), or SNPs are skipped; got {step}."
            )
        positions = self.snps["position"].to_numpy()
        codes, chromosomes = pd.factorize(self.snps["chromosome"], use_na_sentinel=False)
        ends = np.cumsum(np.bincount(codes))
        in_order = np.split(np.lexsort((positions, codes)), ends[:-1])
        names, members = [], []
        for chromosome, in_chromosome in zip(map(str, chromosomes), in_order, strict=False):
            label = chromosome if chromosome.lower().startswith("chr") else f"chr{chromosome}"
            columns = in_chromosome.tolist()
            for start in range(0, max(len(columns) - size, 0) + step, step):
                window = columns[start : start + size]
                names.append(f"{label}:{positions[window[0]]}-{positions[window[-1]]}")
                members.append(window)
        return dict(zip(distinct_names(names), members, strict=True))

    def __repr__(self) -> str:
        return f"Genotypes({self.shape[0]:,} samples x {self.shape[1]:,} SNPs)"


def distinct_names(names: list[str]) -> list[str]:
    """Add #2, #3 and so on to repeats, passing over names that are taken."""
    taken = set(names)
    times: dict[str, int] = {}
    distinct = []
    for name in names:
        number = times.get(name, 0) + 1
        while number > 1 and f"{name}#{number}" in taken:
            number += 1
        times[name] = number
        distinct.append(name if number == 1 else f"{name}#{number}")
    return distinct
