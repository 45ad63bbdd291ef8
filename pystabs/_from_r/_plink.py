"""PLINK files for R, which holds their names and leaves the calls on this side."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from pystabs.errors import InputError, InputWarning
from pystabs.io import Genotypes, read_plink
from pystabs.io._cohort import Cohort
from pystabs.io._snps.filters import Filters


def plink_layout(path: str) -> dict[str, Any]:
    cohort = Cohort(path)
    snps, _ = cohort.preview(cohort.samples, Filters())
    return {"samples": cohort.samples.labels.to_numpy(object), "snps": snps.reset_index()}


def snp_windows(chromosome: Any, position: Any, size: int, step: int | None) -> dict[str, Any]:
    snps = pd.DataFrame({"chromosome": chromosome, "position": position.astype(np.int64)})
    windows = Genotypes(np.empty((0, len(snps)), np.int8), pd.Index([]), snps).windows(size, step)
    return {
        "names": np.array(list(windows), dtype=object),
        "sizes": np.array([len(members) for members in windows.values()]),
        "members": np.concatenate(list(windows.values())) + 1,
    }


def genotypes(path: str, samples: Any, snps: Any) -> Genotypes:
    with warnings.catch_warnings():  # R has already told of renamed SNPs and unmatched samples.
        warnings.simplefilter("ignore", InputWarning)
        found = read_plink(path, samples=samples)
    if not (np.array_equal(found.samples, samples) and np.array_equal(found.snps.index, snps)):
        raise InputError(f"The files {path!r} differ from what plink() read; call it again.")
    return found
