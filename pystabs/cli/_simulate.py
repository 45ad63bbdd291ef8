"""`pystabs simulate`."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from pystabs._inputs.settings import seed_from
from pystabs.cli._files import FileOptions, Files
from pystabs.cli._flags import given, panel, refuse
from pystabs.cli._groups import GroupOptions
from pystabs.cli._selector import FAMILY_HELP
from pystabs.errors import InputError

DESIGNS = ("A", "B", "C", "D", "E")
TABLES = ("data", "responses", "truth", "groups")

option = panel(None)


@dataclass(frozen=True)
class Shape:
    samples: Annotated[int | None, option("A design's rows (default 200).", "N")] = None
    features: Annotated[int | None, option("A design's columns (default 100).", "N")] = None


@dataclass(frozen=True)
class Signal:
    signals: Annotated[int, option("True features, or true groups (default 5).", "N")] = 5
    snr: Annotated[float, option("Signal variance over noise variance (default 2).", "R")] = 2.0
    n_responses: Annotated[int, option("They share the true features (default 1).", "N")] = 1
    family: Annotated[str, option(FAMILY_HELP, "NAME")] = "gaussian"


def simulate(
    source: Annotated[
        str,
        typer.Argument(
            metavar="DESIGN|DATA",
            help="A (independent), B (blocks), C (a chain), D or E (2 or 10 hidden factors); or "
            "your own table or genotypes.",
        ),
    ],
    output: Annotated[str, option("Where the four tables go; made if absent.", "FOLDER")],
    shape: Shape,
    signal: Signal,
    grouping: GroupOptions,
    layout: FileOptions,
    paper_groups: Annotated[
        Literal["group-lasso", "siol"] | None,
        panel("Groups")("The paper's groups for this selector: group-lasso or siol.", "NAME"),
    ] = None,
    seed: Annotated[int | None, option("Repeats a run; by default drawn and shown.", "N")] = None,
) -> None:
    """Plant known signals in a matrix, and write the data, responses, truth and groups."""
    from pystabs import simulate as simulation
    from pystabs.cli._reading import read_tables
    from pystabs.io import write_table

    is_design = source in DESIGNS
    if is_design:
        refuse(given(layout), "a design", allowed=["encoding", "delimiter", "header_row", "sheet"])
    else:
        refuse(given(shape), "a given matrix")
    if paper_groups is not None:
        refuse(given(grouping), "a run with --paper-groups")
    files = Files(layout, {"data": None if is_design else source, "groups": grouping.file})
    if not is_design and not files.has_genotypes and not os.path.exists(os.path.expanduser(source)):
        raise InputError(f"{source!r} is neither a design ({', '.join(DESIGNS)}) nor a file.")
    # Genotypes serve as they are, and as text they would be many times larger.
    paths = _checked_paths(output, TABLES[files.has_genotypes :], files.inputs())

    seed = seed_from(seed)
    X = _drawn(source, shape, seed) if is_design else read_tables(files)["data"]
    groups = grouping.read(files, X, files.excluded)
    if paper_groups is not None:
        listed = simulation.paper_groups(paper_groups, X.shape[1])
        groups = {f"g{at + 1}": members for at, members in enumerate(listed)}
    planted = simulation.plant(
        X,
        signal.signals,
        snr=signal.snr,
        groups=groups,
        n_outputs=signal.n_responses,
        family=signal.family,
        random_state=seed,
    )
    tables = _tables(planted, groups)
    for name, path in paths.items():
        path.parent.mkdir(exist_ok=True)
        write_table(tables[name], path)
    print(
        f"Planted signals in {tables['truth']['feature'].nunique()} of {X.shape[1]} features, on "
        f"{X.shape[0]} samples; seed {seed}.\nWrote {', '.join(map(str, paths.values()))}."
    )


def _checked_paths(output: str, names: tuple[str, ...], inputs: list[str]) -> dict[str, Path]:
    from pystabs.io._messages import as_path
    from pystabs.io._output import check_output

    folder = as_path(output)
    paths = {name: folder / f"{name}.csv" for name in names}
    if output == "-" or folder.is_file():
        raise InputError(f"--output must be a folder, for the several tables; got {output!r}.")
    for path in paths.values() if folder.exists() else [folder]:
        check_output(path, inputs=inputs, extensions=None)
    return paths


def _drawn(kind: str, shape: Shape, seed: int) -> Any:
    import pandas as pd

    from pystabs.simulate import design

    size = {"samples": 200, "features": 100} | given(shape)
    X = design(kind, size["samples"], size["features"], random_state=seed)
    rows = pd.Index(_numbered("s", X.shape[0]), name="id")
    return pd.DataFrame(X, index=rows, columns=_numbered("x", X.shape[1]), copy=False)


def _numbered(prefix: str, number: int) -> list[str]:
    return [f"{prefix}{at + 1}" for at in range(number)]


def _tables(planted: Any, groups: dict[str, Any] | None) -> dict[str, Any]:
    import numpy as np
    import pandas as pd

    X, effects = planted.X, np.atleast_2d(planted.coef)
    responses = pd.DataFrame(planted.y, index=X.index)
    responses.columns = _numbered("y", len(effects)) if len(effects) > 1 else ["y"]
    outputs, features = effects.nonzero()
    truth = {
        "feature": X.columns[features],
        "response": responses.columns[outputs],
        "effect": effects[outputs, features],
    }
    memberships = [
        (member if isinstance(member, str) else X.columns[member], group)
        for group, members in (groups or {name: [name] for name in X.columns}).items()
        for member in members
    ]
    return {
        "data": X,
        "responses": responses,
        "truth": pd.DataFrame(truth),
        "groups": pd.DataFrame(memberships, columns=["feature", "group"]),
    }
