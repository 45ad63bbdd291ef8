"""The results folder: a folder for each cell, and in it one compressed NumPy file for each draw."""

import json
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pystabs import InputError
from pystabs.io._output import atomic_write
from validation.study._configurations import Cell

FORMAT = 1

Arrays = dict[str, NDArray[Any]]


class Draw(NamedTuple):
    cell: Cell
    number: int
    n_true: int  # The size of the truth, in elements.
    seconds: float  # Of one core, making the data set included.
    design_checksum: int
    warnings: list[str]
    arrays: Arrays


def save(draw: Draw, results: Path) -> None:
    """Write the draw whole or not at all."""
    path = _path(draw.cell, draw.number, results)
    path.parent.mkdir(parents=True, exist_ok=True)
    facts: dict[str, Any] = draw._asdict() | {"format": FORMAT, "cell": draw.cell.name}
    contents: dict[str, Any] = facts.pop("arrays")
    with atomic_write(path) as draft:
        np.savez_compressed(draft, facts=json.dumps(facts), **contents)


def load(cell: Cell, number: int, results: Path) -> Draw:
    path = _path(cell, number, results)
    try:
        with path.open("rb") as handle, np.load(handle) as file:
            arrays = dict(file)
        facts = json.loads(str(arrays.pop("facts")))
    except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} is not a draw of the study; delete it and run again.") from error
    if (version := facts.pop("format", None)) != FORMAT:
        raise InputError(f"{path} has format {version}, not {FORMAT}; use a new results folder.")
    return Draw(**facts | {"cell": cell, "arrays": arrays})


def saved_numbers(cell: Cell, results: Path) -> list[int]:
    return sorted(int(path.stem) for path in (results / cell.name).glob("[0-9]*.npz"))


def _path(cell: Cell, number: int, results: Path) -> Path:
    return results / cell.name / f"{number:03}.npz"
