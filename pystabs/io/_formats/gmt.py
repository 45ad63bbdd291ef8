"""Gene sets in GMT: each line has a name, a description and the members, parted by tabs."""

import re

from pystabs._inputs.genotypes import distinct_names
from pystabs.errors import InputError
from pystabs.io._cells.grid import tidy_name
from pystabs.io._formats.format import Format, Layout
from pystabs.io._messages import some, warn
from pystabs.io._source import Source


def recognises(source: Source) -> bool:
    """Any text of three columns could be GMT, unless it has the header of a table of groups."""
    rows = [line.rstrip().split("\t") for line in source.first_lines[:50]]
    for row in rows:
        names = {cell.strip(' "').lower().removesuffix("s") for cell in row}
        if {"feature", "group"} <= names:
            return False
    if source.suffix == ".gmt" or not rows:
        return bool(rows)
    widths = [len(row) for row in rows[: max(len(rows) - 1, 2)]]
    is_described = all(len(row) > 2 and re.match(r"(?i)https?:|na$|$", row[1]) for row in rows[:2])
    return min(widths) > 2 and (len(set(widths)) > 1 or is_described)


def read_sets(source: Source, layout: Layout) -> dict[str, list[str]]:
    sets: dict[tuple[str, tuple[str, ...]], None] = {}
    empty, repeated = [], []
    text = source.text(layout.encoding).decode()
    for line, row in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        cells = [tidy_name(cell).removeprefix('"').removesuffix('"') for cell in row.split("\t")]
        if not any(cells) or (len(cells) == 1 and row.startswith("#")):
            continue
        if len(cells) < 2 or not cells[0]:
            raise InputError(
                f"line {line} is not a name, a description and members, parted by tabs; mend it."
            )
        if members := tuple(dict.fromkeys(filter(None, cells[2:]))):
            if (cells[0], members) in sets:
                repeated.append(cells[0])
            sets[cells[0], members] = None
        else:
            empty.append(cells[0])
    if not sets:
        raise InputError("no line has a name, a description and members; check the export.")
    names = [name for name, _ in sets]
    distinct = distinct_names(names)
    repeated += [name for name, own in zip(names, distinct, strict=True) if name != own]
    if repeated:
        warn(
            "the sets {names} are listed more than once; a repeat with other members got #2, #3 "
            "and so on.",
            names=some(list(dict.fromkeys(repeated))),
        )
    if empty:
        warn(
            "{count:,} set(s) with no members were left out: {names}.",
            count=len(empty),
            names=some(empty),
        )
    return {name: list(members) for name, (_, members) in zip(distinct, sets, strict=True)}


FORMAT = Format("a GMT file", recognises, sets=read_sets, options={"encoding"}, is_guess=True)
