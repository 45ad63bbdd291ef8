"""From the fields of a VCF record to copies of an allele."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pystabs._matrix.packed import MISSING_CALL
from pystabs.errors import InputError
from pystabs.io._messages import refusal
from pystabs.io._snps.alleles import copies_by_genotype
from pystabs.io._snps.file import Block

_UNCALLED, _ABSENT = -1, -2  # In cyvcf2, an allele written "." and one past a sample's ploidy.
_ROUNDED_TOTAL = 0.05  # How far from 1 probabilities of two decimals can add up.


def count_allele(record: Any, allele: int, dosages: bool | None) -> Block:
    """Return each sample's copies of a cyvcf2 record's allele, where 1 is the first ALT."""
    fields = record.FORMAT
    calls = _calls(record) if "GT" in fields else None
    field = next((name for name in ("DS", "HDS", "GP") if name in fields), None)
    if field == "GP" and calls is not None and not dosages and not _are_chances(record):
        field = None  # Before VCF 4.3, GP was on the phred scale.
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
        is_haploid &= (calls[0][is_haploid] > _UNCALLED).any()  # A lone "." is written for any.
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


def _are_chances(record: Any) -> bool:
    values = record.format("GP")
    if values.dtype.kind != "f":
        return False
    totals = np.nansum(values[~np.isnan(values[:, 0])], axis=1)
    return bool(np.all(np.abs(totals - 1) < _ROUNDED_TOTAL))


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
            if not _are_chances(record):
                raise InputError(f"GP at {place} does not hold probabilities; add GT or DS.")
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
