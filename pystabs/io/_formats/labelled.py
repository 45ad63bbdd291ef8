"""What Stata, SPSS and SAS have in common: value labels, and codes for a missing value."""

from typing import Any

import pandas as pd
import pyarrow as pa

from pystabs.io._cells.grid import Grid, check_room, tidy_name
from pystabs.io._cells.typed import Column, grid_of
from pystabs.io._formats.format import Layout, Library
from pystabs.io._messages import damaged, parsing
from pystabs.io._source import Source

LIBRARY = Library("pyreadstat", "pyreadstat")
Labels = dict[Any, str]


def read_labelled(
    source: Source, layout: Layout, reader: str, label_sets: dict[str, Labels] | None = None
) -> Grid:
    """Read with one of pyreadstat's functions, which makes the declared missing codes NaN."""
    read = getattr(LIBRARY.load(), reader)
    encoding = {"encoding": layout.encoding} if layout.encoding else {}
    with source.as_file() as path, parsing("file"):
        _, about = read(path, metadataonly=True, **encoding)
        promised = about.number_rows or 0  # Some files do not say.
        check_room(promised, about.number_columns)
        frame, about = read(path, **encoding)
    if len(frame) < promised:
        raise damaged("file", f"it has {len(frame):,} of {promised:,} rows")
    labels = dict(about.variable_value_labels)
    if label_sets:
        labels |= {name: label_sets.get(own, {}) for name, own in about.variable_to_label.items()}
    return labelled_grid([(name, column) for name, column in frame.items()], labels)


def labelled_grid(columns: list[tuple[str, Any]], labels: dict[str, Labels]) -> Grid:
    """Return series or Arrow arrays as cells, given the value labels of some of them."""
    grid = grid_of([_labelled(name, cells, labels.get(name, {})) for name, cells in columns])
    for name, own in labels.items():
        if tidy_name(name) not in grid.schema.factors:
            numeric = {code: text for code, text in own.items() if not isinstance(code, str)}
            grid.schema.labelled_codes[tidy_name(name)] = numeric
    return grid


def _labelled(name: str, cells: Any, labels: Labels) -> Column:
    """Make a factor of a column whose every value has a label, with levels in the codes' order."""
    cells = pa.array(cells, from_pandas=True)
    if not labels:
        return name, cells
    column = cells.to_pandas()
    values = sorted(column.dropna().unique().tolist())
    values = [value for value in values if value != ""]
    named = [value for value in values if value in labels]
    if named and len(named) == len(values):
        texts = [labels[value] for value in values]
        # Two codes with one label are still two levels.
        levels = [
            f"{t} ({v})" if texts.count(t) > 1 else t for t, v in zip(texts, values, strict=True)
        ]
        codes = pd.Index(values).get_indexer(column)
        return name, pa.array(pd.Categorical.from_codes(codes, levels))
    return name, cells
