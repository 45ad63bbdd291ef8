"""The options that say how files are written, and which file each one is for."""

import os
import re
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any
from zipfile import is_zipfile

from pystabs._inputs.settings import suggestion
from pystabs.cli._flags import panel, refuse, split_names
from pystabs.errors import InputError

ROLES = ("data", "responses", "covariates", "groups", "output-groups")
_LAYOUT = ("encoding", "delimiter", "decimal", "header_row", "sheet")
_ADVICE = re.compile(r"(/ --(?:encoding|delimiter|decimal|header-row|sheet) )")

option = panel("Files (for a file other than DATA, write as in --sheet responses=2)")
Values = list[str] | None


@dataclass(frozen=True)
class FileOptions:
    exclude: Annotated[Values, option("Columns to leave out, in any table.", "NAMES")] = None
    categorical: Annotated[Values, option("Columns that are factors.", "NAMES")] = None
    id_column: Annotated[Values, option("The row identifier, in any table.", "NAMES")] = None
    no_id_column: Annotated[
        bool, option("No column identifies the rows.", "", "--no-id-column")
    ] = False
    transpose: Annotated[bool, option("DATA has features in rows.", "", "--transpose")] = False
    transpose_file: Annotated[
        Values, option("So has this file: responses or covariates.", "ROLE")
    ] = None
    encoding: Annotated[Values, option("Such as cp1250.", "NAME")] = None
    delimiter: Annotated[Values, option("One character, tab or space.", "MARK")] = None
    decimal: Annotated[Values, option("A point or a comma.", "MARK")] = None
    header_row: Annotated[Values, option("The row of names, from 1; 0 for none.", "N")] = None
    sheet: Annotated[Values, option("A sheet's name, or its number from 1.", "SHEET")] = None


class Files:
    """The input files of a run, by role. Options that fit none of them are refused at once."""

    def __init__(self, options: FileOptions, paths: Mapping[str, str | None]) -> None:
        self._options = options
        self.paths = {role: path for role, path in paths.items() if path is not None}
        self.is_plink = "data" in self.paths and _is_plink(self.paths["data"])
        readable = [role for role in self.paths if not (role == "data" and self.is_plink)]
        self._tables = [role for role in readable if not role.endswith("groups")]
        self._layouts: dict[str, dict[str, Any]] = {role: {} for role in readable}
        self.excluded: list[str] = []
        if options.no_id_column and options.id_column:
            refuse(["id_column"], "a run with --no-id-column")
        for role in ["data"] * options.transpose + split_names(options.transpose_file, ()):
            self._set(role, "transpose", True)
        for setting in _LAYOUT:
            for text in getattr(options, setting) or ():
                role, equals, value = text.partition("=")
                role, value = (role, value) if equals and role in ROLES else ("data", text)
                is_count = setting == "header_row" and value.isdecimal()
                self._set(role, setting, int(value) if is_count else value)

    def _set(self, role: str, setting: str, value: Any) -> None:
        flag = "--" + setting.replace("_", "-")
        if role == "data" and self.is_plink:
            example = "-file responses" if setting == "transpose" else f" responses={value}"
            raise InputError(
                f"{flag} does not apply to PLINK files; for a table, write as in {flag}{example}."
            )
        if role not in (self._tables if setting in ("transpose", "decimal") else self._layouts):
            raise InputError(f"{flag} is set for {role!r}, but this run reads no such table.")
        if setting in _unused_settings(self.paths[role]):
            refuse([setting], f"the format of {self.paths[role]}")
        if setting in self._layouts[role]:
            raise InputError(f"{flag} is set twice for {self.paths[role]}; keep one.")
        self._layouts[role][setting] = value

    def inputs(self) -> list[str]:
        """Return every path that is read, which no output may replace."""
        from pystabs.io._plink import plink_files

        parts = plink_files(self.paths["data"]) if self.is_plink else []
        return [*self.paths.values(), *map(str, parts)]

    def groups(self, role: str) -> dict[str, list[str]]:
        from pystabs.io import read_groups

        with self._advice_for(role):
            return read_groups(self.paths[role], **self._layouts[role])

    def tables(self, labels: list[str] | None = None) -> dict[str, Any]:
        """Read the data and the tables beside it, and match their rows.

        `labels` names columns to read as text wherever they are, such as family numbers.
        """
        from pystabs.io import read_plink, read_table

        tables: dict[str, Any] = {}
        for role, columns in self._column_options(labels or []).items():
            with self._advice_for(role):
                tables[role] = read_table(self.paths[role], **self._layouts[role], **columns)
        if self.is_plink:
            tables = self._joined(tables)
            index = next((table.index for table in tables.values()), None)
            # Reading only the matched samples spares a copy of the calls.
            samples = None if index is None or index.dtype.kind == "i" else index
            tables = {"data": read_plink(self.paths["data"], samples=samples), **tables}
        return self._joined(tables)

    def _joined(self, tables: dict[str, Any]) -> dict[str, Any]:
        from pystabs.io import join_tables

        if len(tables) < 2:
            return tables
        joined = join_tables(*tables.values(), names=[self.paths[role] for role in tables])
        return dict(zip(tables, joined, strict=True))

    def _column_options(self, labels: list[str]) -> dict[str, dict[str, Any]]:
        """Give each table the names that it has, since the reader refuses any others."""
        options = self._options
        wanted = {
            "exclude": options.exclude,
            "categorical": options.categorical,
            "id-column": options.id_column,
        }
        needed = labels or any(wanted.values())
        present = {role: self._names_in(role) if needed else set() for role in self._tables}
        known: set[str] = set().union(*present.values())
        names = {flag: split_names(values, known) for flag, values in wanted.items()}
        for flag, listed in names.items():
            self._require(listed, known, flag)
        self.excluded = names["exclude"]
        factors = [*names["categorical"], *split_names(labels, known)]
        unnamed = False if options.no_id_column else None
        return {
            role: {
                "exclude": [name for name in self.excluded if name in own],
                "categorical": [n for n in factors if n in own and n not in self.excluded],
                "id_column": next((name for name in names["id-column"] if name in own), unnamed),
            }
            for role, own in present.items()
        }

    def _require(self, names: list[str], known: Collection[str], flag: str) -> None:
        for name in names:
            if name not in known:
                places = " or ".join(self.paths[role] for role in self._tables) or "any table"
                raise InputError(
                    f"--{flag} names {name!r}, which is not a column of {places}."
                    + suggestion(name, known)
                )

    def _names_in(self, role: str) -> set[str]:
        """Return the names of a table's columns, and of its rows too if it is transposed."""
        from pystabs.io._layout import checked_header_row, find_table, load_grid
        from pystabs.io._messages import about, as_path
        from pystabs.io._read import _transposed

        path, layout = as_path(self.paths[role]), self._layouts[role]
        header_row = checked_header_row(layout.get("header_row"))
        text = layout.get("encoding"), layout.get("delimiter")
        with self._advice_for(role), about(path):
            table = find_table(load_grid(path, *text, header_row, layout.get("sheet")), header_row)
            names = set(table.names)
            if layout.get("transpose"):
                identifiers = split_names(self._options.id_column, names)
                id_column = next((n for n in identifiers if n in names), table.grid.id_column)
                excluded = split_names(self._options.exclude, names)
                names.update(_transposed(table, id_column, excluded).names)
        return names

    @contextmanager
    def _advice_for(self, role: str) -> Iterator[None]:
        """Put the file's role into the options that the reader's messages advise."""

        def with_role(message: object) -> str:
            return str(message) if role == "data" else _ADVICE.sub(rf"\1{role}=", str(message))

        try:
            with warnings.catch_warnings(record=True) as caught:
                yield
        except InputError as error:
            raise InputError(with_role(error)) from error
        finally:
            for warning in caught:
                warnings.warn(with_role(warning.message), warning.category, stacklevel=1)


def _unused_settings(path: str) -> tuple[str, ...]:
    """Return the settings that the reader would pass over for this file."""
    path = os.path.expanduser(path)
    if not os.path.isfile(path):  # The reader explains a missing file, and a pipe is read once.
        return ()
    if is_zipfile(path):  # A workbook, or zipped text.
        return ("encoding", "delimiter") if path.lower().endswith(".xlsx") else ()
    if path.lower().endswith(".parquet"):
        return ("encoding", "delimiter", "header_row", "sheet")
    return ("sheet",)


def _is_plink(path: str) -> bool:
    path = os.path.expanduser(path)
    is_stem = not os.path.isfile(path) and os.path.isfile(f"{path}.bed")
    return is_stem or path.lower().endswith((".bed", ".bim", ".fam"))
