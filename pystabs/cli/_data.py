"""The options that say which columns are what, and loading them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from pystabs._inputs.settings import suggestion
from pystabs.cli._files import FileOptions, Files, Values
from pystabs.cli._flags import panel, split_names
from pystabs.errors import InputError

option = panel("Data")


@dataclass(frozen=True)
class Study:
    """What `fit` takes."""

    X: Any
    y: Any
    design: dict[str, Any]  # The covariates, strata and clusters.
    set_aside: set[str]  # Columns that the user took out of the features.


@dataclass(frozen=True)
class ResponseOptions:
    response: Annotated[
        Values, option("Columns to explain, in DATA or else in --responses.", "NAMES")
    ] = None
    responses: Annotated[
        str | None, option("A table of responses; without --response, all of it.", "FILE")
    ] = None


@dataclass(frozen=True)
class DataOptions:
    data: Annotated[
        str, typer.Argument(metavar="DATA", help="A table with a row a sample, or PLINK files.")
    ]
    covariates: Annotated[
        Values, option("Terms kept in every model: columns, or a table.", "NAMES|FILE")
    ] = None
    strata: Annotated[
        Values, option("Columns whose proportions every subsample keeps.", "NAMES")
    ] = None
    clusters: Annotated[
        Values, option("Columns, such as the family, whose rows stay together.", "NAMES")
    ] = None

    def files(
        self,
        options: FileOptions,
        responses: ResponseOptions | None = None,
        group_files: Mapping[str, str | None] | None = None,
    ) -> Files:
        """List the input files, without reading them."""
        if responses and not responses.response and responses.responses is None:
            raise InputError("Say what to explain, with --response NAME or --responses FILE.")
        tables = [value for value in self.covariates or () if _is_file(value)]
        if len(tables) > 1:
            raise InputError(f"--covariates takes one file; merge {' and '.join(tables)}.")
        paths = {
            "data": self.data,
            "responses": responses.responses if responses else None,
            "covariates": tables[0] if tables else None,
        }
        files = Files(options, {**paths, **(group_files or {})})
        if responses and responses.responses is None and files.is_plink:
            raise InputError("PLINK files need a table of responses; pass --responses FILE.")
        return files

    def load(self, files: Files, responses: ResponseOptions | None = None) -> Study:
        """Read the files, and take the columns with other roles out of the features."""
        import pandas as pd

        named = [value for value in self.covariates or () if not _is_file(value)]
        response = (responses.response if responses else None) or []
        as_numbers = split_names([*named, *response], ())
        # A stratum may be a covariate or the response as well, and must then keep its type.
        strata = None if "covariates" in files.paths else self.strata
        labels = [*(self.clusters or ()), *(strata or ())]
        tables = files.tables([name for name in split_names(labels, ()) if name not in as_numbers])
        X = tables["data"]
        frames = {role: table for role, table in tables.items() if isinstance(table, pd.DataFrame)}

        design = {
            "covariates": _columns("--covariates", named, frames, files),
            "strata": _columns("--strata", self.strata, frames, files),
            "clusters": _columns("--clusters", self.clusters, frames, files),
        }
        taken = {name for columns in design.values() for name in columns}
        if "covariates" in frames:
            if any((path := files.paths["covariates"]) in frame for frame in frames.values()):
                raise InputError(
                    f"--covariates {path!r} is both a file and a column; write './{path}' for the "
                    "file, or rename it."
                )
            whole = frames["covariates"].drop(columns=list(design["clusters"]), errors="ignore")
            design["covariates"] = {**dict(whole.items()), **design["covariates"]}

        y, home = None, "responses" if "responses" in frames else "data"
        if response:
            y = pd.DataFrame(_columns("--response", response, {home: frames[home]}, files))
            taken.update(y.columns if home == "data" else ())
        elif responses:
            y = frames[home].drop(columns=list(taken), errors="ignore")
            if y.columns.empty:
                raise InputError(f"{files.paths[home]} has no column left; pass --response NAME.")
        if "data" in frames:
            X = X.drop(columns=list(taken), errors="ignore")
            if X.columns.empty:
                raise InputError(f"{self.data} has no column left to select from; add features.")
        arguments = {role: pd.DataFrame(columns) for role, columns in design.items() if columns}
        return Study(X, y, arguments, {*taken, *files.excluded})


def _is_file(value: str) -> bool:
    path = os.path.expanduser(value)
    return os.path.exists(path) and not os.path.isdir(path)


def _columns(flag: str, values: Values, frames: dict[str, Any], files: Files) -> dict[str, Any]:
    """Find each named column in whichever table has it."""
    known = {name for frame in frames.values() for name in frame.columns} if values else set()
    found = {}
    for name in split_names(values, known):
        homes = [role for role, frame in frames.items() if name in frame.columns]
        if not homes:
            raise InputError(f"{flag} names {name!r}, {_why_absent(flag, name, frames, files)}")
        found[name] = frames[homes[0]][name]
        for other in homes[1:]:
            if not found[name].equals(frames[other][name]):
                raise InputError(
                    f"{flag} names {name!r}, which differs between {files.paths[homes[0]]} and "
                    f"{files.paths[other]}; rename one of the two."
                )
    return found


def _why_absent(flag: str, name: str, frames: dict[str, Any], files: Files) -> str:
    if name in files.excluded:
        return "which --exclude leaves out; drop it from one of the two."
    if any(frame.index.name == name for frame in frames.values()):
        return "which was read as the row identifier; pass --id-column NAME or --no-id-column."
    places = " or ".join(files.paths[role] for role in frames) or "any table"
    known = [column for frame in frames.values() for column in frame.columns]
    kind = "neither a file nor" if flag == "--covariates" else "not"
    return f"which is {kind} a column of {places}.{suggestion(name, known)}"
