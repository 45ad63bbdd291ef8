"""SPSS's .sav, .zsav and portable .por. User-missing values and ranges are missing."""

from pystabs.io._cells.grid import Grid
from pystabs.io._formats.format import Format, Layout
from pystabs.io._formats.labelled import read_labelled
from pystabs.io._source import Source


def _is_portable(source: Source) -> bool:
    return b"SPSSPORT" in source.head[:600].replace(b"\r", b"").replace(b"\n", b"")[456:464]


def recognises(source: Source) -> bool:
    return source.head.startswith((b"$FL2", b"$FL3")) or _is_portable(source)


def read_cells(source: Source, layout: Layout) -> Grid:
    if _is_portable(source):  # It states its own table of characters.
        return read_labelled(source, Layout(), "read_por")
    return read_labelled(source, layout, "read_sav")


FORMAT = Format("an SPSS file", recognises, cells=read_cells, options={"encoding"})
