"""The text tables of QIIME and biom: a row for each taxon, perhaps with its lineage last."""

import re

from pystabs.io._cells.grid import Grid
from pystabs.io._formats import delimited
from pystabs.io._formats.format import TEXT_OPTIONS, Format, Layout
from pystabs.io._source import Source

_HEADER = r"(?i:#(OTU|ASV|Feature) ?ID)"
_LINEAGE = re.compile(r"(?i)taxonomy|taxon|consensus ?lineage|confidence")


def recognises(source: Source) -> bool:
    return any(re.match(f'[ "]*{_HEADER}', line) for line in source.first_lines[:5])


def read_cells(source: Source, layout: Layout) -> Grid:
    grid = delimited.table_from(source, layout, _HEADER)
    names = grid.words[grid.codes[0]]
    grid.schema.id_column, grid.schema.features_in_rows = names[0], True
    grid.schema.about_features.update(names[:1], filter(_LINEAGE.fullmatch, names))
    return grid


FORMAT = Format("a QIIME table", recognises, cells=read_cells, options=TEXT_OPTIONS)
