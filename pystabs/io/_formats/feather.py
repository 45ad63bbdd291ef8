"""Feather, which since its second version is Arrow's file format."""

import pyarrow as pa

from pystabs.io._cells.grid import Grid
from pystabs.io._cells.typed import grid_of_table
from pystabs.io._formats.format import Format, Layout
from pystabs.io._messages import parsing
from pystabs.io._source import Source


def recognises(source: Source) -> bool:
    return source.head.startswith((b"ARROW1", b"FEA1")) and b"\0" in source.head


def read_cells(source: Source, layout: Layout) -> Grid:
    content = pa.BufferReader(source.content())
    with parsing("Feather file"):
        if source.head.startswith(b"ARROW1"):
            return grid_of_table(pa.ipc.open_file(content).read_all())
        from pyarrow import feather

        return grid_of_table(feather.read_table(content, use_threads=False))


FORMAT = Format("Feather", recognises, cells=read_cells)
