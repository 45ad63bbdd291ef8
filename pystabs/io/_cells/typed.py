"""The cells of formats whose columns have types. Numbers become their shortest exact text."""

from typing import Any

import numpy as np
import pyarrow as pa

from pystabs.errors import InputError
from pystabs.io._cells.grid import Grid, build_grid, check_room, tidy_name
from pystabs.io._messages import show

Column = tuple[str, pa.Array | pa.ChunkedArray]


def grid_of(columns: list[Column], id_column: str | None = None) -> Grid:
    """Return named columns as cells. A dictionary column is a factor, with its levels in order."""
    check_room(len(columns[0][1]) if columns else 0, len(columns))
    grid = build_grid(enumerate([name, *_texts(name, cells)] for name, cells in columns))
    grid.codes = grid.codes.T
    n_rows, width = grid.codes.shape
    grid.lines, grid.widths = np.arange(n_rows), np.full(n_rows, width)
    grid.starts_with_header, grid.schema.id_column = True, id_column
    for name, cells in columns:
        if pa.types.is_dictionary(cells.type):
            chunks = getattr(cells, "chunks", [cells])
            levels = (level for chunk in chunks for level in _texts(name, chunk.dictionary))
            grid.schema.factors[tidy_name(name)] = list(map(tidy_name, levels))
        elif "string" in str(cells.type):
            grid.schema.text.add(tidy_name(name))
    return grid


def grid_of_table(table: pa.Table) -> Grid:
    return grid_of(*_index_first(table))


def _index_first(table: pa.Table) -> tuple[list[Column], str | None]:
    """Return the named columns, led by the index that pandas stored, and that index's name."""
    columns = list(zip(table.column_names, table.columns, strict=True))
    indexes = (table.schema.pandas_metadata or {}).get("index_columns", [])
    if len(indexes) != 1:
        return columns, None
    if isinstance(index := indexes[0], dict):  # A range is stored as its ends alone.
        name, cells = index["name"], pa.array(range(index["start"], index["stop"], index["step"]))
        if len(cells) != table.num_rows or (
            name is None and index["start"] == index["step"] - 1 == 0
        ):
            return columns, None
    elif index in table.column_names:
        name, cells = columns.pop(table.column_names.index(index))
    else:
        return columns, None
    name = "" if name in (None, "__index_level_0__") else tidy_name(name)
    is_identifier = name and len(cells.unique()) == len(cells)
    return [(name, cells), *columns], name if is_identifier else None


def _texts(name: str, cells: Any) -> list[str]:
    if pa.types.is_dictionary(cells.type) and "view" in str(cells.type.value_type):
        cells = pa.array(cells.to_pylist(), pa.large_string())  # Arrow cannot decode polars' kind.
    if pa.types.is_floating(cells.type):
        cells = cells.cast(pa.float64())
    try:
        texts = cells.cast(pa.large_string())
    except pa.ArrowException as error:
        raise InputError(
            f"column {show(name)} holds {cells.type}, not numbers or text; remove it."
        ) from error
    return texts.fill_null("NA").to_numpy(zero_copy_only=False).tolist()
