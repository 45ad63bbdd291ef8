"""Read a file that assigns features to groups."""

from pystabs.errors import InputError
from pystabs.io._layout import checked_header_row, find_table, load_grid
from pystabs.io._messages import FilePath, about, as_path, option, some, warn
from pystabs.io._spelling import near_spellings


def read_groups(
    path: FilePath,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    header_row: int | None = None,
    sheet: str | int | None = None,
) -> dict[str, list[str]]:
    """Read a table with the columns ``feature`` and ``group``. Other columns are ignored.

    Parameters
    ----------
    path : str or path
        Any form of file that :func:`read_table` reads. A feature may be in several groups.
    encoding, delimiter, header_row, sheet
        As in :func:`read_table`. With ``header_row=0`` there are two columns and no header.

    Returns
    -------
    dict of str to list of str
        The features of each group, in the order of the file. Every name is text.
    """
    path, header_row = as_path(path), checked_header_row(header_row)
    with about(path):
        grid = load_grid(path, encoding, delimiter, header_row, sheet)
        if header_row is None:  # The names are known, so no title can be taken for them.
            rows = grid.words.match("(?i)features?")[grid.codes].any(axis=1)
            rows &= grid.words.match("(?i)groups?")[grid.codes].any(axis=1)
            header_row = int(grid.lines[rows.argmax()]) if rows.any() else None
        if header_row is None and not grid.words.blank[grid.codes].all():
            first = grid.codes[(~grid.words.blank[grid.codes]).any(axis=1).argmax()]
            raise InputError(
                "a group file needs the columns 'feature' and 'group', and this one starts with "
                f"{some(grid.words[first])}; name them so, or pass {option('header_row', 0)} if "
                "there is no header."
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
        warn(f"{pair} are two groups; spell them alike if they are one.")
