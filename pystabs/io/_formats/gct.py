"""GCT 1.2 and 1.3: a version, the numbers of rows and columns, then a row for each gene."""

import re

import numpy as np

from pystabs.errors import InputError
from pystabs.io._cells.grid import Grid
from pystabs.io._formats import delimited
from pystabs.io._formats.format import TEXT_OPTIONS, Format, Layout
from pystabs.io._source import Source


def read_cells(source: Source, layout: Layout) -> Grid:
    """Version 1.3 also counts its columns about genes, and its rows about samples."""
    sizes = [int(size) for size in re.findall(r"\d+", "".join(source.first_lines[1:2]))]
    if len(sizes) not in (2, 4):
        raise InputError("the second line must give the numbers of rows and columns; mend it.")
    n_genes, n_samples, n_about_genes, n_about_samples = [*sizes, 1, 0][:4]
    grid = delimited.table_from(source, layout, r'[^#\d\s,;"]')
    names = grid.words[grid.codes[0]]
    width = max(at + 1 for at, name in enumerate(names) if name)
    found = len(grid.codes) - 1 - n_about_samples, width - 1 - n_about_genes
    if found != (n_genes, n_samples):
        raise InputError(
            f"its second line promises {n_genes:,} rows and {n_samples:,} samples, but it has "
            f"{found[0]:,} and {found[1]:,}; it is cut short, or that line needs mending."
        )
    grid.schema.id_column, grid.schema.features_in_rows = names[0], True
    grid.schema.about_features.update(names[: 1 + n_about_genes])
    grid.schema.about_samples.update(grid.words[grid.codes[1 : 1 + n_about_samples, 0]])
    if n_about_samples:  # The Connectivity Map, which made the format, writes -666 for no value.
        about_samples = grid.codes[1 : 1 + n_about_samples]
        about_samples[...] = np.where(
            grid.words.equal_to(["-666"])[about_samples], 0, about_samples
        )
    return grid


FORMAT = Format(
    "a GCT file",
    lambda source: source.starts_like(r'#1\.[23][",;\t ]*[\r\n]'),
    cells=read_cells,
    options=TEXT_OPTIONS,
)
