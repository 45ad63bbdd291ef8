"""VCF and BCF, by the VCF 4.3 specification. Each ALT allele is counted in a column of its own."""

import re
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pystabs._inputs.genotypes import MISSING_CALL
from pystabs._typing import Ints
from pystabs.errors import InputError
from pystabs.io._cells.grid import tidy_name
from pystabs.io._formats.format import Format, Library
from pystabs.io._messages import damaged, parsing, reason, refusal
from pystabs.io._samples import Samples
from pystabs.io._snps.alleles import copies_by_genotype
from pystabs.io._snps.file import Block, GenotypeFile, batch_size, snp_table
from pystabs.io._source import Source

_LIBRARY = Library("cyvcf2", "cyvcf2")
_END_OF_BGZF = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_UNCALLED, _ABSENT = -1, -2  # In cyvcf2, an allele written "." and one past a sample's ploidy.
_TAIL = 1 << 12


def recognises(source: Source) -> bool:
    fixed = r"(##.*\s+)*#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT"
    return source.head.startswith(b"BCF\x02") or source.starts_like(f"##fileformat=VCF|{fixed}")


class VcfFile(GenotypeFile):
    @cached_property
    def samples(self) -> Samples:
        with self._open() as reader:
            names = list(map(tidy_name, reader.samples))
        if not names:
            raise InputError("it lists variants but no samples; give a file with genotypes.")
        return Samples.named(names)

    @contextmanager
    def _open(self, *, with_calls: bool = True) -> Iterator[Any]:
        library = _LIBRARY.load()
        library.cyvcf2.set_htslib_log_level(0)  # It would write to the terminal.
        path = self.source.path
        if not path.is_file():
            raise InputError("genotypes are read twice, so they cannot come from a pipe; save it.")
        if not self.source.head.startswith((b"BCF\x02", b"##fileformat=VCF")):
            raise InputError(
                "a VCF file must start with the line ##fileformat=VCFv4.2, in UTF-8 with no "
                "byte-order mark; mend it."
            )
        with path.open("rb") as file:
            is_native = file.read(3) in (b"\x1f\x8b\x08", b"BCF", b"##f")
        with nullcontext(str(path.absolute())) if is_native else self.source.as_file() as name:
            try:
                reader = library.VCF(name, lazy=True, samples=None if with_calls else [])
            except Exception as error:
                raise InputError(
                    f"its header cannot be read ({reason(error)}); it is cut short, a sample is "
                    "named twice, or the #CHROM line is not parted by tabs."
                ) from error
            with closing(reader):
                yield reader

    def _records(self, *, with_calls: bool) -> Iterator[Any]:
        with self._open(with_calls=with_calls) as reader:
            place = "the header"
            while True:
                try:
                    record = next(reader)
                except StopIteration:
                    return
                except Exception as error:
                    sign = f"the variant after {place} cannot be read"
                    raise damaged("file", sign) from error
                place = f"{record.CHROM}:{record.POS}"
                yield record

    def list_snps(self) -> pd.DataFrame:
        self._check_end()
        names, chromosomes, positions, counted, others = [], [], [], [], []
        with parsing("file"):
            for record in self._records(with_calls=False):
                names.append(record.ID or ".")
                chromosomes.append(sys.intern(record.CHROM))
                positions.append(record.POS)
                counted.append(",".join(record.ALT) or ".")
                others.append(record.REF)
        if not names:
            raise InputError("it has a header but no variants; check that the export finished.")
        snps = snp_table(names, chromosomes, positions, counted, others)
        self._variants, self._alleles = snps["variant"].to_numpy(), snps["number"].to_numpy()
        return snps

    def _check_end(self) -> None:
        """htslib only warns of a file that stops between two blocks or within its last call."""
        with self.source.path.open("rb") as file:
            start = file.read(16)
            file.seek(max(file.seek(0, 2) - _TAIL, 0))
            end = file.read()
        if start[:4] == _END_OF_BGZF[:4] and start[12:14] == b"BC":
            if not end.endswith(_END_OF_BGZF):
                raise damaged("file", "bgzip's mark of the end is absent")
        elif start.startswith(b"##f") and not end.endswith(b"\n"):
            last = end.rpartition(b"\t")[2]
            if not re.fullmatch(rb"[\d.]+[/|][\d.]+\r?", last):
                raise damaged("file", "the last line has no end")

    def blocks(self, rows: Ints, columns: Ints, dosages: bool | None) -> Iterator[Block]:
        each = self._columns(columns, dosages)
        with parsing("file"):
            while batch := list(islice(each, batch_size(len(self.samples)))):
                yield np.array(batch).take(rows, axis=1)

    def _columns(self, columns: Ints, dosages: bool | None) -> Iterator[Block]:
        records, at, record = self._records(with_calls=True), -1, None
        for variant, allele in zip(self._variants[columns], self._alleles[columns], strict=True):
            if variant > at:
                record, at = next(islice(records, variant - at - 1, None)), variant
            yield _count(record, allele, dosages)


def _count(record: Any, allele: int, dosages: bool | None) -> Block:
    fields = record.FORMAT
    calls = _calls(record) if "GT" in fields else None
    field = next((name for name in ("DS", "HDS") if name in fields), None)
    if field is None and "GP" in fields and (dosages or calls is None):
        field = "GP"  # Not by default, since some callers write it on the phred scale.
    if calls is not None and (dosages is False or (field is None and not dosages)):
        return _copies(calls, allele)
    if field is None:
        raise refusal(
            "the variant at {place} has only the fields {fields}; "
            + ("leave out {dosages} to read its calls." if dosages else "it needs GT, DS or GP."),
            place=f"{record.CHROM}:{record.POS}",
            fields=":".join(fields),
        )
    values = _dosages(record, field, allele)
    if calls is None:
        return values
    if field == "DS":
        is_haploid = calls[1] == _ABSENT
        # Some programs have doubled a haploid dosage already.
        values[is_haploid] *= 1 if (values[is_haploid] > 1).any() else 2
    # PLINK 2 writes a dosage only where it differs from the call.
    return np.where(np.isnan(values), _copies(calls, allele), values)


def _calls(record: Any) -> NDArray[np.int16]:
    """Return each sample's two alleles, as two rows. cyvcf2's `gt_types` would miscount them."""
    calls = record.genotype.array()[:, :-1].T  # The last column is the phase.
    place = f"{record.CHROM}:{record.POS}"
    if len(calls) > 2 and (calls[2:] != _ABSENT).any():
        raise InputError(
            f"the variant at {place} has a call of more than two alleles; give polyploid "
            "genotypes as a table of counts."
        )
    calls = np.ascontiguousarray(calls[:2])
    if calls.max() > len(record.ALT):
        raise InputError(f"a call at {place} names an allele that ALT does not list; mend it.")
    return calls if len(calls) == 2 else np.vstack([calls, np.full_like(calls, _ABSENT)])


def _copies(calls: NDArray[np.int16], allele: int) -> NDArray[np.int8]:
    """A haploid call counts twice, as in PLINK. A half call is missing."""
    first, second = calls
    second = np.where(second == _ABSENT, first, second)
    copies = (first == allele).view(np.int8) + (second == allele).view(np.int8)
    copies[np.minimum(first, second) <= _UNCALLED] = MISSING_CALL
    return copies


def _dosages(record: Any, field: str, allele: int) -> NDArray[np.float32]:
    values, place = record.format(field), f"{record.CHROM}:{record.POS}"
    if values.dtype.kind not in "fi":
        raise InputError(
            f"the header does not declare {field} as Type=Float; add its ##FORMAT line."
        )
    is_absent = values < -(2**30) if values.dtype.kind == "i" else np.isnan(values)
    values = np.where(is_absent, np.nan, values).astype(np.float32)
    n_given, n_alleles = np.count_nonzero(~is_absent, axis=1), max(len(record.ALT), 1) + 1
    dosages = np.full(len(values), np.nan, np.float32)
    for count in np.unique(n_given[n_given > 0]):
        given = values[n_given == count, :count]
        if field == "DS" and count == n_alleles - 1:
            found = given[:, allele - 1]
        elif field == "HDS" and n_alleles == 2 and count <= 2:
            found = 2 * given.mean(axis=1)
        elif field == "GP" and count in (n_alleles, n_alleles * (n_alleles + 1) // 2):
            if np.abs(given.sum(axis=1) - 1).max() > 0.05:
                raise InputError(
                    f"the values of GP at {place} are not probabilities; use GT or DS."
                )
            ploidy = 1 if count == n_alleles else 2
            found = given @ copies_by_genotype(n_alleles, ploidy)[:, allele]
        else:
            raise refusal(
                "{field} at {place} does not have a value for each allele; mend it, or read the "
                "calls with {dosages:False}.",
                field=field,
                place=place,
            )
        dosages[n_given == count] = found
    return dosages


FORMAT = Format("a VCF or BCF file", recognises, genotypes=VcfFile)
