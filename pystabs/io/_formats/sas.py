"""SAS's .sas7bdat and transport (.xpt) files. The missing values ., ._ and .A to .Z are missing."""

from pystabs.errors import InputError
from pystabs.io._cells.grid import Grid
from pystabs.io._formats.format import Format, Layout
from pystabs.io._formats.labelled import LIBRARY, Labels, read_labelled
from pystabs.io._messages import about, damaged, parsing
from pystabs.io._source import Source

_DATA = bytes(12) + b"\xc2\xea\x81\x60"
_CATALOGUE = bytes(12) + b"\xc2\xea\x81\x63"
_TRANSPORT = b"HEADER RECORD*******LIB"
_RECORD = 80  # A transport file is a whole number of punched cards.


def recognises(source: Source) -> bool:
    return source.head.startswith((_DATA, _CATALOGUE, _TRANSPORT))


def read_cells(source: Source, layout: Layout) -> Grid:
    if source.head.startswith(_CATALOGUE):
        raise InputError("this is a SAS catalogue of labels; give the .sas7bdat file beside it.")
    is_transport = source.head.startswith(_TRANSPORT)
    if is_transport and len(source.content()) % _RECORD:
        raise damaged("file", "it ends within a record")
    reader = "read_xport" if is_transport else "read_sas7bdat"
    return read_labelled(source, layout, reader, _label_sets(source, layout))


def _label_sets(source: Source, layout: Layout) -> dict[str, Labels] | None:
    """SAS keeps value labels in a catalogue, under the data's stem or named formats."""
    for path in (source.path.with_suffix(".sas7bcat"), source.path.with_name("formats.sas7bcat")):
        if path.is_file():
            with about(path), parsing("catalogue"):
                _, found = LIBRARY.load().read_sas7bcat(str(path), encoding=layout.encoding)
            return found.value_labels
    return None


FORMAT = Format("a SAS file", recognises, cells=read_cells, options={"encoding"})
