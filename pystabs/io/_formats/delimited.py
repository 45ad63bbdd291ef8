"""Split delimited text into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from io import BytesIO, TextIOWrapper
from itertools import dropwhile, islice

from pystabs.errors import InputError
from pystabs.io._cells.grid import Grid, build_grid, check_room
from pystabs.io._formats.format import TEXT_OPTIONS, Format, Layout
from pystabs.io._messages import reason, refusal
from pystabs.io._source import Source

# In order of preference where several fit: commas and spaces also occur inside cells.
_CANDIDATES = "\t;,| "
_SPELT_OUT = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def read_cells(source: Source, layout: Layout) -> Grid:
    if re.search(r"[\x01-\x08]", source.start[:4096]):
        raise InputError("this is neither text nor a format that pystabs reads; save it as CSV.")
    return split_text(source.text(layout.encoding), layout.delimiter, layout.header_row)


def split_text(content: bytes, delimiter: str | None, header_row: int | None) -> Grid:
    """Split UTF-8 text, working out the delimiter unless it is given."""
    skipped = max((header_row or 0) - 1, 0)
    if declared := re.match(rb'"?sep=([^\r\n"])"?[\r\n]', content):  # Excel's convention.
        delimiter, skipped = delimiter or declared[1].decode(), max(skipped, 1)
    delimiter = _find_delimiter(content, skipped) if delimiter is None else _checked(delimiter)

    n_lines = max(content.count(b"\n"), content.count(b"\r"), 1)
    if delimiter != " ":  # Padding would be counted as cells.
        check_room(n_lines, content.count(delimiter.encode()) // n_lines + 1, len(content))
    # R's write.table, which parts fields by spaces, writes a quote as \" instead of "".
    if delimiter == " ":
        content = content.replace(b'\\"', b'""')
    try:
        grid = build_grid(_rows(content, delimiter, skipped), escaped=True)
    except InputError:
        if b'\\"' not in content:
            raise
        grid = build_grid(_rows(content.replace(b'\\"', b'""'), delimiter, skipped), escaped=True)
    grid.delimiter = delimiter
    return grid


def _checked(delimiter: str) -> str:
    if isinstance(delimiter, str):
        delimiter = _SPELT_OUT.get(delimiter, delimiter)
        if len(delimiter) == 1 and delimiter not in '"\r\n\0':
            return delimiter
    raise refusal(
        "{delimiter} must be one character, 'tab' or 'space'; got {got!r}.", got=delimiter
    )


def _lines(content: bytes, skipped: int) -> Iterator[str]:
    return islice(TextIOWrapper(BytesIO(content), "utf-8", newline=""), skipped, None)


def _find_delimiter(content: bytes, skipped: int) -> str:
    """Choose the character that splits the most lines into one number of fields."""
    sample, size = [], 0
    for line in islice(
        dropwhile(lambda line: line.startswith("# "), _lines(content, skipped)), 500
    ):
        sample.append(line)
        size += len(line)
        if size > 500_000 and len(sample) >= 5:
            break
    unquoted = re.sub(r'(?<![^\s;,|])"(?:[^"]|"")*+"', "x", "".join(sample))
    lines = [line for line in re.split(r"[\r\n]", unquoted) if line.strip()]

    def fit(candidate: str) -> float:
        if candidate == " ":
            counts = [len(re.findall(r"[^\s;,|] +(?=[^\s;,|])", line)) for line in lines]
        else:
            counts = [line.count(candidate) for line in lines]
        if not any(counts) or (not counts[-1] and counts.count(0) * 2 > len(counts)):
            return 0
        usual, n_lines = Counter(filter(None, reversed(counts))).most_common(1)[0]
        start = counts.index(usual)
        short_header = start > 0 and counts[start - 1] == usual - 1
        # Ragged rows must be reported, not explained away by spaces that happen to line up.
        if candidate == " " and any(all(mark in line for line in lines) for mark in "\t;,"):
            return 0
        return n_lines + 0.5 * short_header

    # With one column, none fits and the first is as good as any.
    return max(_CANDIDATES, key=fit)


def _rows(content: bytes, delimiter: str, skipped: int) -> Iterator[tuple[int, list[str]]]:
    lines = _lines(content, skipped)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" \r\n") + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = skipped + 1
    try:
        for cells in reader:
            yield line, cells
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise refusal(
            "row {line} cannot be split into cells ({reason}); mend its quotation marks, or name "
            "the delimiter, as in {delimiter:;}.",
            line=line,
            reason=reason(error),
        ) from error


def table_from(source: Source, layout: Layout, header: str) -> Grid:
    """Return the cells from the first line that starts with this pattern, which is the header."""
    content = source.text(layout.encoding)
    found = re.search(rb'(?<![^\r\n])[ "]*' + header.encode(), content)
    if found is None:
        raise InputError("there is no table in it; check that the export finished.")
    grid = split_text(content, layout.delimiter, len(content[: found.start()].splitlines()) + 1)
    grid = grid.without_blank_rows()
    grid.starts_with_header = True
    return grid


FORMAT = Format("text", lambda source: True, cells=read_cells, options=TEXT_OPTIONS)
