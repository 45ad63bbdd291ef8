"""Excel's .xlsx workbooks. Numbers become their shortest exact text."""

import warnings
from contextlib import closing
from datetime import datetime
from io import BytesIO
from typing import Any

from pystabs._inputs.settings import count
from pystabs.errors import InputError
from pystabs.io._cells.grid import Grid, build_grid
from pystabs.io._formats.format import Format, Layout
from pystabs.io._messages import option, parsing, refusal, show, some
from pystabs.io._source import Source


def read_cells(source: Source, layout: Layout) -> Grid:
    from openpyxl import load_workbook

    content = source.content()
    with parsing("workbook"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # About styles, which are not read.
        with closing(load_workbook(BytesIO(content), read_only=True, data_only=True)) as book:
            for page in book.worksheets:
                page.reset_dimensions()  # Some programs store too small a size.
            rows = enumerate(_choose_sheet(book.worksheets, layout.sheet).values, start=1)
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
            raise refusal(
                "the workbook has the sheets {titles}; choose one, as in {first}.",
                titles=some([page.title for page in used], 6),
                first=option("sheet", used[0].title),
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


FORMAT = Format(
    "a workbook",
    lambda source: source.head.startswith(b"PK\x03\x04"),
    cells=read_cells,
    options={"header_row", "sheet"},
)
