"""The options that give groups of features: a file, or windows of neighbours."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, Any

from pystabs._inputs.settings import count
from pystabs.cli._files import Files
from pystabs.cli._flags import given, panel, refuse
from pystabs.errors import InputError

option = panel("Groups")


@dataclass(frozen=True)
class GroupOptions:
    groups: Annotated[
        str | None,
        option(
            "A table with the columns feature and group, .gmt gene sets, or BED or GFF intervals; "
            "or a number of neighbours, which for genotypes stay within a chromosome.",
            "FILE|SIZE",
        ),
    ] = None
    step: Annotated[
        int | None, option("Start a group every N features, so that they overlap.", "N")
    ] = None
    flank: Annotated[int | None, option("Widen each interval by N bases each way.", "N")] = None
    feature_type: Annotated[
        str | None, option("The lines of a GFF file to use (default gene).", "TYPE")
    ] = None

    def __post_init__(self) -> None:
        size = group_size("--groups", self.groups)
        if self.file is None:
            refuse(given(self), "a run with no file of intervals", allowed=["groups", "step"])
        if self.step is None:
            return
        if size is None:
            raise InputError("--step needs a number of neighbours, as in --groups 10 --step 5.")
        if count("--step", self.step) > size:
            raise InputError(
                f"--step must be at most --groups ({size}), or features are skipped; "
                f"got {self.step}."
            )

    @property
    def file(self) -> str | None:
        return self.groups if group_size("--groups", self.groups) is None else None

    def read(self, files: Files, X: Any, set_aside: Collection[str] = ()) -> dict[str, Any] | None:
        """Return the members of each group, by name or number. X is a data frame or Genotypes."""
        from pystabs._inputs.genotypes import distinct_names

        if self.groups is None:
            return None
        size, snps = group_size("--groups", self.groups), vars(X).get("snps")
        if size is None:
            places = {"snps": snps, "flank": self.flank or 0, "feature_type": self.feature_type}
            groups = files.groups("groups", **places)
            return without(groups if snps is None else _by_snp(groups, snps), set_aside)
        if snps is not None:
            return X.windows(size, self.step)
        names, step = list(X.columns), self.step or size
        starts = range(0, max(len(names) - size, 0) + step, step)
        windows = [names[start : start + size] for start in starts]
        titles = [each[0] if len(each) == 1 else f"{each[0]}..{each[-1]}" for each in windows]
        return dict(zip(distinct_names(titles), windows, strict=True))


def group_size(flag: str, text: str | None) -> int | None:
    """Return the size that the text gives, or None if it is the name of a file."""
    if text is None or not re.fullmatch(r"[+-]?\d+(\.\d*)?", text):
        return None
    return count(flag, float(text) if "." in text else int(text))


def _by_snp(groups: dict[str, list[str]], snps: Any) -> dict[str, list[str]]:
    """Read rs1_A, as a .raw file heads a column, as the SNP rs1."""
    if "allele" not in snps:
        return groups
    spelt = dict(zip(snps.index + "_" + snps["allele"], snps.index, strict=True))
    spelt |= zip(snps.index, snps.index, strict=True)
    return {group: [spelt.get(m, m) for m in members] for group, members in groups.items()}


def without(groups: dict[str, list[str]], names: Collection[str]) -> dict[str, list[str]]:
    """Take columns that the user set aside out of the groups, so one file serves every run."""
    names = set(names)
    left = {group: [m for m in members if m not in names] for group, members in groups.items()}
    return {group: members for group, members in left.items() if members}
