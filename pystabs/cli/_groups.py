"""The options that give groups of features: a file, or windows of neighbours."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, Any

from pystabs._inputs.settings import count
from pystabs.cli._files import Files
from pystabs.cli._flags import panel
from pystabs.errors import InputError

option = panel("Groups")


@dataclass(frozen=True)
class GroupOptions:
    groups: Annotated[
        str | None,
        option(
            "A table with the columns feature and group; or a number of neighbours, which for "
            "PLINK files stay within a chromosome.",
            "FILE|SIZE",
        ),
    ] = None
    step: Annotated[
        int | None, option("Start a group every N features, so that they overlap.", "N")
    ] = None

    def __post_init__(self) -> None:
        size = group_size("--groups", self.groups)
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
        from pystabs._inputs.genotypes import Genotypes, distinct_names

        size = group_size("--groups", self.groups)
        if size is None:
            return None if self.groups is None else without(files.groups("groups"), set_aside)
        if isinstance(X, Genotypes):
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


def without(groups: dict[str, list[str]], names: Collection[str]) -> dict[str, list[str]]:
    """Take columns that the user set aside out of the groups, so one file serves every run."""
    left = {group: [m for m in members if m not in names] for group, members in groups.items()}
    return {group: members for group, members in left.items() if members}
