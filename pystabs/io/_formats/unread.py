"""Formats that are only recognised, so that the error can say how to convert them."""

import re

from pystabs.io._formats.format import Format

_KNOWN = (
    (rb"\xd0\xcf\x11\xe0", "an old (.xls) or password-protected workbook", "save it as plain xlsx"),
    (rb"BAM\x01|CRAM[\x01-\x04]", "a file of aligned reads", "call genotypes or count reads first"),
    (rb"(TBI|CSI|BAI)\x01", "an index", "give the file that it belongs to"),
    (rb"SQLite format 3\0", "an SQLite database or a .bgi index", "export the table as CSV"),
    (rb"COREARRAYx0A", "a GDS file", "write it as VCF with SeqArray::seqGDS2VCF"),
    (rb"%%MatrixMarket", "a Matrix Market file", "read it with scipy.io.mmread, or save an .h5ad"),
    (rb"MATLAB \d", "a MATLAB file", "write the table as CSV with writetable"),
    (rb"\x93NUMPY", "a NumPy array", "read it with numpy.load, or write it as CSV"),
    (rb"\x80[\x02-\x05]", "a Python pickle", "write the table as Parquet or CSV"),
    (rb"%PDF-", "a PDF document", "export the table as CSV"),
)


def _by_signature(pattern: bytes, name: str, remedy: str) -> Format:
    return Format(name, lambda source: bool(re.match(pattern, source.head)), remedy=remedy)


FORMATS = [_by_signature(*row) for row in _KNOWN]
