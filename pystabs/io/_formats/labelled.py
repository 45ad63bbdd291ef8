"""What Stata, SPSS and SAS have in common: value labels, and codes for a missing value."""

from typing import Any

import pandas as pd
import pyarrow as pa

from pystabs.io._cells.grid import Grid, check_room
from pystabs.io._cells.typed import Column, grid_of
from pystabs.io._formats.format import Layout, Library
from pystabs.io._messages import damaged, option, parsing, show, some, warn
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
    for name, label_set in about.variable_to_label.items() if label_sets else ():
        labels[name] = (label_sets or {}).get(label_set, {})
    return grid_of([labelled(name, frame[name], labels.get(name, {})) for name in frame.columns])


def labelled(name: str, column: pd.Series, labels: Labels) -> Column:
    """Make a factor of a column whose every value has a label, with levels in the codes' order."""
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
    if named and not isinstance(named[0], str):
        warn(
            "column {name} was read as numbers, though some of its values have labels ({labels}); "
            "if one means no value, pass it as in {setting}.",
            name=show(name),
            labels=some([f"{value:g} = {labels[value]}" for value in named]),
            setting=option("na_values", f"{named[-1]:g}"),
        )
    return name, pa.array(column, from_pandas=True)
