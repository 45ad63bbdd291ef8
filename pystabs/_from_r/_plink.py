"""PLINK files for R, which holds their names and leaves the calls on this side."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from pystabs.errors import InputError, InputWarning
from pystabs.io import Genotypes, read_plink
from pystabs.io._messages import about
from pystabs.io._plink import _check_bed, _read_samples, _read_snps, plink_files


def plink_layout(path: str) -> dict[str, Any]:
    bed, bim, fam = plink_files(path)
    with about(fam):
        samples = _read_samples(fam)
    with about(bim):
        snps = _read_snps(bim)
    with about(bed):
        _check_bed(bed, len(samples), len(snps))
    return {"samples": samples.to_numpy(object), "snps": snps.reset_index()}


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
