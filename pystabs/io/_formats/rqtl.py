"""A cross in R/qtl's CSV. Below the header, markers have a chromosome and may have a position.

The rotated form, with a row for each marker, is read too.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from pystabs._matrix.packed import MISSING_CALL
from pystabs._typing import Ints
from pystabs.errors import InputError
from pystabs.io._cells.grid import Grid
from pystabs.io._cells.identifiers import take_identifier
from pystabs.io._cells.layout import find_table
from pystabs.io._cells.spelling import ANY_NUMBER, MISSING_NUMBER
from pystabs.io._cells.table import Table
from pystabs.io._formats import delimited
from pystabs.io._formats.format import TEXT_OPTIONS, Format, Layout
from pystabs.io._messages import some, warn
from pystabs.io._samples import Samples
from pystabs.io._snps.file import Block, GenotypeFile, snp_table
from pystabs.io._source import Source

_NO_CALL = ("-", *MISSING_NUMBER)
_PARTIAL = ("C", "D")  # "Not AA" and "not BB".
_CHROMOSOME = re.compile(r"(?i)(chr)?(\d+[a-z]?|[XYZW]|[IVX]+|M|MT|un)")


def _is_cross(rows: Sequence[Sequence[str]]) -> bool:
    """The second row is blank under the phenotypes, and names chromosomes above the calls."""
    if len(rows) < 4 or len(rows[1]) < 2 or rows[1][0] or not rows[0][0]:
        return False
    first = next((at for at, cell in enumerate(rows[1]) if cell), 0)
    chromosomes = [cell for cell in rows[1][first:] if cell]
    calls = [cell for cell in rows[3][first:] if cell not in _NO_CALL]
    are_letters = bool(calls) and all(re.fullmatch("[A-Za-z]{1,2}", call) for call in calls)
    return are_letters and bool(chromosomes) and all(map(_CHROMOSOME.fullmatch, chromosomes))


def _first_cells(source: Source, n_rows: int | None, n_columns: int | None) -> list[list[str]]:
    mark = max(",;\t", key=source.start.partition("\n")[0].count)
    rows = (line.split(mark)[:n_columns] for line in source.first_lines[:n_rows])
    return [[cell.strip(' "') for cell in row] for row in rows]


def _is_rotated(source: Source) -> bool:
    rows = [row for row in _first_cells(source, None, 4) if len(row) == 4]
    return _is_cross(list(zip(*rows, strict=True)))


def recognises(source: Source) -> bool:
    return _is_cross(_first_cells(source, 4, None)) or _is_rotated(source)


class _Cross:
    """The samples' rows, and the map that stands above them."""

    def __init__(self, source: Source, layout: Layout) -> None:
        grid = delimited.table_from(source, layout, r'[^\s,;"]')
        if _is_rotated(source):
            find_table(grid, None)  # Which refuses a row that is cut short.
            width = grid.codes.shape[1]
            lines, widths = np.arange(1, width + 1), np.full(width, len(grid.codes))
            grid = replace(grid, codes=grid.codes.T.copy(), lines=lines, widths=widths)
        names, chromosomes, third = (grid.words[codes] for codes in grid.codes[:3])
        self.markers = [at for at, chromosome in enumerate(chromosomes) if chromosome]
        self.chromosomes = [chromosomes[at] for at in self.markers]
        places = [third[at] for at in self.markers]
        has_places = all(re.fullmatch(ANY_NUMBER, place) for place in places)
        self.positions = [float(p.replace(",", ".")) if has_places else 0 for p in places]
        self.names = [names[at] for at in self.markers]
        self.grid = grid.rows(np.r_[0, 2 + has_places : len(grid.codes)])
        self.grid.codes[1:][grid.words.among(["-"])[self.grid.codes[1:]]] = 0
        phenotypes = [name for name in names[: self.markers[0]] if name]
        self.grid.schema.id_column = next((n for n in phenotypes if n.lower() == "id"), None)
        self.grid.schema.about_samples.update(phenotypes)


def read_cells(source: Source, layout: Layout) -> Grid:
    return _Cross(source, layout).grid


class CrossFile(GenotypeFile):
    @cached_property
    def _cross(self) -> _Cross:
        return _Cross(self.source, Layout())

    @cached_property
    def sample_table(self) -> Table:
        table = find_table(self._cross.grid, None).without(*self._cross.names)
        return replace(table, individual=table.schema.id_column)

    @cached_property
    def samples(self) -> Samples:
        """Without a column named id, samples are numbered from 1, as R/qtl numbers them."""
        table = self.sample_table
        if table.individual:
            return Samples(take_identifier(table, table.individual)[1])
        return Samples(pd.Index([str(row + 1) for row in range(len(table.codes))]))

    def list_snps(self) -> pd.DataFrame:
        cross = self._cross
        codes = cross.grid.codes[1:, cross.markers]
        used, inverse = np.unique(codes, return_inverse=True)
        texts = cross.grid.words[used]
        copies, counted, other = _coding(set(texts) - set(_NO_CALL))
        calls = np.array([copies.get(text, MISSING_CALL) for text in texts], np.int8)
        self._calls = calls[inverse.reshape(codes.shape)].T
        if n_partial := np.isin(texts, [p for p in _PARTIAL if p not in copies])[inverse].sum():
            warn("{count:,} partial call(s), C or D, were read as missing.", count=n_partial)
        alleles = [counted] * len(cross.names)
        return snp_table(cross.names, cross.chromosomes, cross.positions, alleles, other)

    def blocks(self, rows: Ints, columns: Ints, dosages: bool | None) -> Iterator[Block]:
        yield self._calls[np.ix_(columns, rows)]


def _coding(calls: set[str]) -> tuple[dict[str, int], str, str]:
    """Return the copies that each call stands for, the allele counted, and the other."""
    if calls <= {"A", "H", "B", *_PARTIAL}:
        return {"A": 0, "H": 1, "B": 2}, "B", "A"
    letters = sorted(set("".join(calls)))
    if len(letters) != 2 or any(len(call) != 2 for call in calls):
        raise InputError(
            f"the calls are {some(sorted(calls), 6)}; write them as A, H and B, or as pairs of two "
            "letters such as SS, SB and BB, with - for no call."
        )
    return {call: call.count(letters[1]) for call in calls}, letters[1], letters[0]


FORMAT = Format(
    "an R/qtl cross", recognises, cells=read_cells, genotypes=CrossFile, options=TEXT_OPTIONS
)
