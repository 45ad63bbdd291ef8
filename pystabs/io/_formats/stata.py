"""Stata's .dta. The missing values . and .a to .z are all missing."""

import re

from pystabs.io._cells.grid import Grid
from pystabs.io._formats.format import Format, Layout
from pystabs.io._formats.labelled import read_labelled
from pystabs.io._messages import damaged
from pystabs.io._source import Source


def recognises(source: Source) -> bool:
    """Before Stata 13 a file starts with its version, its byte order and a 1."""
    return bool(re.match(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", source.head))


def read_cells(source: Source, layout: Layout) -> Grid:
    # The value labels come last, so a file that is cut short could lose them and no more.
    if source.head.startswith(b"<") and b"</stata_dta>" not in source.content()[-100:]:
        raise damaged("file", "its closing tag is absent")
    return read_labelled(source, layout, "read_dta")


FORMAT = Format("a Stata file", recognises, cells=read_cells, options={"encoding"})
