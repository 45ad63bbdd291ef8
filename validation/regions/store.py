"""The results folder: a file for each method and cell, and in it a line of JSON for each draw."""

import gzip
import json
from pathlib import Path
from typing import Any

from pystabs import InputError
from pystabs.io._output import atomic_write
from validation.regions.cells import Cell

FORMAT = 1

Draws = dict[str, dict[str, list[dict[str, Any]]]]  # By method, and then by cell.


def load(results: Path, method: str, cell: Cell) -> list[dict[str, Any]]:
    """Return the stored draws, in order. A last line that was cut short does not count."""
    path = _path(results, method, cell)
    try:
        draws = [json.loads(line) for line in _whole_lines(path).splitlines()]
    except ValueError as error:
        raise InputError(f"{path} does not hold draws; delete it and run again.") from error
    for found in draws:
        if (version := found.pop("format", None)) != FORMAT:
            raise InputError(f"{path} has format {version}, not {FORMAT}; use a new folder.")
    return draws


def append(results: Path, method: str, cell: Cell, outcome: dict[str, Any]) -> None:
    path = _path(results, method, cell)
    path.parent.mkdir(parents=True, exist_ok=True)
    length = len(_whole_lines(path))
    with path.open("ab") as file:
        file.truncate(length)
        file.write(json.dumps({"format": FORMAT} | outcome).encode() + b"\n")


def _whole_lines(path: Path) -> bytes:
    content = path.read_bytes() if path.exists() else b""
    return content[: content.rfind(b"\n") + 1]


def _path(results: Path, method: str, cell: Cell) -> Path:
    return results / cell.seeds / method / f"{cell.name}.jsonl"


def publish(draws: Draws, path: Path) -> None:
    content = json.dumps({"format": FORMAT, "draws": draws}, separators=(",", ":"))
    with atomic_write(path) as draft:
        draft.write_bytes(gzip.compress(content.encode(), mtime=0))


def published(path: Path) -> Draws:
    content = json.loads(gzip.decompress(path.read_bytes()))
    if (version := content.get("format")) != FORMAT:
        raise InputError(f"{path} has format {version}, not {FORMAT}; publish it again.")
    draws: Draws = content["draws"]
    return draws
