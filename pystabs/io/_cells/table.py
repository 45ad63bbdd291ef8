"""Named columns of cells."""

from dataclasses import dataclass, replace

import numpy as np

from pystabs.io._cells.grid import Codes, Grid, Mask, Schema
from pystabs.io._messages import show


@dataclass
class Table:
    """Named columns of cells that are still text."""

    grid: Grid
    names: list[str]
    codes: Codes
    lines: Codes
    transposed: bool = False
    # The names of PLINK's two identifiers, in a table that has them.
    family: str | None = None
    individual: str | None = None
    follows_plink: bool = False
    is_pedigree: bool = False  # As a .fam or .psam file is: its SEX is 1, 2 or unknown.
    has_own_names: bool = True  # False if the file has no header.

    @property
    def schema(self) -> Schema:
        return self.grid.schema

    @property
    def all_names(self) -> list[str]:
        numbers = self.schema.numbers
        return self.names if numbers is None else [*self.names, *numbers.columns]

    def column(self, at: int) -> list[str]:
        return self.grid.words[self.codes[:, at]]

    def named(self, name: str) -> list[str]:
        return self.column(self.names.index(name))

    def keep(self, columns: list[int]) -> "Table":
        if len(columns) == len(self.names):
            return self
        names = [self.names[at] for at in columns]
        return replace(self, names=names, codes=self.codes[:, columns])

    def without(self, *names: str) -> "Table":
        unwanted = set(names)
        return self.keep([at for at, name in enumerate(self.names) if name not in unwanted])

    def emptied(self, cells: Mask) -> "Table":
        """Return the table with these cells missing."""
        return replace(self, codes=np.where(cells, 0, self.codes)) if cells.any() else self

    def place(self, row: int) -> str:
        return f"{'column' if self.transposed else 'row'} {self.lines[row]}"

    def title(self, at: int) -> str:
        return f"{'row' if self.transposed else 'column'} {show(self.names[at])}"
