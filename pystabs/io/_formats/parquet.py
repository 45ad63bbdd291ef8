"""Apache Parquet."""

import pyarrow as pa

from pystabs.io._cells.grid import Grid, check_room
from pystabs.io._cells.typed import grid_of_table
from pystabs.io._formats.format import Format, Layout
from pystabs.io._messages import parsing
from pystabs.io._source import Source


def recognises(source: Source) -> bool:
    """A table of text may start with the name PAR1 too."""
    return source.head.startswith(b"PAR1") and b"\0" in source.head


def read_cells(source: Source, layout: Layout) -> Grid:
    import pyarrow.parquet as pq

    content = source.content()
    with parsing("Parquet file"):
        file = pq.ParquetFile(pa.BufferReader(content))
        check_room(file.metadata.num_rows, file.metadata.num_columns, len(content))
        grid = grid_of_table(file.read(use_threads=False))
    # Parquet's dictionaries are in order of appearance, which would let the rows' order matter.
    grid.schema.factors = dict.fromkeys(grid.schema.factors)
    return grid


FORMAT = Format("Parquet", recognises, cells=read_cells)
