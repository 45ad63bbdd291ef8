"""The output of featureCounts: a row for each gene, with its place and length before the counts."""

import re

from pystabs.io._cells.grid import Grid
from pystabs.io._formats import delimited
from pystabs.io._formats.format import TEXT_OPTIONS, Format, Layout
from pystabs.io._source import Source

_LEADING = ["Geneid", "Chr", "Start", "End", "Strand", "Length"]


def recognises(source: Source) -> bool:
    return any(re.findall(r"\w+", line[:80])[:6] == _LEADING for line in source.first_lines[:5])


def read_cells(source: Source, layout: Layout) -> Grid:
    grid = delimited.table_from(source, layout, "Geneid")
    grid.schema.id_column, grid.schema.features_in_rows = "Geneid", True
    extra = re.search(r'--extraAttributes"? +"?([\w,]+)', source.first_lines[0])
    grid.schema.about_features.update(_LEADING, extra[1].split(",") if extra else ())
    return grid


FORMAT = Format("a featureCounts table", recognises, cells=read_cells, options=TEXT_OPTIONS)
