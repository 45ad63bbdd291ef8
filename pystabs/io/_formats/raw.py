"""PLINK's .raw text (--recode A): the six columns of a .fam file, then a column for each SNP."""

import re
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from pystabs._inputs.limits import require_memory
from pystabs._typing import Ints
from pystabs.errors import InputError
from pystabs.io._cells.grid import build_grid
from pystabs.io._cells.layout import find_table
from pystabs.io._cells.plink import PEDIGREE, is_raw_header, with_header
from pystabs.io._cells.table import Table
from pystabs.io._formats import delimited
from pystabs.io._formats.format import TEXT_OPTIONS, Format
from pystabs.io._snps.file import Block, GenotypeFile, batches, snp_table
from pystabs.io._snps.store import compact
from pystabs.io._snps.text import as_calls, split_lines
from pystabs.io._source import Source

# The counted allele follows the name, and with include-alt so does the other: rs1_A(/G).
_COLUMN = re.compile(r"(.+)_([^_(]+)(?:\(/(.*)\))?")


def recognises(source: Source) -> bool:
    names = source.first_lines[0].split(None, 100)[:100] if source.first_lines else []
    return is_raw_header(names) and all(map(_COLUMN.fullmatch, names[len(PEDIGREE) :]))


class RawFile(GenotypeFile):
    @cached_property
    def sample_table(self) -> Table:
        rows = split_lines(self.source, len(PEDIGREE))
        grid = build_grid((line, leading) for line, leading, _ in rows)
        grid.starts_with_header = True
        table = with_header(find_table(grid, None))
        table.schema.about_samples.update(table.names)
        return table

    def list_snps(self) -> pd.DataFrame:
        """The file has no places, so they are 0, which is PLINK's code for unknown."""
        columns = next(split_lines(self.source, len(PEDIGREE)))[2].split()
        found = [_COLUMN.fullmatch(column) for column in columns]
        if None in found:
            name = columns[found.index(None)]
            raise InputError(
                f"column {name!r} is not named SNP_allele, as the others are; mend it."
            )
        parts = [each.groups(".") for each in found if each]
        # --recode AD adds a column for the heterozygotes.
        names = [f"{name}_HET" if allele == "HET" else name for name, allele, _ in parts]
        self._names = pd.Index(names)
        counted, others = ([part[at].replace(",", "/") for part in parts] for at in (1, 2))
        return snp_table(names, "0", 0, counted, others)

    def blocks(self, rows: Ints, columns: Ints, dosages: bool | None) -> Iterator[Block]:
        """A line is a sample, so all must be read before any SNP is whole."""
        require_memory(2 * len(rows) * len(columns), "turning a .raw file's rows into columns")
        wanted, names, kept = set(rows.tolist()), self._names[columns], []
        for row, (line, _, text) in enumerate(split_lines(self.source, len(PEDIGREE)), -1):
            if row in wanted:
                calls = as_calls(text, len(self._names), line)[columns, None]
                kept.append(compact(calls, names, dosages)[:, 0])
        for batch in batches(np.arange(len(columns)), len(rows)):
            yield np.array([calls[batch[0] : batch[-1] + 1] for calls in kept]).T


FORMAT = Format(
    "a PLINK .raw file",
    recognises,
    cells=delimited.read_cells,
    genotypes=RawFile,
    options=TEXT_OPTIONS,
)
