"""Calls written as numbers, a line of them at a time."""

import re
from collections.abc import Iterator

import numpy as np

from pystabs._typing import Singles
from pystabs.errors import InputError
from pystabs.io._cells.spelling import MISSING_NUMBER
from pystabs.io._messages import show
from pystabs.io._source import Source

_BY_CHARACTER = np.full(256, -1, np.float32)
_BY_CHARACTER[list(b"012?")] = 0, 1, 2, np.nan


def split_lines(source: Source, n_leading: int) -> Iterator[tuple[int, list[str], str]]:
    """Yield each line's number, its leading fields, and the rest of it, not yet split."""
    for line, text in source.lines():
        *leading, rest = text.split(None, n_leading)
        if len(leading) < n_leading:
            raise InputError(f"line {line} is cut short; mend it or copy the file again.")
        yield line, leading, rest


def as_calls(text: str, count: int, line: int) -> Singles:
    """Return the numbers on a line, with NaN for NA."""
    marks = np.frombuffer(text.replace("NA", "?").rstrip().encode() + b" ", np.uint8)
    if len(marks) == 2 * count and (marks[1::2] <= ord(" ")).all():  # One character a call.
        calls = _BY_CHARACTER[marks[::2]]
        if not (calls < 0).any() and "?" not in text:
            return calls
    cells = text.replace("NA", "nan").split()
    if len(cells) != count:
        raise InputError(
            f"line {line} has {len(cells):,} calls where {count:,} are expected; mend it or copy "
            "the file again."
        )
    try:
        return np.array(cells, np.float32)
    except ValueError:
        cells = ["nan" if cell in MISSING_NUMBER else cell for cell in text.split()]
    for cell in cells:
        if not re.fullmatch(r"nan|[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", cell):
            raise InputError(f"{show(cell)} in line {line} is not a number; mend it or write NA.")
    return np.array(cells, np.float32)
