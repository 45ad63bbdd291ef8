"""Read a table of data."""

from collections import Counter
from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd

from pystabs._inputs.settings import choice, flag, suggestion
from pystabs.errors import InputError
from pystabs.io import _identifiers as identifiers
from pystabs.io._columns import Columns
from pystabs.io._grid import tidy_name
from pystabs.io._layout import Table, checked_header_row, find_table, load_grid, transpose_table
from pystabs.io._messages import FilePath, about, as_path, column_option, option, show, some, warn
from pystabs.io._spelling import TOTAL_LABEL


def read_table(
    path: FilePath,
    *,
    transpose: bool = False,
    exclude: str | Iterable[str] = (),
    id_column: str | Literal[False] | None = None,
    categorical: str | Iterable[str] = (),
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Read delimited text (also compressed), an xlsx workbook or a Parquet file.

    The form of the file is worked out from its content. Where that would take a guess, an
    error or a warning names the option that settles it.

    Parameters
    ----------
    path : str or path
    transpose : bool, default False
        The file has a row for each feature and a column for each sample.
    exclude : str or list of str
        Columns to leave out. With ``transpose``, rows or columns of the file.
    id_column : str or False, optional
        The column that identifies the rows: ``""`` for an unnamed one, False for none. By
        default, a column named like ``id`` or ``IID``, row names, or the first text column
        of distinct values. With ``transpose``, the column of feature names (the first).
    categorical : str or list of str
        Columns to read as factors, even if they hold numbers.
    encoding : str, optional
        For text without a byte-order mark, such as ``"cp1250"``.
    delimiter : str, optional
        One character, ``"tab"`` or ``"space"``.
    decimal : {".", ","}, optional
    header_row : int, optional
        The row of the file that holds the names, counted from 1; 0 if there is none.
    sheet : str or int, optional
        The name of a workbook's sheet, or its number counted from 1.

    Returns
    -------
    pandas.DataFrame
        Numbers as float64, TRUE and FALSE as booleans, the rest as text; missing cells are
        NaN. The index holds the identifiers as text, or is a RangeIndex if there are none.

    Raises
    ------
    InputError
        If the file is damaged, ambiguous or too large, or a cell does not fit its column.
    """
    path, header_row = as_path(path), checked_header_row(header_row)
    transpose = flag("transpose", transpose)
    if decimal is not None:
        choice("decimal", decimal, (".", ","))
    excluded, factors = _name_list("exclude", exclude), _name_list("categorical", categorical)
    if isinstance(id_column, str):
        id_column = tidy_name(id_column)
    elif id_column is not None and id_column is not False:
        raise InputError(f"id_column must be a column's name or False; got {id_column!r}.")

    with about(path):
        table = find_table(load_grid(path, encoding, delimiter, header_row, sheet), header_row)
        _refuse_totals(table)
        if id_column is None and table.grid.id_column not in [*excluded, *factors]:
            id_column = table.grid.id_column
        known = table.names
        if transpose:
            table, id_column = _transposed(table, id_column, excluded), ""
            known = known + table.names
        _require_columns(known, excluded, "exclude")
        _require_columns(table.names, factors, "categorical")
        table = table.without(*excluded)
        _check_names(table)
        return _to_frame(table, id_column, {*factors, *table.grid.factor_columns}, decimal)


def _name_list(setting: str, names: str | Iterable[str] | None) -> list[str]:
    if isinstance(names, str):
        return [tidy_name(names)]
    if names is not None and not isinstance(names, Iterable):
        raise InputError(f"{setting} must be a list of column names; got {names!r}.")
    return [] if names is None else [tidy_name(name) for name in names]


def _require_columns(known: list[str], wanted: list[str], setting: str) -> None:
    present = set(known)
    for name in wanted:
        if name not in present:
            raise InputError(
                f"{setting} / --{setting.replace('_', '-')} names {show(name)}, which is not a "
                f"column.{suggestion(name, known)}"
            )


def _transposed(table: Table, id_column: str | bool | None, excluded: list[str]) -> Table:
    table = table.without(*excluded)
    if isinstance(id_column, str):
        _require_columns(table.names, [id_column], "id_column")
        return transpose_table(table, table.names.index(id_column))
    table = identifiers.drop_row_numbers(table)
    return transpose_table(table, 0)


def _check_names(table: Table) -> None:
    kind = "row" if table.transposed else "column"
    if not table.names:
        raise InputError("every column is excluded; shorten exclude / --exclude.")
    if "" in table.names[1:]:
        before = table.names[table.names.index("", 1) - 1]
        raise InputError(
            f"the {kind} after {show(before)} has no name; name it, pass "
            f"{column_option('exclude', '')}, or point to the header, as in "
            f"{option('header_row', 2)}."
        )
    if repeated := [name for name, times in Counter(table.names).items() if times > 1]:
        raise InputError(
            f"{kind} names are repeated: {some(repeated)}; rename them, or pass "
            f"{column_option('exclude', repeated[0])}."
        )


def _refuse_totals(table: Table) -> None:
    last_row = table.grid.words[table.codes[-1]]
    at = next((at for at, text in enumerate(last_row) if TOTAL_LABEL.fullmatch(text)), None)
    if at is not None and len(table.codes) > 2 and table.column(at).count(last_row[at]) == 1:
        raise InputError(
            f"{table.place(-1)} is labelled {show(last_row[at])}, like a row of totals; delete it, "
            "or rename it if it is data."
        )


def _to_frame(
    table: Table, id_column: str | bool | None, factors: set[str], decimal: str | None
) -> pd.DataFrame:
    index = None
    if isinstance(id_column, str):
        _require_columns(table.names, [id_column], "id_column")
        table = identifiers.drop_other_labels(table, id_column, factors)
        table, index = identifiers.take_identifier(table, id_column)
    elif len(table.names) > 1:
        table = identifiers.drop_row_numbers(table)
        if id_column is None:
            table, index = identifiers.take_named_identifier(table, factors)

    columns = Columns(table, factors, decimal)
    # Unnamed whole numbers are often the row numbers that survived a filter, so text beats them.
    is_open = index is None or (index.name is None and all(map(str.isdecimal, index)))
    id_at = _text_identifier(columns) if is_open and id_column is None else None
    if id_at is not None:
        _, index = identifiers.take_identifier(table, table.names[id_at])
    if id_column is not False:
        identifiers.warn_of_numeric_identifiers(table, np.flatnonzero(columns.numeric).tolist())
    frame = columns.to_frame(skip=id_at)
    if index is not None:
        frame.index = index
    _warn_of_sums(frame, table)
    return frame


def _text_identifier(columns: Columns) -> int | None:
    """Return the first text column of distinct values, or else of nearly distinct ones."""
    table, nearly = columns.table, None
    for at in np.flatnonzero(columns.text).tolist():
        labels = table.column(at)
        if identifiers.looks_like_identifier(labels):
            if all(labels) and len(set(labels)) == len(labels):
                return at
            nearly = at if at == 0 else nearly
    return nearly


def _warn_of_sums(frame: pd.DataFrame, table: Table) -> None:
    numbers = frame.iloc[:, :50].select_dtypes(float).to_numpy()
    if len(numbers) < 5 or numbers.shape[1] < 2:
        return
    with np.errstate(all="ignore"):
        sums = np.nansum(numbers[:-1], axis=0)
        if (np.abs(sums) > 1).any() and np.allclose(numbers[-1], sums, rtol=1e-6, atol=0):
            warn(f"{table.place(-1)} is the sum of those before it; delete it if it is not data.")
