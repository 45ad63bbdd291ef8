"""Read a file that assigns features to groups."""

import numpy as np
import pandas as pd

from pystabs._inputs.genotypes import Genotypes
from pystabs._inputs.settings import count
from pystabs._wording import Phrase
from pystabs.errors import InputError
from pystabs.io._cells.grid import Grid
from pystabs.io._cells.layout import checked_header_row, find_table
from pystabs.io._cells.spelling import near_spellings
from pystabs.io._formats import identify, warn_of_unused
from pystabs.io._formats.format import Layout
from pystabs.io._messages import FilePath, about, as_path, refusal, some, warn
from pystabs.io._snps.places import snps_within
from pystabs.io._source import Source
from pystabs.io._tables import open_cells


def read_groups(
    path: FilePath,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    header_row: int | None = None,
    sheet: str | int | None = None,
    snps: Genotypes | pd.DataFrame | None = None,
    flank: int = 0,
    feature_type: str | None = None,
) -> dict[str, list[str]]:
    """Read groups from a table, from .gmt gene sets, or from BED, GFF or GTF intervals.

    Parameters
    ----------
    path : str or path
        A table, in any form that :func:`read_table` reads, needs the columns ``feature`` and
        ``group``; others are ignored. A feature may be in several groups.
    encoding, delimiter, header_row, sheet : optional
        As in :func:`read_table`. With ``header_row=0`` there are two columns and no header.
    snps : Genotypes or data frame, optional
        The SNPs that intervals gather. A data frame is indexed by name, and has the columns
        ``chromosome`` and ``position``.
    flank : int, default 0
        Bases to add at both ends of each interval.
    feature_type : str, default "gene"
        The lines of a GFF or GTF file to use, by their third column.

    Returns
    -------
    dict of str to list of str
        The features of each group, in the order of the file. Every name is text. Intervals that
        hold no SNP are left out.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pandas as pd
    >>> from pystabs.io import read_groups
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "genes.bed")
    >>> _ = path.write_text("chr1\\t100\\t200\\tABC1\\n")
    >>> snps = pd.DataFrame({"chromosome": "1", "position": [95, 150]}, ["rs1", "rs2"])
    >>> read_groups(path, snps=snps, flank=10)
    {'ABC1': ['rs1', 'rs2']}
    >>> folder.cleanup()
    """
    layout = Layout(encoding, delimiter, checked_header_row(header_row), sheet)
    source, flank = Source(as_path(path)), count("flank", flank, at_least=0)
    with about(source.path):
        is_table = delimiter is not None or header_row is not None
        kind = identify(source, lambda each: not is_table and (each.sets or each.intervals))
        if kind.intervals is None and (flank or feature_type):
            raise refusal("it holds no intervals; leave out {flank} and {feature_type}.")
        if kind.intervals:
            warn_of_unused(kind, layout)
            places = _places(snps, kind.name)
            return _gather(kind.intervals(source, layout, feature_type), places, flank)
        if kind.sets:
            warn_of_unused(kind, layout)
            return kind.sets(source, layout)
        return _from_table(open_cells(source, layout), layout.header_row)


def _places(snps: Genotypes | pd.DataFrame | None, name: str) -> pd.DataFrame:
    table = getattr(snps, "snps", snps)
    if not isinstance(table, pd.DataFrame) or not {"chromosome", "position"} <= set(table.columns):
        raise refusal(
            "this is {name}, whose intervals gather SNPs by position; {remedy}.",
            name=name,
            remedy=Phrase(
                "pass the genotypes as snps=",
                "give genotypes as DATA",
                "pass the genotypes as snps",
            ),
        )
    return table.astype({"chromosome": str})


def _gather(intervals: pd.DataFrame, snps: pd.DataFrame, flank: int) -> dict[str, list[str]]:
    # Position 0 is PLINK's code for unknown, so no flank reaches it.
    starts, ends = (intervals["start"] - flank).clip(lower=1), intervals["end"] + flank
    found = snps_within(snps, intervals.assign(start=starts, end=ends))
    columns: dict[str, list[int]] = {}
    for name, inside in zip(intervals["name"], found, strict=True):
        columns.setdefault(name, []).extend(inside)
    names = np.array([str(name) for name in snps.index], object)
    groups = {name: names[list(dict.fromkeys(at))].tolist() for name, at in columns.items() if at}
    if not groups:
        raise refusal(
            "no interval holds a SNP; check that both use one genome build, or widen {flank}."
        )
    n_outside = len(names) - len(np.unique(np.concatenate(found)))
    if n_outside or len(groups) < len(columns):
        warn(
            "{kept:,} of {named:,} intervals hold SNPs; {outside:,} of {total:,} SNPs are in none.",
            kept=len(groups),
            named=len(columns),
            outside=n_outside,
            total=len(names),
        )
    return groups


def _from_table(grid: Grid, header_row: int | None) -> dict[str, list[str]]:
    if header_row is None:  # The names are known, so no title can be taken for them.
        rows = grid.words.match("(?i)features?")[grid.codes].any(axis=1)
        rows &= grid.words.match("(?i)groups?")[grid.codes].any(axis=1)
        header_row = int(grid.lines[rows.argmax()]) if rows.any() else None
    if header_row is None and not grid.words.blank[grid.codes].all():
        first = grid.codes[(~grid.words.blank[grid.codes]).any(axis=1).argmax()]
        raise refusal(
            "a group file needs the columns 'feature' and 'group', and this one starts with "
            "{first}; name them so, or pass {header_row:0} if there is no header.",
            first=some(grid.words[first]),
        )
    table = find_table(grid, header_row)
    names = [name.lower().removesuffix("s") for name in table.names]
    if names == ["v1", "v2"] and header_row == 0:
        names = ["feature", "group"]
    if names.count("feature") != 1 or names.count("group") != 1:
        raise InputError(
            "a group file needs one column 'feature' and one column 'group'; "
            f"this one has {some(table.names)}."
        )
    features, labels = (table.column(names.index(name)) for name in ("feature", "group"))

    groups: dict[str, dict[str, None]] = {}
    for row, (feature, label) in enumerate(zip(features, labels, strict=True)):
        if not feature or not label:
            raise InputError(
                f"{table.place(row)} has no {'group' if feature else 'feature'}; "
                "fill it in or delete the row."
            )
        groups.setdefault(label, {})[feature] = None
    _warn_of_doubtful_labels(list(groups))
    return {label: list(members) for label, members in groups.items()}


def _warn_of_doubtful_labels(labels: list[str]) -> None:
    if "NA" in labels:
        warn("'NA' was read as the name of a group; delete those rows if it means no group.")
    if pair := near_spellings(labels):
        warn("{pair} are two groups; spell them alike if they are one.", pair=pair)
