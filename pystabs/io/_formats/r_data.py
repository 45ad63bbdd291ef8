"""R's .rds and .RData files, holding a data frame, a matrix or a vector."""

import re
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from pystabs.errors import InputError
from pystabs.io._cells.grid import Grid
from pystabs.io._cells.typed import Column, grid_of
from pystabs.io._formats.format import Format, Layout, Library
from pystabs.io._formats.labelled import labelled
from pystabs.io._messages import option, parsing, refusal, show, some
from pystabs.io._source import Source

_LIBRARY = Library("rdata", "rdata")
_WORKSPACE = rb"RD[XA][23]\n"


class _Classed(NamedTuple):
    """An R object with its attributes, which rdata's own conversions would lose."""

    values: Any
    attributes: Mapping[str, Any]

    @property
    def classes(self) -> list[str]:
        return list(self.attributes["class"])


class _EveryClass(dict[Any, Any]):
    def get(self, *_: Any) -> Any:
        return _Classed

    def __missing__(self, name: Any) -> Any:
        return _Classed


def recognises(source: Source) -> bool:
    return bool(re.match(_WORKSPACE + rb"|X\n\0\0\0[\x02\x03]|A\n[23]\n\d{6}\n", source.head))


def read_cells(source: Source, layout: Layout) -> Grid:
    rdata, content = _LIBRARY.load(), source.content()
    is_workspace = bool(re.match(_WORKSPACE, content))
    with parsing("R file"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="rdata")  # About objects that are not read.
        parsed = rdata.parser.parse_data(content, extension=".rda" if is_workspace else ".rds")
        encoding = {"default_encoding": layout.encoding} if layout.encoding else {}
        found = rdata.conversion.convert(parsed, _EveryClass(), **encoding)
    if isinstance(found, dict):  # A workspace, or a list of tables.
        found = _choose(found, layout.sheet)
    elif layout.sheet is not None:
        raise refusal("it holds one object; leave out {sheet}.")
    if not _is_table(found):
        kind = found.classes[0] if isinstance(found, _Classed) else "list or S4 object"
        raise InputError(
            f"it holds an R {kind}, not a table; convert it with as.data.frame() or as.matrix(), "
            "and save that."
        )
    rows, columns = _frame(found) if isinstance(found, _Classed) else _matrix(found)
    return grid_of([("", pa.array(rows)), *columns] if len(rows) else columns)


def _is_table(found: Any) -> bool:
    if isinstance(found, _Classed):
        return "data.frame" in found.classes
    return getattr(found, "ndim", 0) in (1, 2)


def _choose(objects: dict[str, Any], sheet: str | int | None) -> Any:
    tables = [str(name) for name, found in objects.items() if _is_table(found)]
    if sheet is not None and str(sheet) in objects:
        return objects[str(sheet)]
    oblong = [name for name in tables if getattr(objects[name], "ndim", 2) == 2] or tables
    if sheet is None and len(oblong) == 1:
        return objects[oblong[0]]
    if not tables:
        raise InputError("it holds no data frame or matrix; make one with as.data.frame().")
    raise refusal(
        "{absent}it holds the tables {names}; choose one, as in {setting}.",
        absent="" if sheet is None else f"there is no object {show(sheet)}, but ",
        names=some(oblong, 6),
        setting=option("sheet", oblong[0]),
    )


def _frame(frame: _Classed) -> tuple[list[str], list[Column]]:
    rows = frame.attributes.get("row.names", [])
    is_automatic = np.ma.is_masked(rows)  # R stores 1:n as NA and n.
    names = [str(name) for name in frame.attributes["names"]]
    if len(names) > len(frame.values):
        repeated = pd.Index(names)[pd.Index(names).duplicated()].unique()
        raise InputError(f"column names are repeated: {some(repeated)}; rename them.")
    columns = []
    for name, column in zip(names, frame.values.values(), strict=True):
        while isinstance(column, _Classed) and column.classes == ["AsIs"]:
            column = column.values
        if getattr(column, "ndim", 1) == 2:  # Such as the result of scale().
            inner = _matrix(column)[1]
            columns += [(name if len(inner) == 1 else f"{name}.{own}", c) for own, c in inner]
        else:
            columns.append(_column(name, column))
    return [] if is_automatic else [str(row) for row in rows], columns


def _matrix(matrix: Any) -> tuple[list[str], list[Column]]:
    """rdata gives a matrix or vector with names as an xarray."""
    labels = [
        [str(label) for label in matrix.coords[axis].values] if axis in matrix.coords else []
        for axis in getattr(matrix, "dims", ())
    ]
    rows, names = [*labels, [], []][:2]
    values = matrix.values if labels else matrix
    values = values.reshape(len(values), -1)
    names = names or [f"V{at + 1}" for at in range(values.shape[1])]
    return rows, [_column(name, values[:, at]) for at, name in enumerate(names)]


def _column(name: str, column: Any) -> Column:
    if not isinstance(column, _Classed):
        if not hasattr(column, "dtype"):
            raise InputError(f"column {show(name)} is a list, not numbers or text; remove it.")
        values = column.values if hasattr(column, "dims") else column
        mask = np.ma.getmaskarray(values) if np.ma.is_masked(values) else None
        return name, pa.array(np.ma.getdata(values), mask=mask, from_pandas=True)
    values, classes, attributes = column.values, column.classes, column.attributes
    if "factor" in classes:
        codes = np.ma.filled(np.ma.asarray(values), 0) - 1
        levels = ["NA" if level is None else str(level) for level in attributes["levels"]]
        return name, pa.array(pd.Categorical.from_codes(codes, levels))
    if "integer64" in classes:  # bit64 keeps integers in the bits of doubles.
        whole = np.ma.getdata(values).view(np.int64)
        return name, pa.array(whole, mask=whole == np.iinfo(np.int64).min)
    plain = _column(name, values)[1].to_pandas()
    if "Date" in classes or "POSIXct" in classes:
        moments = pd.to_datetime(plain, unit="D" if "Date" in classes else "s")
        return name, pa.array(moments.dt.date if "Date" in classes else moments, from_pandas=True)
    if "haven_labelled" in classes:
        low, high = attributes.get("na_range", (np.inf, np.inf))
        is_missing = plain.isin(np.asarray(attributes.get("na_values", [])))
        plain = plain.mask(is_missing | (plain.between(low, high) if low < np.inf else False))
        known = attributes.get("labels")
        texts = known.coords[known.dims[0]].values if hasattr(known, "dims") else []
        return labelled(
            name,
            plain,
            dict(zip(np.asarray(known).tolist(), texts, strict=True)) if len(texts) else {},
        )
    return name, pa.array(plain, from_pandas=True)


FORMAT = Format("an R data file", recognises, cells=read_cells, options={"sheet", "encoding"})
