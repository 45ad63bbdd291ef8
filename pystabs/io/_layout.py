"""Find the header and the rows of a table among the cells of a file."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from pystabs._inputs.settings import count
from pystabs.errors import InputError
from pystabs.io._binary import read_parquet, read_workbook
from pystabs.io._bytes import as_utf8, read_bytes
from pystabs.io._delimited import read_delimited
from pystabs.io._grid import Codes, Grid, Mask, Words
from pystabs.io._messages import option, show, warn
from pystabs.io._spelling import ANY_NUMBER, ID_NAME, MISSING_NUMBER


@dataclass
class Table:
    """Named columns of cells that are still text."""

    grid: Grid
    names: list[str]
    codes: Codes
    lines: Codes
    transposed: bool = False

    def column(self, at: int) -> list[str]:
        return self.grid.words[self.codes[:, at]]

    def keep(self, columns: list[int]) -> "Table":
        if len(columns) == len(self.names):
            return self
        names = [self.names[at] for at in columns]
        return replace(self, names=names, codes=self.codes[:, columns])

    def without(self, *names: str) -> "Table":
        unwanted = set(names)
        return self.keep([at for at, name in enumerate(self.names) if name not in unwanted])

    def place(self, row: int) -> str:
        return f"{'column' if self.transposed else 'row'} {self.lines[row]}"

    def title(self, at: int) -> str:
        return f"{'row' if self.transposed else 'column'} {show(self.names[at])}"


def load_grid(
    path: Path,
    encoding: str | None,
    delimiter: str | None,
    header_row: int | None,
    sheet: str | int | None,
) -> Grid:
    content = read_bytes(path)
    if content.startswith(b"PAR1") and (b"\0" in content[:200] or content.endswith(b"PAR1")):
        _warn_of_unused(
            "Parquet", encoding=encoding, delimiter=delimiter, header_row=header_row, sheet=sheet
        )
        return read_parquet(content)
    if content.startswith(b"PK\x03\x04"):
        _warn_of_unused("a workbook", encoding=encoding, delimiter=delimiter)
        return read_workbook(content, sheet)
    _warn_of_unused("text", sheet=sheet)
    return read_delimited(as_utf8(content, encoding), delimiter, header_row)


def _warn_of_unused(kind: str, **settings: str | int | None) -> None:
    for name, value in settings.items():
        if value is not None:
            warn(f"the file is {kind}, so {option(name, value)} has no effect; leave it out.")


def checked_header_row(header_row: int | None) -> int | None:
    return None if header_row is None else count("header_row", header_row, at_least=0)


def find_table(grid: Grid, header_row: int | None) -> Table:
    """Drop titles, blank rows and empty margins, and give every column its name."""
    filled = ~grid.words.blank[grid.codes]
    rows = np.flatnonzero(filled.any(axis=1))
    if not rows.size:
        raise InputError("there is no table in it; check that the export finished.")
    if grid.has_schema:
        names, rows = grid.words[grid.codes[0]], np.arange(1, len(grid.codes))
    elif header_row == 0:
        width = np.flatnonzero(filled.any(axis=0))[-1] + 1
        names = [f"V{at + 1}" for at in range(width)]
    else:
        if header_row is None:
            rows = rows[_count_titles(grid, rows, filled.sum(axis=1)[rows]) :]
        elif header_row in grid.lines[rows]:
            rows = rows[grid.lines[rows] >= header_row]
        else:
            raise InputError(f"row {header_row} is empty; header_row / --header-row counts from 1.")
        names = _names(grid, rows, filled)
        if header_row is None and len(rows) > 1:
            _check_is_header(grid, rows[0], rows[1], names)
        rows = rows[1:]
    if not rows.size:
        raise InputError("there is a header but no rows; check that the export finished.")

    _check_widths(grid, rows, filled, names)
    used = np.count_nonzero(filled[rows, : len(names)], axis=0) > 0
    table = Table(grid, names, grid.codes[rows, : len(names)], grid.lines[rows])
    table = table.keep([at for at, name in enumerate(names) if name or used[at]])
    if len(table.names) == 1 and (gaps := np.flatnonzero(np.diff(rows) > 1)).size:
        warn(
            f"the blank row after {table.place(gaps[0])} was skipped; in a table of one column, "
            "write NA for a missing value."
        )
    return table


def _numbers(grid: Grid, row: int) -> Mask:
    return Words(grid.words.texts.take(grid.codes[row])).match(ANY_NUMBER)


def _count_titles(grid: Grid, rows: Codes, n_filled: Codes) -> int:
    """Count the rows above the header, which is nearly as full as the rows of data."""
    usual = max(np.median(n_filled[len(rows) // 2 :]), np.median(n_filled[-3:]))
    at = int(np.argmax(n_filled >= usual - 1))
    # One name short is R's header or a title. It is a title if names follow, and then data.
    for below in range(at + 1, min(len(rows) - 1, at + 50)):
        if grid.words.blank[grid.codes[rows[below - 1], 0]] or n_filled[below - 1] >= usual:
            break
        cells = grid.words[grid.codes[rows[below]]]
        if _numbers(grid, rows[below]).any() or (MISSING_NUMBER - {""}).intersection(cells[1:]):
            break
        if n_filled[below] >= usual and _numbers(grid, rows[below + 1]).any():
            if rows[below] == rows[below - 1] + 1 and n_filled[below - 1] == usual - 1:
                line = int(grid.lines[rows[below]])
                warn(
                    f"row {line} was taken as the header and what is above it as a title; "
                    f"confirm or change this with {option('header_row', line)}."
                )
            return below
    return at


def _names(grid: Grid, rows: Codes, filled: Mask) -> list[str]:
    header, body = rows[0], rows[1:]
    width = grid.widths[header]
    names = grid.words[grid.codes[header, :width]]
    is_short = body.size and np.mean(grid.widths[body] == width + 1) > 0.5
    if not (is_short and filled[body, width].any()):
        return names
    # R's write.table has no name for its row names; but surplus commas look the same.
    first = Words(grid.words.texts.take(grid.codes[body, 0]))
    counts_rows = grid.words[grid.codes[body, 0]] == [str(n + 1) for n in range(len(body))]
    if grid.delimiter == "," and first.match(r"-?\d+").all() and not counts_rows:
        if width == 1:
            raise InputError(
                "the header has one name and the rows have a comma; if it is a decimal comma, "
                f"pass {option('delimiter', ';')}, and otherwise name both columns."
            )
        warn("the header is one name short, so the first column was taken as row names.")
    return ["", *names]


def _check_is_header(grid: Grid, header: int, first_row: int, names: list[str]) -> None:
    if not names[0] or ID_NAME.fullmatch(names[0]):
        return
    if len(names) > 3 and names == [str(at) for at in range(len(names))]:
        return  # The names that pandas gives to an array's columns.
    numbers = _numbers(grid, header)
    missing = np.isin(grid.words[grid.codes[header]], list(MISSING_NUMBER))
    if numbers.any() and (numbers | missing)[_numbers(grid, first_row)].all():
        line = int(grid.lines[header])
        raise InputError(
            f"row {line} holds numbers where a header should be; pass {option('header_row', 0)} "
            f"if there is no header, or {option('header_row', line)} if these are the names."
        )


def _check_widths(grid: Grid, rows: Codes, filled: Mask, names: list[str]) -> None:
    n_named = max((at + 1 for at, name in enumerate(names) if name), default=0)
    ragged = (grid.widths[rows] < n_named) | filled[rows, len(names) :].any(axis=1)
    if ragged.any():
        row = rows[ragged.argmax()]
        raise InputError(
            f"row {grid.lines[row]} has {grid.widths[row]} fields where {len(names)} are expected; "
            "mend or delete it, or name the header and the delimiter, as in "
            f"{option('header_row', 2)} and {option('delimiter', ';')}."
        )


def transpose_table(table: Table, names_at: int) -> Table:
    """Turn the table over. The old header becomes an unnamed first column."""
    others = [at for at in range(len(table.names)) if at != names_at]
    if not others:
        raise InputError("there are names of features but no samples to transpose.")
    old = table.grid.words.texts
    samples = pa.array([table.names[at] for at in others], old.type)
    sample_codes = np.arange(len(old), len(old) + len(others))
    sample_codes = sample_codes.astype(np.min_scalar_type(sample_codes[-1]))
    return Table(
        replace(
            table.grid,
            words=Words(pa.concat_arrays([old, samples])),
            text_columns=set(),
            factor_columns=set(),
        ),
        ["", *table.column(names_at)],
        np.column_stack([sample_codes, table.codes[:, others].T]),
        np.array(others) + 1,
        transposed=True,
    )
