"""A GEO series matrix: lines that start with ! describe the samples, and a table follows."""

import re
from collections.abc import Iterator
from io import BytesIO, TextIOWrapper
from itertools import chain, takewhile

from pystabs.errors import InputError
from pystabs.io._cells.grid import Grid, build_grid, check_room, tidy_name
from pystabs.io._formats.format import TEXT_OPTIONS, Format, Layout
from pystabs.io._messages import damaged
from pystabs.io._source import Source

Row = tuple[int, list[str]]
_BEGIN, _END = "!series_matrix_table_begin", "!series_matrix_table_end"
_DESCRIPTION = re.compile(r"!Sample_(title|source_name|characteristics)(?:_ch(\d))?")


def read_cells(source: Source, layout: Layout) -> Grid:
    content = source.text(layout.encoding)
    if _END.encode() not in content:
        raise damaged("series matrix", f"it does not end with {_END}")
    rows = _rows(content)
    described = list(_until(rows, _BEGIN))
    table = _until(rows, _END)
    header, first = next(table, None), next(table, None)
    if header is None or first is None:
        raise InputError(
            "the series matrix holds no measurements, as is usual for sequencing; they are in "
            "the series' supplementary files."
        )
    samples = [name for name in header[1][1:] if name]
    check_room(content.count(b"\n"), len(samples), len(content))
    _check_order(described, samples)
    about = _about_samples(described, len(samples))
    grid = build_grid(chain([header], about, [first], table))
    grid.starts_with_header, grid.delimiter = True, "\t"
    grid.schema.id_column, grid.schema.features_in_rows = tidy_name(header[1][0]), True
    grid.schema.about_samples.update(tidy_name(cells[0]) for _, cells in about)
    return grid


def _rows(content: bytes) -> Iterator[Row]:
    """GEO puts text in quotation marks, and does not escape those within it."""
    for line, text in enumerate(TextIOWrapper(BytesIO(content), "utf-8"), 1):
        if text.strip():
            cells = text.rstrip("\n").split("\t")
            yield line, [cell.strip().removeprefix('"').removesuffix('"') for cell in cells]


def _until(rows: Iterator[Row], mark: str) -> Iterator[Row]:
    return takewhile(lambda row: row[1][0] != mark, rows)


def _check_order(described: list[Row], samples: list[str]) -> None:
    for line, (name, *cells) in described:
        if name == "!Sample_geo_accession" and cells[: len(samples)] != samples:
            raise InputError(
                f"the samples of the table are not those of line {line}; download it again."
            )


def _about_samples(described: list[Row], n_samples: int) -> list[Row]:
    """Gather "key: value" by key. Where a sample lacks one, its later keys move up a line."""
    found: dict[str, Row] = {}
    for line, (name, *cells) in described:
        if not (kind := _DESCRIPTION.fullmatch(name)):
            continue
        channel = "" if kind[2] in (None, "1") else f"_ch{kind[2]}"
        for sample, cell in enumerate(cells[:n_samples], 1):
            key, colon, value = cell.partition(":")
            if kind[1] != "characteristics" or not colon:
                key, value = kind[1], cell
            if cell:
                key = key.strip() + channel
                row = found.setdefault(key, (line, [key] + [""] * n_samples))[1]
                row[sample] += ("; " if row[sample] else "") + value.strip()
    return list(found.values())


FORMAT = Format(
    "a GEO series matrix",
    lambda source: source.starts_like("!(Series_|Sample_|series_matrix_table_begin)"),
    cells=read_cells,
    options=TEXT_OPTIONS,
)
