"""Read PLINK 1 binary genotypes."""

from collections.abc import Iterable
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd

from pystabs._inputs.genotypes import Genotypes, distinct_names
from pystabs._inputs.limits import check_size, require_memory
from pystabs.errors import InputError
from pystabs.io._bytes import as_utf8, read_bytes
from pystabs.io._identifiers import family_labels
from pystabs.io._messages import FilePath, about, as_path, reason, show, some, warn

_SUFFIXES = (".bed", ".bim", ".fam")
_MAGIC = b"\x6c\x1b\x01"


def read_plink(path: FilePath, *, samples: Iterable[str] | None = None) -> Genotypes:
    """Read PLINK's .bed, .bim and .fam files, at one byte a call.

    Needs bed-reader: ``pip install bed-reader``.

    Parameters
    ----------
    path : str or path
        Any of the three files, or their common stem.
    samples : list of str, optional
        Read only the samples named here, in the order of the .fam file, and warn of the rest.
        Pass the index of a table of responses, and :func:`join_tables` need not copy the calls.

    Returns
    -------
    Genotypes
        Counts of allele 1. Samples are named by IID, or by FID_IID if IIDs repeat. A SNP named
        "." becomes ``chromosome:position``, and a repeated name gets ``#2``, ``#3`` and so on.
    """
    try:
        from bed_reader import open_bed
    except ImportError:
        raise InputError(
            "Reading PLINK files needs bed-reader; run: pip install bed-reader"
        ) from None

    bed, bim, fam = plink_files(path)
    with about(fam):
        labels = _read_samples(fam)
        rows = _choose_rows(labels, samples)
    with about(bim):
        snps = _read_snps(bim)
    with about(bed):
        _check_bed(bed, len(labels), len(snps))
        check_size(len(rows), len(snps))
        require_memory(len(rows) * len(snps), f"a table of {len(rows):,} x {len(snps):,} calls")
        with open_bed(bed, iid_count=len(labels), sid_count=len(snps)) as reader:
            calls = reader.read(np.s_[rows, :], dtype="int8", order="F", num_threads=1)
    return Genotypes(calls, labels[rows], snps)


def plink_files(path: FilePath) -> list[Path]:
    """Return the paths of the .bed, .bim and .fam files."""
    path = as_path(path)
    if path.suffix.lower() not in _SUFFIXES:
        return [Path(f"{path}{suffix}") for suffix in _SUFFIXES]
    return [path.with_suffix(end.upper() if path.suffix.isupper() else end) for end in _SUFFIXES]


def _read_six_columns(path: Path) -> pd.DataFrame:
    content = BytesIO(as_utf8(read_bytes(path), None))
    try:
        fields = pd.read_csv(
            content, sep=r"\s+", header=None, dtype=str, na_filter=False, quoting=3
        )
    except ValueError as error:
        raise InputError(f"every line needs six fields ({reason(error)}); mend it.") from error
    if fields.shape[1] < 6 or (fields[5] == "").any():
        line = 1 if fields.shape[1] < 6 else (fields[5] == "").argmax() + 1
        raise InputError(f"line {line} has fewer than six fields; mend it or copy the file again.")
    return fields


def _read_samples(path: Path) -> pd.Index:
    fields = _read_six_columns(path)
    labels = pd.Index(family_labels(fields[0].tolist(), fields[1].tolist()), name="IID")
    if labels.has_duplicates:
        raise InputError(f"samples are repeated: {some(labels[labels.duplicated()])}; rename them.")
    return labels


def _choose_rows(labels: pd.Index, samples: Iterable[str] | None) -> np.ndarray:
    if samples is None:
        return np.arange(len(labels))
    if isinstance(samples, pd.RangeIndex) and samples.name is None:
        raise InputError("the table to match has no identifiers; give it a column IID.")
    wanted = [samples] if isinstance(samples, str) else [str(sample) for sample in samples]
    kept = labels.isin(wanted)
    if not kept.any():
        raise InputError(
            f"none of its samples ({some(labels)}) is among {some(wanted)}; spell them alike."
        )
    if not kept.all():
        warn(f"{np.sum(~kept):,} samples with no match were left out ({some(labels[~kept])}).")
    return np.flatnonzero(kept)


def _read_snps(path: Path) -> pd.DataFrame:
    fields = _read_six_columns(path)
    chromosomes, names = fields[0], fields[1]
    positions = pd.to_numeric(fields[3], errors="coerce")  # R writes 100000 as 1e+05.
    if (wrong := positions % 1 != 0).any():
        line = wrong.argmax()
        raise InputError(f"line {line + 1} has the position {show(fields[3][line])}; mend it.")
    if (unnamed := names == ".").any():
        names = names.mask(unnamed, chromosomes + ":" + positions.astype(np.int64).astype(str))
    if (repeated := names.duplicated()).any():
        warn(f"repeated SNP names got #2, #3 and so on: {some(names[repeated].unique())}.")
        names = distinct_names(names.tolist())
    snps = pd.DataFrame({"chromosome": chromosomes, "position": positions.astype(np.int64)})
    return snps.set_axis(pd.Index(names, name="snp"), axis=0)


def _check_bed(path: Path, n_samples: int, n_snps: int) -> None:
    try:
        with path.open("rb") as file:
            start = file.read(len(_MAGIC))
    except OSError as error:
        raise InputError(f"cannot be read ({reason(error)}); check the path.") from error
    if start != _MAGIC:
        raise InputError("this is not a SNP-major PLINK 1 file; write one with plink --make-bed.")
    size, expected = path.stat().st_size, len(_MAGIC) + (n_samples + 3) // 4 * n_snps
    if size != expected:
        raise InputError(
            f"{n_samples:,} samples and {n_snps:,} SNPs take {expected:,} bytes, but it has "
            f"{size:,}; it is cut short, or the .bim and .fam files belong to other data."
        )
