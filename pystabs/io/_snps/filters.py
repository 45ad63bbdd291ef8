"""Which SNPs to keep, with a count of those that each rule leaves out."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pystabs._inputs.settings import number, suggestion
from pystabs._matrix.packed import MISSING_CALL
from pystabs._typing import Ints, Mask
from pystabs._wording import Setting
from pystabs.io._messages import refusal, show, some, warn
from pystabs.io._snps.file import Block
from pystabs.io._snps.places import as_intervals, in_regions

_SLACK = 1e-9  # A SNP exactly at a threshold stays, whatever the rounding.
_MOST_COMPARED = 20_000  # Looking for the nearest among more names takes seconds.


@dataclass(frozen=True)
class Filters:
    snps: Collection[str] | None = None
    exclude: Collection[str] = ()
    regions: Sequence[str] = ()
    maf: float | None = None
    call_rate: float | None = None

    def __post_init__(self) -> None:
        as_intervals(list(self.regions))
        if self.maf is not None:
            number("maf", self.maf, at_least=0, at_most=0.5)
        if self.call_rate is not None:
            number("call_rate", self.call_rate, at_least=0, at_most=1)

    @property
    def need_calls(self) -> bool:
        return bool(self.maf or self.call_rate)

    def by_list(self, snps: pd.DataFrame) -> dict[str, Mask]:
        """Return the SNPs that fail each rule that needs no calls, by its reason."""
        failed = {"with a negative position": snps["position"].to_numpy() < 0}
        if self.snps is not None:
            failed["not listed"] = ~_listed(snps, self.snps, "snps")
        failed["excluded by name"] = _listed(snps, self.exclude, "exclude")
        if self.regions:
            failed["outside the region"] = ~in_regions(snps, list(self.regions))
        return failed

    def by_calls(self, block: Block) -> dict[str, Mask]:
        """Return the same for the SNPs of a block, whose missing calls are MISSING_CALL."""
        if not self.need_calls:
            return {}
        is_called = block != MISSING_CALL
        n_called = np.count_nonzero(is_called, axis=1)
        share = (block * is_called).sum(axis=1, dtype=np.float64) / np.maximum(2 * n_called, 1)
        call_rate, maf = self.call_rate or 0, self.maf or 0
        return {
            f"with a call rate below {call_rate:g}": n_called / block.shape[1] < call_rate - _SLACK,
            f"with a minor allele frequency below {maf:g}": np.minimum(share, 1 - share)
            < maf - _SLACK,
        }


class Tally(dict[str, int]):
    """How many SNPs were left out for each reason. A SNP counts under the first that it meets."""

    def passing(self, failed: dict[str, Mask], n_snps: int) -> Mask:
        kept = np.ones(n_snps, bool)
        for why, fails in failed.items():
            self[why] = self.get(why, 0) + int(np.count_nonzero(kept & fails))
            kept &= ~fails
        return kept

    def __str__(self) -> str:
        return ", ".join(f"{count:,} {why}" for why, count in self.items() if count)


def find_snps(snps: pd.DataFrame, names: Collection[str]) -> dict[str, Ints]:
    """Return the columns that each known name stands for.

    A variant's name stands for all its alleles, and ``rs1_A`` is PLINK's name for a column.
    """
    found: dict[str, Ints] = {}
    for spelling in (snps.index, snps["name"], snps["name"] + "_" + snps["allele"]):
        if len(found) < len(set(names)):
            spelt = np.asarray(spelling, object)
            at = np.flatnonzero(pd.Index(spelt).isin([name for name in names if name not in found]))
            groups = pd.Series(at).groupby(spelt[at]).indices
            found |= {name: at[places] for name, places in groups.items()}
    return found


def nearest_snp(name: str, snps: pd.DataFrame) -> str:
    return suggestion(name, snps.index) if len(snps) <= _MOST_COMPARED else ""


def _listed(snps: pd.DataFrame, names: Collection[str], setting: str) -> Mask:
    """A list made for other data may name absent SNPs, but one that fits nothing is wrong."""
    is_listed = np.zeros(len(snps), bool)
    found = find_snps(snps, names) if names else {}
    if unknown := [name for name in names if name not in found]:
        if not found:
            raise refusal(
                "{setting} names {name}, which is not a SNP.{nearest}",
                setting=Setting(setting),
                name=show(unknown[0]),
                nearest=nearest_snp(unknown[0], snps),
            )
        warn(
            "{count:,} name(s) in {setting} are not among the SNPs: {names}.",
            count=len(unknown),
            setting=Setting(setting),
            names=some(unknown),
        )
    for columns in found.values():
        is_listed[columns] = True
    return is_listed
