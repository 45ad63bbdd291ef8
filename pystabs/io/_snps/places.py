"""Places in a genome, which files spell in different ways."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from pystabs._typing import Ints, Mask
from pystabs.errors import InputError
from pystabs.io._messages import refusal, show, some

_SYNONYMS = {"M": "MT", "XY": "X", "PAR1": "X", "PAR2": "X"}
_HUMAN_NUMBERS = {"23": "X", "24": "Y", "25": "X", "26": "MT"}  # As PLINK 1 writes them.
_REGION = re.compile(r"([^:\s]+)(?::(\d[\d,_]*)(?:(-)(\d[\d,_]*)?)?)?")


def plain_chromosomes(names: Collection[str], others: Collection[str]) -> dict[str, str]:
    """Return one spelling for each chromosome in either list: chr1 and 01 are 1, and chrM is MT.

    23 is X only if no list has a higher autosome, or both of them, as other species would.
    """
    plain = {name: _plain(name) for name in (*names, *others)}
    lists = [{plain[name] for name in each} for each in (names, others)]
    has_more = any(name.isdecimal() and 26 < int(name) < 100 for name in plain.values())
    if has_more or any({"23", "X"} <= each for each in lists):
        return plain
    return {name: _HUMAN_NUMBERS.get(short, short) for name, short in plain.items()}


def _plain(name: str) -> str:
    short = re.sub(r"(?i)^chr(?:om(?:osome)?)?_?", "", str(name)).upper()
    return str(int(short)) if short.isdecimal() else _SYNONYMS.get(short, short)


def snps_within(snps: pd.DataFrame, intervals: pd.DataFrame) -> list[Ints]:
    """Return the SNPs of each interval, in order of position. Both of its ends are included."""
    if not snps["position"].any():
        raise InputError("the SNPs have no positions; read them from a format that keeps them.")
    own, theirs = snps["chromosome"].unique(), intervals["chromosome"].unique()
    plain = plain_chromosomes(own, theirs)
    if not {plain[name] for name in own} & {plain[name] for name in theirs}:
        raise InputError(
            f"no SNP is on the chromosome(s) {some(theirs)}; they are on {some(own)}. "
            "Spell them alike."
        )
    positions = snps["position"].to_numpy()
    ordered = {}
    for name, at in snps.groupby(snps["chromosome"].map(plain).to_numpy()).indices.items():
        at = at[np.argsort(positions[at], kind="stable")]
        ordered[name] = at, positions[at]
    found, nothing = [], np.empty(0, np.int64)
    for chromosome, start, end in intervals[["chromosome", "start", "end"]].to_numpy(object):
        at, places = ordered.get(plain[chromosome], (nothing, nothing))
        found.append(at[places.searchsorted(start) : places.searchsorted(end, "right")])
    return found


def as_intervals(regions: list[str]) -> pd.DataFrame:
    """Read regions as samtools writes them: 6, chr6:25000000-34000000 or 6:25000000-."""
    rows = []
    for region in regions:
        found = _REGION.fullmatch(region.strip())
        if found:
            start, end = (int(re.sub("[,_]", "", text or "0")) for text in found.group(2, 4))
            end = end if found[4] else start if found[2] and not found[3] else 2**62
        if not found or end < start:
            raise refusal(
                "{region} must be a chromosome, or a part of one such as 6:25000000-34000000; "
                "got {got}.",
                got=show(region),
            )
        rows.append((found[1], start, end))
    return pd.DataFrame(rows, columns=["chromosome", "start", "end"])


def in_regions(snps: pd.DataFrame, regions: list[str]) -> Mask:
    inside = np.zeros(len(snps), bool)
    inside[np.concatenate(snps_within(snps, as_intervals(regions)))] = True
    return inside
