"""The cells of workbooks and Parquet files. Numbers become their shortest exact text."""

import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from io import BytesIO
from typing import Any

import numpy as np
import pyarrow as pa

from pystabs._inputs.settings import count
from pystabs.errors import InputError
from pystabs.io._grid import Grid, build_grid, check_room, tidy_name
from pystabs.io._messages import option, reason, show, some


@contextmanager
def _parsing(kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Damage surfaces as almost any exception of these libraries.
        raise InputError(
            f"the {kind} is cut short or damaged ({reason(error)}); copy or save it again."
        ) from error


def read_workbook(content: bytes, sheet: str | int | None) -> Grid:
    from openpyxl import load_workbook

    with _parsing("workbook"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # About styles, which are not read.
        with closing(load_workbook(BytesIO(content), read_only=True, data_only=True)) as book:
            for page in book.worksheets:
                page.reset_dimensions()  # Some programs store too small a size.
            rows = enumerate(_choose_sheet(book.worksheets, sheet).values, start=1)
            grid = build_grid((line, list(map(_cell_text, row))) for line, row in rows)
    grid.widths[:] = grid.codes.shape[1]
    return grid


def _choose_sheet(pages: list[Any], sheet: str | int | None) -> Any:
    titles = [page.title for page in pages]
    if sheet is None:
        used = [
            page
            for page in pages
            if page.sheet_state == "visible"
            and any(cell is not None for row in page.values for cell in row)
        ]
        if len(used) > 1:
            used = [page for page in used if not _holds_only_notes(page)] or used
        if len(used) > 1:
            raise InputError(
                f"the workbook has the sheets {some([page.title for page in used], 6)}; "
                f"choose one, as in {option('sheet', used[0].title)}."
            )
        return (used or pages)[0]
    if sheet in titles:
        return pages[titles.index(sheet)]
    if not isinstance(sheet, str) or sheet.isdecimal():
        number = count("sheet", int(sheet) if isinstance(sheet, str) else sheet)
        if number <= len(pages):
            return pages[number - 1]
    raise InputError(f"there is no sheet {show(sheet)}; choose from {some(titles, 6)}.")


def _holds_only_notes(page: Any) -> bool:
    rows = ([cell for cell in row if cell is not None] for row in page.values)
    return all(len(row) == 1 and isinstance(row[0], str) for row in rows if row)


def _cell_text(value: object) -> str:
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def read_parquet(content: bytes) -> Grid:
    import pyarrow.parquet as pq

    with _parsing("Parquet file"):
        file = pq.ParquetFile(pa.BufferReader(content))
        n_rows, width = file.metadata.num_rows, file.metadata.num_columns
        check_room(n_rows, width, len(content))
        columns, id_column = _index_first(file.read(use_threads=False))
        grid = build_grid(enumerate([name, *_texts(name, cells)] for name, cells in columns))
    grid.codes = grid.codes.T
    n_rows, width = grid.codes.shape
    grid.lines, grid.widths = np.arange(n_rows), np.full(n_rows, width)
    grid.has_schema, grid.id_column = True, id_column
    for name, cells in columns:
        if pa.types.is_dictionary(cells.type):
            grid.factor_columns.add(tidy_name(name))
        elif pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type):
            grid.text_columns.add(tidy_name(name))
    return grid


def _index_first(table: pa.Table) -> tuple[list[tuple[str, Any]], str | None]:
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
    if pa.types.is_floating(cells.type):
        cells = cells.cast(pa.float64())
    try:
        texts = cells.cast(pa.large_string())
    except pa.ArrowException as error:
        raise InputError(
            f"column {show(name)} holds {cells.type}, not numbers or text; remove it."
        ) from error
    return texts.fill_null("NA").to_numpy(zero_copy_only=False).tolist()
